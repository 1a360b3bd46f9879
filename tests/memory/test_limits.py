"""Runs every public operation with little free memory."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")


def sweep(*arguments, **environment):
    """Returns the fewest spare MiB with which each operation succeeded, as text, or "None"."""
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("sweep.py"), *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(re.findall(r"(.+): done with (\S+) MiB", done.stdout))


def test_each_operation_is_done_or_raises_memory_error_and_changes_nothing():
    # With one arena, malloc cannot use address space that an earlier thread reserved.
    enough = sweep("1", "7", "16", "--up-to", "512", MALLOC_ARENA_MAX="1")
    # The result of an operation is compared only if the operation is done.
    assert [name for name, spare in enough.items() if spare == "None"] == []
    assert {"7.0", "16.0", "32.0"} <= set(enough.values())


def test_work_goes_on_without_the_threads_that_do_not_fit():
    enough = sweep(
        "60", "--only", r"\.update|exact_count|\.estimate$|read once", MALLOC_ARENA_MAX="1"
    )
    assert set(enough.values()) == {"60.0"}


def test_a_thread_whose_arena_is_full_is_refused_many_small_allocations():
    """glibc would give such a thread a whole page for each allocation, however small."""
    operations = "--only", "sample.read$|many terms|load wide"
    refused = sweep("12.3", "17.9", "30", *operations, MALLOC_ARENA_MAX="8")
    assert list(refused.values()) == ["None"] * 3
    # A single arena can grow, so the same memory is then enough.
    assert list(sweep("30", *operations, MALLOC_ARENA_MAX="1").values()) == ["30.0"] * 3
