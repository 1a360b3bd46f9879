import re

from motifsketch.cli import main


def test_the_demo_shows_both_methods_beside_the_truth(capsys):
    assert main(["demo"]) == 0
    found = re.findall(r"(\w+) +triangle: ([\d,]+)(?: ± ([\d,]+))?", capsys.readouterr().out)
    assert [name for name, _, _ in found] == ["truth", "counters", "sample"] * 3
    for name, *figures in found:
        count, margin = (int(text.replace(",", "") or 0) for text in figures)
        if name == "truth":
            truth = count
        # Twice a 95% margin is about four standard errors.
        assert abs(count - truth) <= 2 * margin < truth / 4
    assert [bool(margin) for name, _, margin in found if name == "sample"] == [False, True, True]
