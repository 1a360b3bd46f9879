"""The peak memory of a large sample, and Ctrl-C while it is packed."""

import signal
import subprocess
import sys

import numpy as np
import pytest

import motifsketch as ms

# Prints the growth of peak memory in MiB. benches/sample_memory.py measures it on real graphs.
PROGRAM = """
import sys
from pathlib import Path

import numpy as np

import motifsketch as ms

def mebibytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024

kind, ids = sys.argv[1], int(sys.argv[2])
rng = np.random.default_rng(0)
edges = rng.choice(rng.integers(ids, size=200_000, dtype="u8"), (4_000_000, 2))
times = np.arange(len(edges)) // 500_000
Path("/proc/self/clear_refs").write_text("5")
before = mebibytes("VmRSS")
held = ms.Window(7, step=1) if kind == "window" else ms.Sketcher(method="sample")
for rows in slice(2_000_000), slice(2_000_000, None):
    held.update(edges[rows], **{"times": times[rows]} if kind == "window" else {})
held.merge(held)
print(mebibytes("VmHWM") - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
@pytest.mark.parametrize("ids", [2**20, 2**64])
@pytest.mark.parametrize("kind", ["sample", "window"])
def test_updates_and_a_merge_peak_within_four_times_the_memory_and_16_mib(kind, ids):
    peak = subprocess.check_output([sys.executable, "-c", PROGRAM, kind, str(ids)])
    assert 4 < float(peak) < 4 * 8 + 16


def is_interrupted(work):
    """Calls `work`, and acts like Ctrl-C once the process has computed for 20 ms.

    The timer counts processor time. So however busy the machine is, the signal comes after the
    native work has begun, and at the same point of that work.
    """
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        work()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except KeyboardInterrupt:
        return True
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
    return False


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no such timer")
@pytest.mark.parametrize(
    "work", [lambda it: it.sampling_rate, lambda it: it.merge(it)], ids=["packing", "merging"]
)
def test_ctrl_c_stops_the_work_and_changes_nothing(work):
    # Signals are handled ten times a second. A machine that is done by then gets more work.
    for rows in 2_000_000, 4_000_000, 8_000_000:
        sample = ms.Sketcher(method="sample", memory="4GiB", threads=1)
        edges = np.random.default_rng(0).integers(2**63, size=(rows, 2))
        # The first batch is packed at once. The other batches stay unpacked.
        for shift in range(4):
            sample.update(edges + shift)
        # Packing changes the size, and merging changes the number of edges too.
        before = sample.edges, sample.nbytes
        was_interrupted = is_interrupted(lambda sample=sample: work(sample))
        if (sample.edges, sample.nbytes) == before:
            assert was_interrupted, "there was nothing to pack"
            return
    pytest.fail("the work always ran to its end")
