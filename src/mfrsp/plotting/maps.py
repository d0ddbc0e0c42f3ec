"""Maps of places and routes, and the timetables that go with them.

`places` has a row for each site and depot, and for each customer and period: its role, name, x, y,
unit and mean_demand. `stops` has a row for each parked vehicle and period: its site, and that
site's number, x and y. It may also have the day, the vehicle's type, and its depot with depot_x
and depot_y.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from mfrsp.plotting.style import INK, Look, key, plain_numbers

# About this many letters fit across a timetable.
_TIMETABLE_LETTERS = 55


def plot_places(ax: Axes, places: pd.DataFrame, period: int | None = None) -> None:
    """Customers as discs whose area is the mean demand, in one period or over all."""
    customers = places[places["role"] == "customer"]
    largest = customers["mean_demand"].max() or 1
    if period is not None:
        customers = customers[customers["period"] == period]
    discs = customers.groupby("name")[["x", "y", "mean_demand"]].mean()
    area = 420 * min(1, 25 / len(discs)) * discs["mean_demand"] / largest
    ax.scatter(discs["x"], discs["y"], area, "#DADADA", edgecolors="#A0A0A0", linewidths=0.6)
    sites = places[places["role"] == "site"]
    ax.scatter(sites["x"], sites["y"], 3, INK)
    depots = places[places["role"] == "depot"]
    ax.scatter(depots["x"], depots["y"], 90, INK, marker="*", linewidths=0, zorder=5)

    unit = places["unit"].iloc[0]
    if unit == "degrees":
        ax.set(xlabel="Longitude (degrees)", ylabel="Latitude (degrees)")
        ax.set_aspect(1 / np.cos(np.radians(places["y"].mean())), adjustable="datalim")
    else:
        ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        ax.set_aspect(1, adjustable="datalim")
    ax.margins(0.12)
    ax.grid(False)
    plain_numbers(ax, "x")
    plain_numbers(ax, "y")


def place_keys(places: pd.DataFrame) -> list[Line2D]:
    """The legend's entries for `plot_places`."""
    keys = [key("mean demand (area)", "#C4C4C4", "", "o")]
    if (places["role"] == "depot").any():
        keys.append(key("depot", INK, "", "*", markersize=10))
    return keys


def label_places(ax: Axes, labels: Mapping[tuple[float, float], str]) -> None:
    """Write each label on the side of its point that is farthest from the other points."""
    points = np.array(list(labels)).reshape(-1, 2)
    scaled = points / np.maximum(np.ptp(points, axis=0), 1e-12) if len(points) else points
    sides = {
        (0, 1): ("center", "bottom"),
        (0, -1): ("center", "top"),
        (1, 0): ("left", "center"),
        (-1, 0): ("right", "center"),
    }
    taken = list(scaled)
    for k, (point, text) in enumerate(labels.items()):
        others = np.delete(np.array(taken), k, axis=0)
        centres = {side: scaled[k] + np.multiply(side, (0.14, 0.06)) for side in sides}
        # Labels are wide, so a neighbour to the side is nearer than one above.
        clearance = {
            side: np.hypot(*((others - centre) * (0.4, 1)).T).min(initial=0.09)
            for side, centre in centres.items()
        }
        side = max(clearance, key=clearance.__getitem__)
        taken.append(centres[side])
        ha, va = sides[side]
        offset = (7 * side[0], 7 * side[1])
        label = ax.annotate(text, point, offset, textcoords="offset points", ha=ha, va=va)
        label.set(size=7.5, zorder=6, path_effects=[withStroke(linewidth=2, foreground="white")])


def plot_stops(ax: Axes, stops: pd.DataFrame, look: Look, named: bool = True) -> None:
    """Mark the sites in use, with the most vehicles that stand there at once if several."""
    labels = {}
    for (name, number, x, y), rows in stops.groupby(["site", "number", "x", "y"]):
        most = rows.groupby("period").size().max()
        text = name if named else str(number)
        labels[x, y] = text + (f" ({most} vehicles)" if most > 1 else "")
    xs, ys = np.array(list(labels)).reshape(-1, 2).T
    ax.scatter(
        xs, ys, 60, look.colour, marker=look.marker, edgecolors="white", linewidths=0.6, zorder=4
    )
    label_places(ax, labels)


def plot_routes(ax: Axes, stops: pd.DataFrame, look: Look) -> None:
    """The stops by number, and an arrow for each move, also from and to the depot."""
    plot_stops(ax, stops, look, named=False)
    arrow = {"arrowstyle": "-|>", "color": look.colour, "connectionstyle": "arc3,rad=0.15"}
    moves = {
        (start, end)
        for _, route in stops.sort_values("period").groupby("vehicle")
        for path in _paths(route)
        for start, end in pairwise(path)
        if start != end
    }
    for start, end in sorted(moves):
        ax.annotate("", end, start, arrowprops=arrow | {"shrinkA": 5, "shrinkB": 5})


def _paths(route: pd.DataFrame) -> Iterator[list[tuple[float, float]]]:
    """The points through which one vehicle drives: day by day, if it has a depot."""
    first = route.iloc[0]
    home = [] if pd.isna(first.get("depot_x")) else [(first["depot_x"], first["depot_y"])]
    for _, part in route.groupby("day") if first.get("depot") else [(0, route)]:
        yield [*home, *zip(part["x"], part["y"], strict=True), *home]


def plot_timetable(ax: Axes, stops: pd.DataFrame, look: Look, periods: int, fleet: int) -> None:
    """A bar for each stay, with the number of its site and, if there is room, the name."""
    for vehicle, route in stops.sort_values("period").groupby("vehicle"):
        new_stay = (route["number"].diff() != 0) | (route["period"].diff() != 1)
        for _, stay in route.groupby(new_stay.cumsum()):
            left, width = stay["period"].iloc[0] - 0.46, len(stay) - 0.08
            ax.barh(vehicle, width, 0.85, left, color=look.colour, alpha=0.4)
            number, name = str(stay["number"].iloc[0]), stay["site"].iloc[0]
            fits = name != number and len(name) + 3 < _TIMETABLE_LETTERS * width / periods
            text = f"{number} {name}" if fits else number
            ax.text(left + width / 2, vehicle, text, ha="center", va="center", size=7.5)
    ax.set(xlabel="Period", ylabel="Vehicle", xlim=(0.5, periods + 0.5), ylim=(fleet + 0.6, 0.4))
    ax.grid(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    if "type" in stops and stops["type"].any():
        types = stops.groupby("vehicle")["type"].first()
        ax.set_yticks(types.index, [f"{name} {vehicle}" for vehicle, name in types.items()])
