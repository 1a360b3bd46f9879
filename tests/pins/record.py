"""Wrote the records: `python -m pins.record`, in tests/, with release 94ecba2 installed."""

import ast
import dataclasses
import importlib
import inspect
import json
import os
import pickle
import pkgutil
import re
import tempfile
from pathlib import Path

import motifsketch as ms

from . import commands, pickles, sketches, surface
from .release import RECORDS

_OPERATORS = ["add", "radd", "sub", "iadd", "isub", "eq", "copy", "deepcopy", "float", "getitem"]


def write(name, table):
    rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    (RECORDS / f"{name}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


def public_names(module):
    if module is ms:
        return [*ms.__all__, "dask", "spark"]
    if module.__name__.startswith(surface.PLUMBING_PACKAGES):
        return surface.NAMES_IN_PLUMBING.get(module.__name__, [])
    nodes = ast.parse(inspect.getsource(module)).body
    defined = [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    aliases = [name for name in ["PatternLike"] if module is ms.pattern]
    return [name for name in defined + aliases if not name.startswith("_")]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("motifsketch")]
    names = {name for base in ours for name in vars(base)}
    kept = {name for name in names if not name.startswith("_") or name[2:-2] in _OPERATORS}
    # Estimate's `pilot` takes only a private class, and the methods of ReadOptions are plumbing.
    return sorted(kept - {"pilot", "take_from", "choices", "chooses_columns"})


def record_surface():
    found = [each.name for each in pkgutil.walk_packages(ms.__path__, "motifsketch.")]
    modules = ["motifsketch", *(name for name in found if "._" not in name)]
    names, signatures, bases = {}, {}, {}
    for module in map(importlib.import_module, modules):
        names[module.__name__] = public_names(module)
        for name in public_names(module):
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            if module is ms or not callable(value):
                continue
            if inspect.isclass(value):
                names[path] = members(value)
                public = [b for b in value.__mro__[1:] if hasattr(ms, b.__name__)]
                public += [b for b in value.__mro__ if b.__module__ == "builtins"]
                bases[path] = [f"{base.__module__}:{base.__name__}" for base in public]
                for member in names[path]:
                    if callable(method := getattr(value, member)) and member[0] != "_":
                        signatures[f"{path}.{member}"] = surface.parameters(method)
            if inspect.isfunction(value) or inspect.isfunction(value.__init__):
                signatures[path] = surface.parameters(value)
    signatures["motifsketch.estimate:Estimate"].pop()
    write("names", names)
    write("signatures", signatures)
    write("bases", bases)


def record_pickles():
    fed = pickles.sketches()
    estimates = fed["sketcher"].estimate_all()
    errors = [each for each in vars(ms.errors).values() if inspect.isclass(each)]
    objects = {
        **fed,
        "patterns": pickles.patterns(),
        "read-options": pickles.read_options(),
        "plan": ms.plan("cycle4", edges=1e5, count=1e7, memory="64KiB"),
        "estimate": fed["directed"].estimate(),
        "estimates": estimates,
        "transitivity": fed["sketcher"].transitivity(),
        "kmss-estimate": fed["kmss"].estimate(),
        "errors": [each("why") for each in errors if each is not ms.EdgeFileError],
        "file-error": ms.EdgeFileError("why", "edges.txt", 7),
    }
    for name, value in objects.items():
        (RECORDS / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))
    results = [name for name, value in objects.items() if isinstance(value, ms.Estimate | ms.Plan)]
    write("fields", {name: dataclasses.asdict(objects[name]) for name in results})
    piloted = [*estimates, objects["estimate"]]
    write("predictions", {each.pattern: pickles.predictions(each) for each in piloted})
    write("unbiased", {each.pattern: each.unbiased for each in estimates})


def record_commands():
    with tempfile.TemporaryDirectory() as folder:
        commands.prepare(Path(folder))
        os.chdir(folder)
        outputs = {command: commands.run(command)[1] for command in commands.COMMANDS}
        write("json-keys", {command: commands.json_keys(out) for command, out in outputs.items()})
    for name in {command.split()[0] for command in commands.COMMANDS}:
        used = {
            word for each in commands.COMMANDS if each.startswith(name) for word in each.split()
        }
        usage = commands.run(f"{name} --help")[1].split("examples:")[0]
        assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage)) <= used | {"-h", "--help"}


if __name__ == "__main__":
    write("bytes", {kind: sketches.written(kind) for kind in sketches.KINDS})
    write("text-ids", sketches.ids_of_texts())
    write("sizes", {repr(case): sketches.size(*case) for case in sketches.sized_cases()})
    record_surface()
    record_pickles()
    record_commands()
