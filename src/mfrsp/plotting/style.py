"""The palette, and what all figures share: fonts, grids, entries of legends, and ticks."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter


class Look(NamedTuple):
    """How one series is drawn: `width` is that of its line, and `area` that of its markers.

    Series often coincide. They stay in sight because the wider ones are drawn underneath.
    """

    colour: str
    marker: str
    width: float
    area: float = 36


# The colours are Okabe and Ito's, which the colour-blind can tell apart.
PALETTE = (
    Look("#E69F00", "o", 3.0, 75),
    Look("#009E73", "^", 1.1, 26),
    Look("#0072B2", "s", 2.0),
    Look("#CC79A7", "D", 1.6),
    Look("#D55E00", "v", 0.9, 22),
    Look("#56B4E9", "P", 2.5, 55),
    Look("#000000", "X", 0.7, 18),
)
INK = "#333333"

# Matplotlib's settings while a figure is drawn and saved.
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


def key(label: str, colour: str = INK, line: Any = "-", marker: str = "", **more: Any) -> Line2D:
    """A legend's entry for a line or a marker."""
    return Line2D([], [], color=colour, linestyle=line, marker=marker, label=label, **more)


def plain_numbers(ax: Axes, which: str = "y", whole: bool = False) -> None:
    """Ticks with thousands separators and no exponent, also on a log scale."""
    axis = ax.yaxis if which == "y" else ax.xaxis
    if axis.get_scale() == "linear":
        bins = 5 if which == "x" else 6
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0.0:,.10g}"))
    axis.set_minor_formatter(NullFormatter())
