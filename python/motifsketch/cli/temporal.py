"""The `temporal` command."""

import argparse

from motifsketch.cli.console import Console


def add_temporal_flags(parser: argparse.ArgumentParser) -> None: ...


def temporal(arguments: argparse.Namespace, console: Console) -> None: ...
