"""What the published formulation overstates, and what its plans cost."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes

from mfrsp.plotting import style
from mfrsp.study.axes import describe, groups, varying

_SHOWN = ["instance", "range", "samples", "model", "formulation"]


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    solves, differences = data["solves"], data["differences"]
    solves = solves[(solves["formulation"] == "published") & (solves["model"] != "sp")]
    if solves.empty:
        return
    for sheet in style.sheets(
        solves.assign(percent=100 * solves["second_stage_overstated"]), _SHOWN
    ):
        figure, axes = style.panels(1, 1, sheet.title, (7, _height(sheet.rows)))
        _plot_dots(axes[0, 0], sheet.rows, "percent")
        axes[0, 0].set_xlabel("Worst-case second-stage cost overstated (%)")
        style.legend(figure, style.model_keys(sheet.rows["model"]))
        caption = (
            "By how much the published formulation overstates its own plan's worst case. A plan "
            "without any second-stage cost has no point."
        )
        yield style.Drawing(
            f"overstatement{sheet.suffix}", f"{caption} {style.HOLLOW_NOTE}", figure
        )

    for sheet in style.sheets(differences[differences["model"] != "sp"], _SHOWN):
        figure, axes = style.panels(1, 1, sheet.title, (7, _height(sheet.rows)))
        _plot_dots(axes[0, 0], sheet.rows, "total_cost_difference")
        axes[0, 0].set_xlabel("Mean total cost, published less exact (cost units)")
        style.legend(figure, style.model_keys(sheet.rows["model"]))
        caption = "Out of sample, a point right of 0 means that the exact plan was the cheaper."
        yield style.Drawing(f"difference{sheet.suffix}", f"{caption} {style.HOLLOW_NOTE}", figure)


def _height(rows: pd.DataFrame) -> float:
    return 1.2 + 0.14 * len(rows)


def _plot_dots(ax: Axes, rows: pd.DataFrame, column: str) -> None:
    cases = list(groups(rows, ["instance", *varying(rows, ["instance", "model"])]))
    for position, (_, members) in enumerate(cases):
        for row in members.to_dict("records"):
            colour, marker = style.COLOURS[row["model"]], style.MARKERS[row["model"]]
            face = colour if row["status"] == "optimal" else "white"
            y = position + (0.12 if row["model"] == "mad" else -0.12)
            ax.plot(row[column], y, marker, color=colour, markerfacecolor=face, markersize=7)
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set_yticks(range(len(cases)), [describe(values) for values, _ in cases])
    ax.set_ylim(len(cases) - 0.5, -0.5)
    style.plain_numbers(ax, "x")
