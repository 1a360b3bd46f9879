"""The `orbits` command."""

import argparse

from motifsketch.cli.console import Console


def add_orbits_flags(parser: argparse.ArgumentParser) -> None: ...


def orbits(arguments: argparse.Namespace, console: Console) -> None: ...
