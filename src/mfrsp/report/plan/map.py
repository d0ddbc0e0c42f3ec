"""The geometry of the map: places, stops, moves and depots, for each view of the plan."""

from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.io.planner.data import PlannerData
from mfrsp.io.planner.units import KILOMETRES
from mfrsp.planning.evaluation import Evaluation
from mfrsp.problem.plan import DEPOT
from mfrsp.report.plan import numbers
from mfrsp.report.plan.backdrop import draw_backdrop
from mfrsp.report.plan.map_labels import Box, Label, Spot, place_labels
from mfrsp.words import counted

_KM_A_DEGREE = 111.195
# Half the width of a marker, and how far it rises above its place.
_PIN, _DOT, _DEPOT = (9, 22), (4, 4), (8, 8)
# The strip below the places that holds OpenStreetMap's credit.
_CREDIT = 20
# With more places than this, only the stops in use are named.
_FEW_PLACES = 40
# With more stops than this in one view, they are dots with no name beside them.
_FEW_STOPS = 100
# A place is joined to a stop that serves at least this share of its demand.
_NOTABLE_SHARE = 0.2


class View(NamedTuple):
    """Some periods, and the blocks of demand that their stops serve."""

    label: str
    periods: range
    blocks: range
    #: Whether it sums up several days, and so shows visits in place of vehicles and drives.
    whole: bool = False


class Circle(NamedTuple):
    """A demand point; `short` is the radius of the part that goes unserved."""

    x: float
    y: float
    radius: float
    short: float
    tip: str


class Pin(NamedTuple):
    x: float
    y: float
    vehicles: int
    tip: str


class Frame(NamedTuple):
    """One view. `catchments` join places to the stops that serve them."""

    circles: list[Circle]
    pins: list[Pin]
    moves: list[Box]
    catchments: list[Box]
    labels: list[Label]


@dataclass(frozen=True)
class Map:
    """The frames at one size. `bar` is the scale bar's length and text, unless it is a sketch.

    `backdrop` holds the paths of the roads and the water, by their class.
    """

    width: int
    height: int
    frames: list[Frame]
    unused_sites: list[list[float]]
    standing: list[list[float]]
    depots: dict[str, list[float]]
    bar: tuple[float, str] | None
    backdrop: dict[str, str]

    @property
    def crowded(self) -> bool:
        """Whether pins would cover the places."""
        return min(len(frame.pins) for frame in self.frames) > _FEW_STOPS


@dataclass(frozen=True)
class _Layout:
    """Where things are, in pixels."""

    sites: Floats
    customers: Floats
    depots: dict[str, Floats]
    size: tuple[int, int]
    largest_radius: float


