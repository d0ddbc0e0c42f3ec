"""Histograms of simulated outcomes."""

from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.axes import Axes

from mfrsp.plotting import style
from mfrsp.study.axes import describe, groups
from mfrsp.study.catalogue import MODEL_NAMES


def plot_histograms(ax: Axes, rows: pd.DataFrame, outcome: str) -> None:
    """An outline a plan: solid and shaded at the greatest mean weight, dashed at others."""
    for row in rows[rows["outcome"] == outcome].to_dict("records"):
        colour, shares = style.COLOURS[row["model"]], 100 * row["shares"]
        neutral = row["mean_weight"] == rows["mean_weight"].max()
        width = 0.8 * style.WIDTHS[row["model"]]
        ax.stairs(shares, row["edges"], color=colour, lw=width, ls="-" if neutral else "--")
        if neutral:
            ax.stairs(shares, row["edges"], color=colour, fill=True, alpha=0.18)
    ax.set(xlabel=style.LABELS[outcome], ylabel="Scenarios (%)")
    style.plain_numbers(ax, "x")
    if outcome == "disappointment":
        # The bar at zero would flatten the rest.
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        ax.set_ylim(0, 130)
        ax.set_ylabel("Scenarios (%, log scale)")
        style.plain_numbers(ax)


def histogram_figures(
    name: str, caption: str, frame: pd.DataFrame, outcomes: Sequence[str], also: Sequence[str] = ()
) -> Iterator[style.Drawing]:
    """A row of panels for each test set, and a column for each outcome."""
    for sheet in style.sheets(frame, ["model", "test_set", *also]):
        bands = list(groups(sheet.rows, ["test_set"]))
        figure, axes = style.panels(len(bands), len(outcomes), sheet.title, (3.5, 2.0))
        for row, (values, rows) in zip(axes, bands, strict=True):
            for ax, outcome in zip(row, outcomes, strict=True):
                plot_histograms(ax, rows, outcome)
                ax.set_title(describe(values))
        keys = style.model_keys(sheet.rows["model"], markers=False)
        weights = sorted(sheet.rows["mean_weight"].unique())
        if len(weights) > 1:
            keys.append(style.key(f"mean weight {weights[-1]:g}"))
            keys.append(style.key(f"mean weight {weights[0]:g}", line="--"))
        style.legend(figure, keys)
        stopped = sheet.rows[sheet.rows["status"] != "optimal"].groupby("model")["gap"].max()
        notes = [
            f" {MODEL_NAMES[str(m)]} met its time limit, with a gap of {g:.2%}."
            for m, g in stopped.items()
        ]
        yield style.Drawing(name + sheet.suffix, caption + "".join(notes), figure)
