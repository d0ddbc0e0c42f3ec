"""The fleet against the mean weight, and histograms at its two ends."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.histograms import histogram_figures
from mfrsp.plotting.lines import plot_sweep
from mfrsp.study.axes import describe, groups


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    solves, cell = data["solves"], ["fixed_cost", "shortage_factor"]
    for sheet in style.sheets(solves, [*cell, "mean_weight", "model"]):
        cells, columns = list(groups(sheet.rows, cell)), solves["shortage_factor"].nunique()
        figure, axes = style.panels(
            len(cells) // columns, columns, sheet.title, (3, 2.3), sharey=True
        )
        for ax, (values, rows) in zip(axes.flat, cells, strict=True):
            plot_sweep(ax, rows, "mean_weight", "fleet_size")
            ax.set_title(describe(values))
        style.legend(figure, style.model_keys(solves["model"]))
        caption = f"The fleet against the weight on the mean. {style.HOLLOW_NOTE}"
        yield style.Drawing(f"fleet{sheet.suffix}", caption, figure)

    frame = data["histograms"]
    ends = frame["mean_weight"].isin(frame["mean_weight"].agg(["min", "max"]))
    cheapest = frame["fixed_cost"].fillna(0)
    cheapest = cheapest == cheapest.groupby(frame["instance"]).transform("min")
    caption = "Out-of-sample second-stage cost and disappointment, at the lowest fixed cost."
    outcomes = ["second_stage_cost", "disappointment"]
    yield from histogram_figures(
        "histograms", caption, frame[ends & cheapest], outcomes, ["mean_weight"]
    )
