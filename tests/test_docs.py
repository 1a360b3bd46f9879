"""The manual's snippets and tutorial print what they show, and its figures are current."""

import importlib
import inspect
import io
import re
import shlex
import shutil
import subprocess
import sys
import tokenize
from collections import defaultdict
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
SNIPPETS = {
    f"{page.relative_to(ROOT).as_posix()}-{number}": code
    for page in PAGES
    # The snippets of these pages need an engine or a file, and have tests of their own.
    if page.name not in ("scale-out.md", "tutorial.md")
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf8"), re.S))
}


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """Lets a snippet write files and draw plots."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


def outputs_beside_comments(code, name):
    """Runs `code`. Returns the comment after each call of `print`, with what that call printed."""
    tokens = tokenize.generate_tokens(io.StringIO(code).readline)
    comments = {it.start[0]: it.string[2:] for it in tokens if it.type == tokenize.COMMENT}
    printed = defaultdict(io.StringIO)

    def record(*values, **options):
        print(*values, **options, file=printed[inspect.currentframe().f_back.f_lineno])

    exec(compile(code, name, "exec"), {"__name__": "snippet", "print": record})
    lines = code.splitlines()
    return [
        (comment, printed[number].getvalue().rstrip("\n"))
        for number, comment in comments.items()
        if lines[number - 1].lstrip().startswith("print(")
    ]


@pytest.mark.parametrize("name", SNIPPETS)
def test_snippet_prints_what_it_shows(name, empty_folder):
    """A comment after a call of `print` is its output, in which "..." stands for any text.

    A remark about the output belongs on a line of its own.
    """
    for shown, printed in outputs_beside_comments(SNIPPETS[name], name):
        pattern = ".*".join(map(re.escape, shown.split("...")))
        assert re.fullmatch(pattern, printed, re.S), f"shows {shown!r}, but prints {printed!r}"


def test_the_census_example_tells_the_two_networks_apart(empty_folder):
    exec(SNIPPETS["docs/guides/census.md-0"], names := {})
    hubs, ring = names["censuses"].values()
    assert not hubs[0].exact and not ring[0].exact
    assert hubs["star3"].low > ring["star3"].high
    assert hubs["clique4"].high < ring["clique4"].low


def test_the_tutorial_prints_what_it_shows(empty_folder):
    shutil.copytree(ROOT / "docs", "docs")
    page = (ROOT / "docs" / "tutorial.md").read_text("utf8")
    programs = {"python": [sys.executable], "motifsketch": [sys.executable, "-m", "motifsketch"]}
    steps = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", page, re.M)
    assert len(steps) == page.count("\n$ ") > 0
    for command, shown in steps:
        program, *arguments = shlex.split(command)
        printed = subprocess.check_output([*programs[program], *arguments], encoding="utf8")
        # A line of three dots stands for the rest of the output.
        start, cut, _ = shown.partition("...\n")
        assert (printed[: len(start)] if cut else printed) == start, command
    (snippet,) = re.findall(r"```python\n(.*?)```", page, re.S)
    exec(snippet, names := {})
    assert set(names["suspects"].vertices) == {f"acct-{number}" for number in range(2000, 2020)}


@pytest.mark.parametrize("page", sorted(ROOT.glob("*.md")), ids=lambda page: page.name)
def test_links_outside_the_site_lead_somewhere(page):
    """`make docs` checks the links of the pages in docs/."""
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
