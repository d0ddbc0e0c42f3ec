"""One colour and one marker a model, and one line a formulation, in every figure."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from mfrsp.study.axes import describe, groups, shared, show, varying
from mfrsp.study.catalogue import MODEL_NAMES, OWN_RADIUS

# From Okabe and Ito's palette, which the colour-blind can tell apart.
COLOURS = {"sp": "#E69F00", "wasserstein": "#0072B2", OWN_RADIUS: "#CC79A7", "mad": "#009E73"}
MARKERS = {"sp": "o", "wasserstein": "s", OWN_RADIUS: "D", "mad": "^"}
# Models often agree; a wider line underneath keeps each in sight.
WIDTHS = {"sp": 3.0, "wasserstein": 2.0, OWN_RADIUS: 1.6, "mad": 1.1}
LINES = {"exact": "-", "published": "--", "printed": ":"}
INK = "#333333"

LABELS = {
    "fleet_size": "Fleet (vehicles)",
    "total_cost": "Total cost (cost units)",
    "second_stage_cost": "Second-stage cost (cost units)",
    "shortage_cost": "Cost of unmet demand (cost units)",
    "disappointment": "Disappointment (%)",
    "capacity": "Capacity (demand per vehicle and period)",
    "shortage_factor": "Shortage cost (multiple of its base)",
    "mean_weight": "Mean weight (0 = CVaR, 1 = mean)",
    "samples": "Training samples N",
}
HOLLOW_NOTE = "A hollow marker is a solve that met its time limit."

RC: dict[Any, Any] = {
    "font.size": 9,
    "figure.titlesize": 10.5,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#EBEBEB",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 5,
    "savefig.dpi": 110,
    # A planner's site names may hold dollar signs.
    "text.parse_math": False,
}


class Drawing(NamedTuple):
    name: str
    caption: str
    figure: Figure


class Sheet(NamedTuple):
    """The rows of one figure, with a suffix for its file name and a title."""

    suffix: str
    title: str
    rows: pd.DataFrame


def sheets(frame: pd.DataFrame, shown: Iterable[str]) -> Iterator[Sheet]:
    """Split a table by every axis that one figure does not show."""
    shown = list(shown)
    apart = varying(frame, shown)
    if "instance" not in [*shown, *apart]:
        apart.insert(0, "instance")
    for values, rows in groups(frame, apart):
        words = [_word(axis, value) for axis, value in values.items() if value != ""]
        yield Sheet("".join(f"-{word}" for word in words), describe(shared(rows, shown)), rows)


def panels(
    rows: int, columns: int, title: str, size: tuple[float, float] = (3.4, 2.5), **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its rows x columns array of axes."""
    inches = (max(size[0] * columns, 6.5), size[1] * rows + 0.8)
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def key(label: str, colour: str = INK, line: Any = "-", marker: str = "", **more: Any) -> Line2D:
    """A legend entry."""
    return Line2D([], [], color=colour, linestyle=line, marker=marker, label=label, **more)


def model_keys(models: Iterable[str], markers: bool = True) -> list[Line2D]:
    return [
        key(MODEL_NAMES[model], COLOURS[model], marker=MARKERS[model] if markers else "")
        for model in dict.fromkeys(models)
    ]


def formulation_keys(formulations: Iterable[str]) -> list[Line2D]:
    return [key(name, line=LINES[name]) for name in dict.fromkeys(formulations)]


def legend(figure: Figure, handles: list[Any]) -> None:
    columns = min(len(handles), int(figure.get_figwidth() / 1.25))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, handlelength=2.6)


def plain_numbers(ax: Axes, which: str = "y", whole: bool = False) -> None:
    """Ticks with thousands separators and no exponent, also on a log scale."""
    axis = ax.yaxis if which == "y" else ax.xaxis
    if axis.get_scale() == "linear":
        bins = 5 if which == "x" else 6
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0.0:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def _word(axis: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{'n' if axis == 'samples' else axis}_{show(axis, value).replace(',', '')}"
