"""Every Python snippet in the manual runs as it stands."""

import importlib
import re
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).resolve().parents[1]
# The snippets of scale-out.md need an engine, and run in tests/engines.
PAGES = [ROOT / "README.md", *sorted({*ROOT.glob("docs/*.md")} - {ROOT / "docs" / "scale-out.md"})]
SNIPPETS = {
    f"{page.name}-{number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf8"), re.S))
}


@pytest.mark.parametrize("name", SNIPPETS)
def test_snippet_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    exec(compile(SNIPPETS[name], name, "exec"), {"__name__": "snippet"})


@pytest.mark.parametrize("page", [*PAGES, ROOT / "docs" / "scale-out.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.fixture
def report(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benches")
    return importlib.import_module("report")


def test_the_figures_in_the_docs_are_those_that_were_measured(report):
    tables = report.load()
    for page in report.PAGES:
        text = page.read_text("utf8")
        assert text == report.filled(text, tables), f"{page.name}: run benches/report.py"


def test_a_marked_region_takes_its_table_or_its_cell(report):
    columns = {"Graph": "{}", "RMSE": "{:percent}", "Time": "{:2} s, {:.0f} MiB"}
    rows = [["a", 0.00996, [1234.5, 8]], ["b", None, "not run"]]
    tables = {"t": report.Table("", 0, "", columns, rows)}

    def region(address):
        return report.filled(f"<!-- bench {address} -->stale<!-- /bench -->", tables)

    assert "-->1.0%<!--" in region("t; a; RMSE")
    assert "\n| a | 1.0% | 1,234 s, 8 MiB |\n| b |  | not run |\n" in region("t")
    with pytest.raises(KeyError, match="0 rows"):
        region("t; c; RMSE")
