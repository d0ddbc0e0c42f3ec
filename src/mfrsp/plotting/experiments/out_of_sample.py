"""Histograms of the plans' costs on the test sets."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.histograms import histogram_figures
from mfrsp.study.axes import describe, groups


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    caption = "Out-of-sample total cost, second-stage cost and disappointment, a row a test set."
    outcomes = ["total_cost", "second_stage_cost", "disappointment"]
    if "against_sp" in data:
        yield from _against_sp(data["against_sp"])
    yield from histogram_figures("histograms", caption, data["histograms"], outcomes)


def _against_sp(frame: pd.DataFrame) -> Iterator[style.Drawing]:
    case = ["instance", "range", "samples"]
    for sheet in style.sheets(frame, [*case, "test_set", "model"]):
        sets, models = list(groups(sheet.rows, ["test_set"])), list(sheet.rows["model"].unique())
        names = [describe(values) for values, _ in groups(sheet.rows, case)]
        columns, size = min(len(sets), 3), (3.6, 0.9 + 0.3 * len(names))
        figure, axes = style.panels(
            -(-len(sets) // columns), columns, sheet.title, size, sharey=True
        )
        for ax, (values, rows) in zip(axes.flat, sets, strict=False):
            for row in rows.to_dict("records"):
                model, base = row["model"], row["total_cost_baseline"]
                offset = 0.24 * (models.index(model) - (len(models) - 1) / 2)
                y = offset + names.index(describe({axis: row[axis] for axis in case}))
                half = 100 * row["total_cost_difference_half_width"] / abs(base) if base else 0
                look = {"color": style.COLOURS[model], "marker": style.MARKERS[model]}
                ax.errorbar(100 * row["total_cost_share"], y, xerr=half, **look)
            ax.axvline(0, color=style.INK, linewidth=0.8)
            ax.set(title=describe(values), xlabel="Mean total cost less SP's (%)")
            ax.set_yticks(range(len(names)), names)
            ax.set_ylim(len(names) - 0.5, -0.5)
            style.plain_numbers(ax, "x")
        for ax in axes.flat[len(sets) :]:
            ax.set_visible(False)
        axes[0, 0].set_ylabel("Plans")
        style.legend(figure, style.model_keys(models))
        caption = (
            "Each robust plan against SP's on the same scenarios: left of 0 it is the cheaper. "
            "Bars are 95% intervals, often too short to see."
        )
        yield style.Drawing(f"against_sp{sheet.suffix}", caption, figure)
