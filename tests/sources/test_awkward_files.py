"""The files in tests/data, each of which is easy to misread as a different graph."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from edge_sources import read

import motifsketch as ms

DATA = Path(__file__).parents[1] / "data"
FILES = {
    f"{folder}/{name}": expected
    for folder in ("misread", "faults")
    for name, expected in json.loads((DATA / folder / "expected.json").read_text()).items()
}
#: What the error says, for each file that is refused.
REFUSED = {
    "misread/full-matrix.dl": "UCINET DL format.*convert it",
    "misread/multiline.adjlist": "multiline adjacency list.*convert it",
    "misread/gspan.lg": "gSpan file.*convert it",
    "misread/g.lgl": "LGL.*convert it",
    "misread/creator-line.gml": "GML.*convert it",
    "faults/graph.gdf": "GDF.*convert it",
    "faults/index-column-appears.csv": "expected 2 fields, found 3, so a column was added",
    "faults/python-tuples.txt": "have brackets or other marks",
}
#: What the warning says, for each file that gives another graph than the true one.
MISREAD = {
    "misread/names-with-spaces.edgelist": "two names of several words",
    "misread/ratings-user-movie.csv": "ids of different things.*bipartite=True",
    "misread/codes-leading-zeros.csv": 'one vertex.*ids="text"',
    "faults/all-pairs-zero-ties.csv": 'is 0 may not be edges.*weight="tie"',
    "faults/typed-ends.csv": "more than one type",
}
#: The number of rows with a missing end, for each file that has some. It gives the true graph.
INCOMPLETE = {
    "faults/null-marker-among-names.tsv": 14,
    "faults/r-na-unquoted.csv": 14,
    "faults/empty-target-isolates.csv": 4,
    "faults/empty-target-ledger.csv": 3,
}


def counts(edges):
    return {"edges": len(edges), "triangle": ms.exact_count(list(edges))}


def truth(name):
    return {key: FILES[name][key] for key in ("edges", "triangle")}


@pytest.mark.parametrize("name", sorted(FILES.keys() - {*REFUSED, *MISREAD, *INCOMPLETE}))
def test_the_true_graph_is_read_in_silence(name):
    edges, said = read(DATA / name, directed=False)
    assert (counts(edges), said) == (truth(name), "")


@pytest.mark.parametrize(("name", "rows"), INCOMPLETE.items())
def test_rows_with_a_missing_end_are_counted(name, rows):
    edges, said = read(DATA / name, directed=False)
    assert counts(edges) == truth(name)
    assert re.fullmatch(rf"rows skipped because an end is missing: {rows}, .*, line \d+", said)


@pytest.mark.parametrize(("name", "cause"), REFUSED.items())
def test_a_refusal_names_the_cause(name, cause):
    with pytest.raises(ms.EdgeFileError, match=cause) as caught:
        read(DATA / name)
    assert "--skip-bad-rows" not in str(caught.value)


@pytest.mark.parametrize(("name", "cause"), MISREAD.items())
def test_a_warning_names_the_cause(name, cause):
    assert re.search(cause, read(DATA / name)[1])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("faults/all-pairs-zero-ties.csv", {"weight": "tie"}),
        ("misread/codes-leading-zeros.csv", {"ids": "text"}),
    ],
)
def test_the_option_in_a_warning_leads_to_the_true_graph(name, options):
    edges, said = read(DATA / name, directed=False, **options)
    assert (counts(edges), said) == (truth(name), "")


@pytest.mark.parametrize("name", ["faults/graph.gdf", "faults/python-tuples.txt"])
def test_the_command_in_a_refusal_leads_to_the_true_graph(name, tmp_path):
    with pytest.raises(ms.EdgeFileError) as caught:
        read(DATA / name)
    command = re.search("(sed|tr) -.*", str(caught.value))[0]
    (tmp_path / "FILE").write_bytes((DATA / name).read_bytes())
    subprocess.run(command, shell=True, cwd=tmp_path, check=True)
    edges, said = read(tmp_path / "edges.csv", directed=False)
    assert (counts(edges), said) == (truth(name), "")
