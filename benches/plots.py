"""The plots of docs/, each from one table of results.json."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from results import Table

Records = list[dict[str, Any]]


def panels(columns: int, rows: int = 1, width: float = 4.2, **options: Any) -> tuple[Any, Any]:
    size = width * columns, 0.8 * width * rows
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **options)


def grouped(records: Records, column: str) -> dict[Any, Records]:
    groups: dict[Any, Records] = {}
    for record in records:
        groups.setdefault(record[column], []).append(record)
    return groups


def values(records: Records, column: str) -> list[Any]:
    return [record[column] for record in records]


def plain_ticks(axis: Any, ticks: list[float]) -> None:
    axis.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_xticks([], minor=True)


def paper_slopes(records: Records) -> Any:
    figure, axes = panels(2)
    for axis, (varied, part) in zip(axes[0], grouped(records, "Varied").items(), strict=True):
        for pattern, line in grouped(part, "Pattern").items():
            axis.loglog(values(line, "Size"), values(line, "Variance"), "o-", label=pattern)
        plain_ticks(axis, list(grouped(part, "Size")))
        axis.set(xlabel=varied, ylabel="variance, relative to the first point")
        axis.legend()
    return figure


def paper_hubs(records: Records) -> Any:
    figure, ((axis,),) = panels(1)
    degrees = values(records, "Degree / √m")
    axis.loglog(degrees, values(records, "RMSE"), "o-", label="measured")
    axis.loglog(degrees, values(records, "The paper's term"), "--", label="the paper's term")
    axis.axvline(1, color="gray", linewidth=0.8)
    axis.set(xlabel="maximum degree / √m", ylabel="relative RMSE")
    axis.legend()
    return figure


#: For a table, the file that is drawn from it, and how.
DRAWN: dict[str, tuple[str, Callable[[Records], Any]]] = {
    "paper-variances": ("paper-slopes.png", paper_slopes),
    "paper-hubs": ("paper-hubs.png", paper_hubs),
}


def draw(tables: dict[str, Table], folder: Path) -> None:
    plt.switch_backend("agg")
    for name, (file, plot) in DRAWN.items():
        if name in tables:
            plot(tables[name].records()).savefig(folder / file, dpi=90)
