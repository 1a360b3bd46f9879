"""Keeps the old import paths of moved modules working, for pickles and programs that use them."""

import importlib
import sys

_NOW_AT = {
    "_pilot": "_counters.pilot",
    "_sample.vertex_rows": "_results.vertex_rows",
    "_sizing": "_counters.sizing",
    "_temporal.patterns": "_patterns.temporal",
    "_temporal.results": "_results.temporal",
    "_variance": "_counters.variance",
    "sources.graphs": "sources.objects.graphs",
    "sources.streams": "sources.files.streams",
    "sources.text": "sources.files.text",
}

for _old, _new in _NOW_AT.items():
    sys.modules[f"motifsketch.{_old}"] = importlib.import_module(f"motifsketch.{_new}")
