"""Runs functions in a process of their own, under this checkout or under release 94ecba2."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar
from unittest.mock import patch

from common import ROOT

import motifsketch as ms

RELEASE = "94ecba2"
T = TypeVar("T")


def release_folder() -> Path:
    """The folder that holds the release's package: $MOTIFSKETCH_RELEASE, or one built once."""
    if named := os.environ.get("MOTIFSKETCH_RELEASE"):
        return Path(named).resolve()
    folder = ROOT / "target" / f"release-{RELEASE}"
    if not folder.exists():
        print(f"building release {RELEASE} into {folder}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as scratch:
            source, built = Path(scratch) / "source.tar.gz", Path(scratch) / "built"
            archive = ["git", "archive", "--prefix=motifsketch/", f"--output={source}", RELEASE]
            subprocess.run(archive, cwd=ROOT, check=True)
            install = ["pip", "install", "--quiet", "--no-deps", f"--target={built}", str(source)]
            subprocess.run([sys.executable, "-m", *install], check=True)
            folder.parent.mkdir(exist_ok=True)
            shutil.move(built, folder)
    return folder


def _package_folder() -> Path:
    return Path(ms.__file__).resolve().parents[1]


class Worker:
    """A new process that stays, so that what a function caches is there for its next call.

    The process imports the running script again. Under the release, the script's top level may
    therefore use nothing that came later.
    """

    def __init__(self, *, release: bool = False) -> None:
        folder = release_folder() if release else _package_folder()
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        # The first call starts the process, which takes over the path that it finds.
        with patch.object(sys, "path", [str(folder), *sys.path]):
            imported = self(_package_folder)
        if imported != folder:
            sys.exit(f"there is no motifsketch in {folder}")

    def __call__(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        return self._pool.submit(function, *arguments, **options).result()

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()


def in_new_process(function: Callable[..., T], *arguments: Any, release: bool = False) -> T:
    with Worker(release=release) as worker:
        return worker(function, *arguments)
