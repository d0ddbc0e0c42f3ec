"""A measure against a swept parameter, with a line for each model and formulation."""

from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.axes import Axes

from mfrsp.plotting import style
from mfrsp.study.axes import describe, groups


def plot_line(ax: Axes, rows: pd.DataFrame, x: str, y: str, model: str, line: str) -> None:
    """One line, with hollow markers where `status` is not optimal."""
    rows, colour = rows.sort_values(x), style.COLOURS[model]
    ax.plot(rows[x], rows[y], color=colour, linestyle=style.LINES[line], lw=style.WIDTHS[model])
    faces = [colour if status == "optimal" else "white" for status in rows["status"]]
    # Fleets often tie; smaller markers on top keep every model in sight.
    size = {"sp": 75, "mad": 26}.get(model, 36)
    layer = 3 + list(style.COLOURS).index(model)
    ax.scatter(
        rows[x], rows[y], size, faces, marker=style.MARKERS[model], edgecolors=colour, zorder=layer
    )


def plot_sweep(ax: Axes, frame: pd.DataFrame, x: str, y: str) -> None:
    for values, rows in groups(frame, ["model", "formulation"]):
        plot_line(ax, rows, x, y, values["model"], values["formulation"])
    ax.set(xlabel=style.LABELS[x], ylabel=style.LABELS[y.removesuffix("_mean")])
    ticks = sorted(frame[x].unique())
    if len(ticks) <= 8:
        ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    style.plain_numbers(ax, whole=y == "fleet_size")


def sweep_figures(
    name: str, caption: str, frame: pd.DataFrame, x: str, measures: Sequence[str]
) -> Iterator[style.Drawing]:
    """A row of panels for each fixed cost, and a column for each measure."""
    for sheet in style.sheets(frame, [x, "fixed_cost", "model", "formulation"]):
        bands = list(groups(sheet.rows, ["fixed_cost"]))
        figure, axes = style.panels(len(bands), len(measures), sheet.title)
        for row, (values, rows) in zip(axes, bands, strict=True):
            for ax, measure in zip(row, measures, strict=True):
                plot_sweep(ax, rows, x, measure)
                ax.set_title(describe(values))
        keys = style.model_keys(frame["model"]) + style.formulation_keys(frame["formulation"])
        style.legend(figure, keys)
        yield style.Drawing(name + sheet.suffix, f"{caption} {style.HOLLOW_NOTE}", figure)
