"""The `timeline` command."""

import argparse

from motifsketch.cli.console import Console


def add_timeline_flags(parser: argparse.ArgumentParser) -> None: ...


def timeline(arguments: argparse.Namespace, console: Console) -> None: ...
