"""What each single capacity costs, against a fleet that may mix them."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from mfrsp.plotting import style
from mfrsp.plotting.lines import plot_line
from mfrsp.study.axes import axes_of, describe, groups, show
from mfrsp.study.tables.layout import caveat


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    # A solve has a row for each test set.
    solves = data["statistics"].drop(columns="test_set")
    solves = solves.drop_duplicates(axes_of(solves))
    for sheet in style.sheets(solves, ["capacity", "fixed_cost", "model"]):
        bands = list(groups(sheet.rows, ["fixed_cost"]))
        models = list(sheet.rows["model"].unique())
        figure, axes = style.panels(len(bands), len(models), sheet.title, (3.7, 2.9))
        for row, (values, band) in zip(axes, bands, strict=True):
            for ax, (model, rows) in zip(row, groups(band, ["model"]), strict=True):
                _plot(ax, rows, f"{show('model', model['model'])}, {describe(values)}")
        keys = [
            *style.model_keys(models),
            style.key("mixed fleet", line="--"),
            Patch(color=style.INK, alpha=0.15, linewidth=0, label="its gap"),
        ]
        style.legend(figure, keys)
        caption = (
            "The cost of the best fleet found of each single capacity, and of a fleet that may mix "
            "them, under the plan's own model. The band reaches down to the proven bound. The "
            f"fixed cost is that of the instance's own capacity. {style.HOLLOW_NOTE}"
        )
        yield style.Drawing(f"vehicle_types{sheet.suffix}", caption, figure)


def _plot(ax: Axes, rows: pd.DataFrame, title: str) -> None:
    mixed, singles = rows[rows["capacity"].isna()].iloc[0], rows.dropna(subset="capacity")
    plot_line(ax, singles, "capacity", "objective", mixed["model"], "exact")
    ax.axhline(mixed["objective"], color=style.INK, linestyle="--", linewidth=1)
    # A search that proved nothing has no finite bound.
    least = max(mixed["bound"], min(0.0, mixed["objective"]))
    ax.axhspan(least, mixed["objective"], color=style.INK, alpha=0.15, linewidth=0)
    ticks = sorted(singles["capacity"])
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set(xlabel=style.LABELS["capacity"], ylabel=style.LABELS["total_cost"])
    ax.set_title(f"{title}\nMixed fleet{caveat(mixed.to_dict())}:\n{mixed['fleet']}")
    ax.use_sticky_edges = False
    ax.margins(0.08)
    style.plain_numbers(ax)