def views_of(evaluation: Evaluation) -> list[View]:
    """Each period; or, for a service that tours, the whole cycle and then each day."""
    case, days = evaluation.case, evaluation.itinerary.days
    waiting = case.instance.waiting_periods

    def view(label: str, periods: range, whole: bool = False) -> View:
        return View(label, periods, range(periods[0] // waiting, periods[-1] // waiting + 1), whole)

    if not evaluation.is_round:
        return [view(label, range(at, at + 1)) for at, label in enumerate(case.data.period_labels)]
    each = [view(*pair) for pair in zip(case.data.calendar.day_labels, days, strict=True)]
    if len(each) == 1:
        return each
    return [view(f"Whole {case.cycle_noun}", range(evaluation.plan.num_periods), True), *each]


def draw_map(evaluation: Evaluation, views: list[View], width: int) -> Map | None:
    """Lay out every view `width` pixels wide. None if the places cannot be positioned."""
    data = evaluation.case.data
    flat = _flatten(data)
    if flat is None:
        return None
    low, span = flat.min(axis=0), np.ptp(flat, axis=0)
    margin = np.array([min(0.09 * width, 58), 44])
    room = np.array([width, min(0.55 * width + 150, 560)]) - 2 * margin
    zoom = 1 / (float(np.max(span / room)) or 1.0)
    height = int(max(span[1] * zoom + 2 * margin[1], 200))
    middle = [width / 2, height / 2]

    def pixels(points: Floats) -> Floats:
        return (points - low - span / 2) * [zoom, -zoom] + middle

    ends = np.cumsum([len(data.site_names), len(data.customer_names)])
    sites, customers, rest = np.split(pixels(flat).round(1), ends)
    # A depot is shown by its coordinates, or else at the site of its name.
    named = [depot.name for depot in data.depots if depot.name in data.site_names]
    located = [depot.name for depot in data.depots if depot.xy is not None]
    depots = {name: sites[data.site_names.index(name)] for name in named}
    depots |= zip(located, rest, strict=False)
    largest = min(width / 30, 22) * min(1.0, (30 / len(customers)) ** 0.4)
    layout = _Layout(sites, customers, depots, (width, height), largest)

    demand = evaluation.outcome.mean_demand
    # Days share one scale, so that they can be compared. The whole cycle has its own.
    peaks = {
        whole: max(demand[view.blocks].sum(axis=0).max() for view in views if view.whole == whole)
        for whole in {view.whole for view in views}
    }
    frames = [_frame(evaluation, view, layout, float(peaks[view.whole])) for view in views]
    places = set(data.customer_names)
    only_stops = [name not in places for name in data.site_names]
    bar = None
    if data.site_xy is not None and span.any() and data.distance_unit in KILOMETRES:
        length = numbers.round_length(width / 5 / zoom)
        bar = round(length * zoom, 1), f"{numbers.amount(length)} {data.distance_unit}"
    standing = sites[evaluation.case.instance.standing(evaluation.plan.num_periods).any(axis=0)]
    marked = {name: at.tolist() for name, at in depots.items()}
    backdrop = {}
    if data.roads and bar:
        height, lines = height + _CREDIT, data.roads.lines
        backdrop = draw_backdrop(lines, pixels(_project(data, lines.xy)), (width, height))
    unused = sites[only_stops].tolist()
    return Map(width, height, frames, unused, standing.tolist(), marked, bar, backdrop)


def _flatten(data: PlannerData) -> Floats | None:
    """Sites, then customers, then the depots that have coordinates, on a plane."""
    if data.site_xy is not None and data.customer_xy is not None:
        depots = [depot.xy for depot in data.depots if depot.xy is not None]
        points = np.vstack([data.site_xy, data.customer_xy, *depots])
        if np.isfinite(points).all():
            return _project(data, points) if data.geographic else points
    return _sketch(data)


def _project(data: PlannerData, points: Floats) -> Floats:
    """Longitudes and latitudes on a plane that is true to scale among the places."""
    assert data.site_xy is not None and data.customer_xy is not None
    places = np.vstack([data.site_xy, data.customer_xy])
    # Longitudes are taken from the first place, so that a map may span the date line.
    east = (points[:, 0] - places[0, 0] + 180) % 360 - 180
    flat = np.column_stack([east * np.cos(np.radians(places[:, 1].mean())), points[:, 1]])
    return flat * _KM_A_DEGREE / KILOMETRES.get(data.distance_unit, 1.0)


def _sketch(data: PlannerData) -> Floats | None:
    """Positions that keep the distances as well as a plane can (classical scaling)."""
    if data.site_names != data.customer_names or len(data.site_names) < 2:
        return None
    squares = ((data.distance + data.distance.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0))
    return np.vstack([points, points])


def _frame(evaluation: Evaluation, view: View, layout: _Layout, peak: float) -> Frame:
    data, plan = evaluation.case.data, evaluation.plan
    demand = evaluation.outcome.mean_demand[view.blocks].sum(axis=0)
    unmet = np.maximum(evaluation.outcome.shortage[view.blocks].sum(axis=0), 0)
    per_unit = layout.largest_radius / (float(np.sqrt(peak)) or 1.0)
    circles = {}
    for place in np.argsort(-demand, kind="stable"):
        name = data.customer_names[place]
        radius, short = (per_unit * np.sqrt([demand[place], unmet[place]])).round(1)
        tip = f"demand {numbers.quantity(demand[place])}, unserved {numbers.quantity(unmet[place])}"
        x, y = layout.customers[place]
        circles[name] = Circle(x, y, max(radius, 1.5), short, f"{name}: {tip}")
    counts, pins = plan.vehicles[view.periods].max(axis=0), {}
    for site in sorted(np.flatnonzero(counts), key=lambda site: layout.sites[site, 1]):
        name, (x, y) = data.site_names[site], layout.sites[site]
        tip = f"{counts[site]} parked"
        if view.whole:
            tip = counted(len(evaluation.itinerary.sites[site].days), "visit")
        pins[name] = Pin(x, y, int(counts[site]), f"{name}: {tip}")

    catchments = []
    if evaluation.is_round:
        flows = evaluation.outcome.flows
        kept = np.isin(flows.block, view.blocks)
        in_use = counts + evaluation.case.instance.standing(plan.num_periods).sum(axis=0) > 0
        kept &= in_use[flows.site]
        ends = np.column_stack([flows.customer, flows.site])[kept]
        pairs, which = np.unique(ends, axis=0, return_inverse=True)
        served = np.bincount(which.ravel(), flows.amount[kept], len(pairs))
        for place, site in pairs[served > _NOTABLE_SHARE * demand[pairs[:, 0]]]:
            if (layout.customers[place] != layout.sites[site]).any():
                catchments.append((*layout.customers[place], *layout.sites[site]))
    moves = [] if view.whole else _moves(evaluation, view, layout)
    labels = _labels(pins if len(pins) <= _FEW_STOPS else {}, circles, view, layout)
    return Frame(list(circles.values()), list(pins.values()), moves, catchments, labels)


def _moves(evaluation: Evaluation, view: View, layout: _Layout) -> list[Box]:
    def position(site: int, vehicle: int) -> Floats | None:
        if site != DEPOT:
            return np.asarray(layout.sites[site])
        depot = evaluation.case.data.type_depots[evaluation.plan.types[vehicle]]
        return depot and layout.depots.get(depot.name)

    moves = set()
    for leg in evaluation.itinerary.legs:
        start, end = position(leg.origin, leg.vehicle), position(leg.target, leg.vehicle)
        if leg.period in view.periods and start is not None and end is not None:
            # There and back is one line, as two would fill each other's dashes.
            first, second = sorted([tuple(start), tuple(end)])
            if first != second:
                moves.add((*first, *second))
    return sorted(moves)


def _labels(
    pins: dict[str, Pin], circles: dict[str, Circle], view: View, layout: _Layout
) -> list[Label]:
    def radius(name: str) -> float:
        return circles[name].radius if name in circles else 3

    marker, spots = _DOT if view.whole else _PIN, []
    for depot, (x, y) in layout.depots.items():
        if depot not in pins:
            spots.append(Spot(depot, x, y, max(radius(depot), _DEPOT[0]), *_DEPOT, bold=True))
    for name in sorted(pins, key=lambda name: (-pins[name].vehicles, -radius(name) * view.whole)):
        spots.append(Spot(name, *pins[name][:2], radius(name), *marker, bold=not view.whole))
    if len(circles) <= _FEW_PLACES:
        named = {spot.name for spot in spots}
        spots += [Spot(name, *circle[:3]) for name, circle in circles.items() if name not in named]
    discs = [
        (c.x - c.radius, c.y - c.radius, c.x + c.radius, c.y + c.radius) for c in circles.values()
    ]
    if len(circles) > _FEW_PLACES:
        # A crowded map has no room for words that every name begins with.
        shared = _shared_words([*circles, *pins])
        spots = [spot._replace(name=spot.name.removeprefix(shared)) for spot in spots]
    return place_labels(spots, discs, layout.size)


def _shared_words(names: list[str]) -> str:
    """The words that all the names begin with, short of any name's last."""
    columns = zip(*(name.split(" ")[:-1] for name in names), strict=False)
    return "".join(f"{words[0]} " for words in takewhile(lambda w: len(set(w)) == 1, columns))
