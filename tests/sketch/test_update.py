"""Every way of feeding the same net graph gives the same state."""

import tracemalloc

import numpy as np
import pytest
from oracle import random_graph

import motifsketch as ms
from motifsketch._edges.columns import CHUNK_ROWS

EDGES = random_graph(100, 0.2)


def sketch_of(*arrays, pattern="diamond", signs=None, **options):
    sketch = ms.Sketcher(pattern, **{"colors": 50} | options)
    sketch.update(*arrays, signs=signs)
    return sketch


def unaligned(edges):
    view = np.zeros(edges.nbytes + 1, np.uint8)[1:].view(edges.dtype).reshape(edges.shape)
    view[:] = edges
    return view


def packed(edges):
    records = np.zeros(len(edges), [("tag", "u1"), ("u", "<i8"), ("v", "<i8")])
    records["u"], records["v"] = edges.T
    return records


def read_only(edges):
    return np.frombuffer(edges.tobytes(), edges.dtype).reshape(edges.shape)


FORMS = {
    **{code: lambda e, code=code: [e.astype(code)] for code in "bBhHiIlLqQ"},
    "columns": lambda e: [e[:, 0], e[:, 1]],
    "columns of two widths": lambda e: [e[:, 0].astype("u1"), e[:, 1].astype("i4")],
    "fortran": lambda e: [np.asfortranarray(e)],
    "backwards": lambda e: [e[::-1, ::-1]],
    "strided": lambda e: [np.repeat(np.repeat(e, 3, axis=0), 2, axis=1)[::3, ::2]],
    "read-only": lambda e: [read_only(e)],
    "unaligned": lambda e: [unaligned(e)],
    "byte-swapped": lambda e: [e.astype(e.dtype.newbyteorder())],
    "packed fields": lambda e: [packed(e)["u"], packed(e)["v"]],
    "two fields": lambda e: [packed(e)[["u", "v"]]],
    "floats": lambda e: [e.astype(float)],
    "lists": lambda e: [e.tolist()],
    "tuples of columns": lambda e: [tuple(e[:, 0].tolist()), tuple(e[:, 1])],
    "masked without gaps": lambda e: [np.ma.array(e)],
    "text": lambda e: [e.astype(str)],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_array(form):
    assert sketch_of(*FORMS[form](EDGES)) == sketch_of(EDGES)


@pytest.mark.parametrize("form", ["q", "I", "columns", "fortran", "backwards", "read-only", "map"])
def test_integer_arrays_are_not_copied(form, tmp_path):
    edges = np.random.default_rng(0).integers(1 << 30, size=(100_000, 2))
    np.save(tmp_path / "edges.npy", edges)
    arrays = [np.load(tmp_path / "edges.npy", "r")] if form == "map" else FORMS[form](edges)
    sketch = sketch_of([])
    tracemalloc.start()
    sketch.update(*arrays)
    sketch.delete(*arrays)
    sketch.update(*arrays)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(edges)
    assert sketch == sketch_of(edges)


def test_ids_are_64_bit_patterns():
    negative = sketch_of(np.array([[-1, -128]], "i1"))
    assert negative == sketch_of(np.array([[2**64 - 1, 2**64 - 128]], "u8"))
    assert negative == sketch_of([[2**64 - 1, -128]])


@pytest.mark.parametrize("empty", [[], (), np.empty((0, 2)), np.empty((0, 2), int)])
def test_empty_input(empty):
    sketch = sketch_of(empty)
    assert sketch == sketch.empty_like()
    result = sketch.estimate()
    assert (result.count, result.low, result.high, result.stderr) == (0, 0, 0, 0)


@pytest.mark.parametrize("pattern", ["triangle", "wedge", "diamond", "clique4"])
@pytest.mark.parametrize("options", [{}, {"roots": 5}, {"layout": "paper"}], ids=str)
def test_deletions_in_any_order_and_direction_leave_the_net_graph(pattern, options):
    rng = np.random.default_rng(0)
    kept, gone = EDGES[:600], EDGES[600:]
    rows = np.concatenate([kept, gone, gone])
    signs = np.repeat([1, -1], [len(EDGES), len(gone)])
    order = rng.permutation(len(rows))
    mixed = sketch_of(
        rng.permuted(rows, axis=1)[order], signs=signs[order], pattern=pattern, **options
    )
    deleted_first = mixed.empty_like()
    deleted_first.delete(gone[:, 1], gone[:, 0])
    deleted_first.update(EDGES)
    expected = sketch_of(kept, pattern=pattern, **options)
    assert mixed.to_bytes() == deleted_first.to_bytes() == expected.to_bytes()
    assert mixed.edges == len(kept)


def test_directed_edges_differ_from_their_reverses():
    assert sketch_of([(1, 2)], pattern="bifan") != sketch_of([(2, 1)], pattern="bifan")


def test_self_loops_are_skipped_and_tallied():
    sketch = sketch_of(np.concatenate([EDGES, [[3, 3], [500, 500]]]))
    assert (sketch.edges, sketch.self_loops) == (len(EDGES), 2)
    assert sketch.estimate() == sketch_of(EDGES).estimate()


def test_batches_split_at_block_boundaries():
    whole = sketch_of(EDGES)
    for cut in (1, 7, 8, 9, 255, 256, 257, 511, 512, 513):
        assert sketch_of(EDGES[:cut]) + sketch_of(EDGES[cut:]) == whole


@pytest.mark.parametrize(
    "options",
    [
        {"pattern": "triangle", "colors": None},
        {"pattern": "clique4", "colors": 100},
        {"pattern": ["wedge", "diamond"], "colors": 700, "dim": 5, "hashing": "kwise"},
        {"pattern": "triangle", "colors": 9, "roots": 3, "symmetric": True},
    ],
    ids=str,
)
def test_every_path_and_thread_count_gives_the_same_counters(options, monkeypatch):
    rng = np.random.default_rng(0)
    edges = rng.integers(1 << 64, size=(300_001, 2), dtype="u8")
    edges[rng.random(len(edges)) < 0.2] = (1, 2)
    signs = rng.choice([1, 1, -1], len(edges))
    expected = sketch_of([], **options)
    for first in range(0, len(edges), 10_000):
        expected.update(edges[first : first + 10_000], signs=signs[first : first + 10_000])
    # `avx512` has no code of its own, but programs may still ask for it.
    for path in *ms._native.simd_paths(), "avx512":
        monkeypatch.setenv("MOTIFSKETCH_SIMD", path)
        for threads in (1, 2, 5):
            assert sketch_of(edges, signs=signs, threads=threads, **options) == expected


def test_a_long_batch_equals_its_parts():
    edges = np.random.default_rng(0).integers(1 << 20, size=(4_300_000, 2), dtype="u4")
    options = {"pattern": "triangle", "colors": None, "threads": 1}
    parts = sum(sketch_of(part, **options) for part in np.array_split(edges, 5))
    assert sketch_of(edges, **options) == parts


def test_symmetric_input_counts_each_edge_once():
    sketch = sketch_of(np.concatenate([EDGES, EDGES[:, ::-1]]), symmetric=True)
    assert sketch.edges == len(EDGES)
    assert sketch.estimate() == sketch_of(EDGES).estimate()


def test_bipartite_columns_are_separate_id_spaces():
    sketch = sketch_of(
        [(1, 1), (1, 2), (2, 1), (2, 2)], pattern="cycle4", colors=None, bipartite=True
    )
    assert (sketch.edges, sketch.self_loops, round(sketch.estimate().count)) == (4, 0, 1)


@pytest.mark.parametrize(
    ("arrays", "signs", "error", "message"),
    [
        ([EDGES.T], None, ValueError, r"\(2, 9\d\d\).*\.T"),
        ([np.ones((5, 3), int)], None, ValueError, "signs="),
        ([np.arange(4)], None, ValueError, r"\(n, 2\), not \(4,\)"),
        ([np.ones((2, 2, 2), int)], None, ValueError, r"\(n, 2\)"),
        ([[(1, 2), (3,)]], None, ValueError, "row 1"),
        ([np.arange(3), np.arange(4)], None, ValueError, "3 sources but 4 targets"),
        ([EDGES, EDGES], None, ValueError, "one dimension"),
        ([EDGES[:3]], [1, 1], ValueError, "3 sources but 2 signs"),
        ([EDGES[:3]], np.array([1, -1, 0]), ValueError, "row 2.*not 0"),
        ([EDGES[:3]], np.array([1, 1, 2**64 - 1], "u8"), ValueError, "row 2"),
        ([EDGES[:3]], [1, 0.5, 1], ValueError, "row 1.*0.5"),
        ([EDGES[:3]], [1, True, 1], ValueError, "row 1.*True"),
        ([EDGES[:3]], np.ones(3, bool), TypeError, "row 0.*bool"),
        ([np.array([[1, 2], [3, 4.5]])], None, ValueError, "row 1.*4.5"),
        ([np.array([[1, 2], [np.nan, 4]])], None, ValueError, "row 1.*nan"),
        ([np.array([[1, 2], [np.inf, 4]], "f2")], None, ValueError, "row 1.*inf"),
        ([np.array([[1, 2.0**53]])], None, ValueError, r"row 0.*2\*\*53"),
        ([np.array([[1, 2.0**24]], "f4")], None, ValueError, r"row 0.*2\*\*24"),
        ([np.ma.masked_equal([[1, 2], [3, 4]], 4)], None, ValueError, "row 1.*masked"),
        ([np.ones((2, 2), bool)], None, TypeError, "row 0.*bool"),
        ([[(1, 2), (True, 3)]], None, ValueError, "row 1"),
        ([[(1, 2), (None, 3)]], None, ValueError, "row 1"),
        ([[(1, 2), (2**64, 3)]], None, ValueError, "row 1"),
        ([np.ones((2, 2), complex)], None, TypeError, "complex"),
        (["edges.txt"], None, TypeError, "read"),
        ([None], None, TypeError, "NoneType"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(arrays, signs, error, message):
    sketch = sketch_of(EDGES)
    with pytest.raises(error, match=message) as raised:
        sketch.update(*arrays, signs=signs)
    assert isinstance(raised.value, ms.MotifSketchError)
    assert sketch == sketch_of(EDGES)


@pytest.mark.parametrize(("rows", "dtype"), [(4_000_000, "i1"), (2 * CHUNK_ROWS + 5, "f4")])
def test_a_bad_sign_in_the_last_row_of_a_long_batch_changes_nothing(rows, dtype):
    sketch = sketch_of(EDGES)
    signs = np.ones(rows, dtype)
    signs[-1] = 2
    with pytest.raises(ms.InputError, match=f"row {rows - 1}:"):
        sketch.update(np.arange(rows), np.arange(rows)[::-1], signs=signs)
    assert sketch == sketch_of(EDGES)
