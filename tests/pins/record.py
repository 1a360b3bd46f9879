"""Writes the newest release's records. Install it, then run `python -m pins.record` in tests/."""

import importlib
import inspect
import json
import os
import pickle
import re
import tempfile
from pathlib import Path

import motifsketch as ms

from . import commands, results, surface
from .release import RELEASES, folder_of

RECORDS = folder_of(RELEASES[-1])
_OPERATORS = ["add", "radd", "sub", "iadd", "isub", "eq", "copy", "deepcopy", "float", "getitem"]
_OPERATORS += ["contains", "iter", "len"]


def write(name, table):
    rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    (RECORDS / f"{name}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


def public_names():
    """The names in `__all__` and in the manual, grouped by module."""
    names = {"motifsketch": [*ms.__all__, "dask", "spark"], **surface.OFFERED_BY_THE_MANUAL}
    for name in ms.__all__:
        if module := getattr(getattr(ms, name), "__module__", None):
            names.setdefault(module, []).append(name)
    return names


def members(cls):
    names = surface.own_names(cls)
    kept = {name for name in names if not name.startswith("_") or name[2:-2] in _OPERATORS}
    # `pilot` of `Estimate` takes a private class, and these members of `ReadOptions` are internal.
    return sorted(kept - {"pilot", "take_from", "choices", "chooses_columns", "chooses_ends"})


def record_surface():
    names, signatures, bases = public_names(), {}, {}
    for module in map(importlib.import_module, list(names)):
        for name in names[module.__name__]:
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
    # Users never construct these results, whose fields are private.
    for path in "vertices:VertexCounts", "local:EdgeCounts", "local:Orbits", "timelines:Timeline":
        signatures.pop(f"motifsketch.{path}", None)
    estimate = signatures["motifsketch.estimate:Estimate"]
    estimate[:] = [each for each in estimate if each[0] != "pilot"]
    write("names", names)
    write("signatures", signatures)
    write("bases", bases)


def record_commands():
    with tempfile.TemporaryDirectory() as folder:
        commands.prepare(Path(folder))
        os.chdir(folder)
        runs = {command: commands.run(command) for command in commands.COMMANDS}
        failed = [command for command, (status, _) in runs.items() if status]
        assert not failed, failed
        write("json-keys", {command: commands.json_keys(out) for command, (_, out) in runs.items()})
        write("csv", {each: commands.run(each)[1].splitlines() for each in commands.CSV_COMMANDS})
    lines = commands.COMMANDS + commands.CSV_COMMANDS
    for name in {command.split()[0] for command in lines}:
        used = {word for each in lines if each.startswith(name) for word in each.split()}
        usage = commands.run(f"{name} --help")[1].split("examples:")[0]
        unused = set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage)) - used
        # The tutorial's test covers --plot, and the commands for events refuse --sign-column.
        assert unused <= {"-h", "--help", "--plot", "--sign-column"}, (name, unused)


def record_results():
    objects = results.objects()
    for name, value in (objects | results.holders()).items():
        (RECORDS / f"{name}.pickle").write_bytes(pickle.dumps(value))
    write("answers", {name: results.answers(name, value) for name, value in objects.items()})


if __name__ == "__main__":
    RECORDS.mkdir()
    record_surface()
    record_commands()
    record_results()
