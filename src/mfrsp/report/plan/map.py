"""The geometry of the map: places, stops, moves and labels, for each period."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mfrsp.io.planner.data import PlannerData
from mfrsp.planning.results import Evaluation
from mfrsp.problem.checks import Floats
from mfrsp.report.plan import numbers

_KM_A_DEGREE = 111.195
_KM_IN = {"km": 1.0, "mi": 1.609344, "m": 1e-3, "ft": 3.048e-4}
_CHARACTER, _LINE = 6.3, 13
_PIN_WIDTH, _PIN_HEIGHT = 18, 22
# With more places than this, only the stops in use are named.
_FEW_PLACES = 40

Box = tuple[float, float, float, float]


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


class Label(NamedTuple):
    x: float
    y: float
    text: str
    is_stop: bool


class Frame(NamedTuple):
    """One period."""

    circles: list[Circle]
    pins: list[Pin]
    moves: list[Box]
    labels: list[Label]


@dataclass(frozen=True)
class Map:
    """The frames at one size. `bar` is the scale bar's length and text, unless it is a sketch."""

    width: int
    height: int
    frames: list[Frame]
    unused_sites: list[list[float]]
    bar: tuple[float, str] | None


def draw_map(evaluation: Evaluation, width: int) -> Map | None:
    """Lay out every period `width` pixels wide. None if the places cannot be positioned."""
    data = evaluation.case.data
    flat = _flatten(data)
    if flat is None:
        return None
    low, span = flat.min(axis=0), np.ptp(flat, axis=0)
    margin = np.array([min(0.09 * width, 58), 44])
    room = np.array([width, min(0.55 * width + 150, 560)]) - 2 * margin
    zoom = 1 / (float(np.max(span / room)) or 1.0)
    height = int(max(span[1] * zoom + 2 * margin[1], 200))
    pixels = (flat - low - span / 2) * [zoom, -zoom] + [width / 2, height / 2]
    sites, customers = np.split(pixels.round(1), [len(data.site_names)])

    demand = evaluation.outcome.mean_demand
    largest = min(width / 30, 22) * min(1.0, (30 / len(customers)) ** 0.4)
    per_unit = largest / (float(np.sqrt(demand.max())) or 1.0)
    frames = [
        _frame(evaluation, period, sites, customers, demand[period], per_unit, (width, height))
        for period in range(len(data.period_labels))
    ]
    places = set(data.customer_names)
    only_stops = [name not in places for name in data.site_names]
    bar = None
    if data.site_xy is not None and span.any() and data.distance_unit in _KM_IN:
        length = numbers.round_length(width / 5 / zoom)
        bar = round(length * zoom, 1), f"{numbers.amount(length)} {data.distance_unit}"
    return Map(width, height, frames, sites[only_stops].tolist(), bar)


def _flatten(data: PlannerData) -> Floats | None:
    """Sites, then customers, on a plane in the unit of distance."""
    if data.site_xy is None or data.customer_xy is None:
        return _sketch(data)
    points = np.vstack([data.site_xy, data.customer_xy])
    if not np.isfinite(points).all():
        return _sketch(data)
    if data.geographic:
        # Longitudes are taken from the first place, so that a map may span the date line.
        east = (points[:, 0] - points[0, 0] + 180) % 360 - 180
        points = np.column_stack([east * np.cos(np.radians(points[:, 1].mean())), points[:, 1]])
        points *= _KM_A_DEGREE / _KM_IN.get(data.distance_unit, 1.0)
    return points


def _sketch(data: PlannerData) -> Floats | None:
    """Positions that keep the distances as well as a plane can (classical scaling)."""
    if data.site_names != data.customer_names or len(data.site_names) < 2:
        return None
    squares = ((data.distance + data.distance.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0))
    return np.vstack([points, points])


def _frame(
    evaluation: Evaluation,
    period: int,
    sites: Floats,
    customers: Floats,
    demand: Floats,
    per_unit: float,
    size: tuple[int, int],
) -> Frame:
    data, plan = evaluation.case.data, evaluation.plan
    unmet, counts = np.maximum(evaluation.shortage[period], 0), plan.vehicles[period]
    circles = {}
    for place in np.argsort(-demand, kind="stable"):
        name = data.customer_names[place]
        radius, short = (per_unit * np.sqrt([demand[place], unmet[place]])).round(1)
        tip = f"demand {numbers.quantity(demand[place])}, unserved {numbers.quantity(unmet[place])}"
        x, y = customers[place]
        circles[name] = Circle(x, y, max(radius, 1.5), short, f"{name}: {tip}")
    pins = {}
    for site in sorted(np.flatnonzero(counts), key=lambda site: sites[site, 1]):
        name, (x, y) = data.site_names[site], sites[site]
        pins[name] = Pin(x, y, int(counts[site]), f"{name}: {counts[site]} parked")

    moves = set()
    for route in plan.routes[plan.routes[:, period] >= 0]:
        earlier = route[:period][route[:period] >= 0]
        if len(earlier) and earlier[-1] != route[period]:
            moves.add((*sites[earlier[-1]], *sites[route[period]]))
    labels = _labels(pins, circles, size)
    return Frame(list(circles.values()), list(pins.values()), sorted(moves), labels)


def _labels(pins: dict[str, Pin], circles: dict[str, Circle], size: tuple[int, int]) -> list[Label]:
    """Put each name beside its place where it covers no pin or name; else leave it out."""
    half = _PIN_WIDTH / 2
    taken: list[Box] = [(p.x - half, p.y - _PIN_HEIGHT, p.x + half, p.y) for p in pins.values()]
    # A name that touches another stop's pin would be read as that stop's.
    halos = {
        name: (b[0] - 6, b[1] - 3, b[2] + 6, b[3] + 3) for name, b in zip(pins, taken, strict=True)
    }
    taken.append((0, size[1] - 26, size[0] / 3, size[1]))
    discs = [
        (c.x - c.radius, c.y - c.radius, c.x + c.radius, c.y + c.radius) for c in circles.values()
    ]
    others = circles if len(circles) <= _FEW_PLACES else {}
    labels = []
    for name in dict.fromkeys([*sorted(pins, key=lambda name: -pins[name].vehicles), *others]):
        is_stop = name in pins
        x, y = (pins[name] if is_stop else circles[name])[:2]
        text = name if len(name) <= 24 else f"{name[:23]}…"
        wide = _CHARACTER * (1.08 if is_stop else 1) * len(text)
        radius = (circles[name].radius if name in circles else 3) + 1
        aside = max(radius, half) + 2 if is_stop else radius + 2
        above = max(radius, _PIN_HEIGHT) if is_stop else radius
        corners = [
            (x - wide / 2, y + radius),
            (x + aside, y - _LINE / 2 - 8 * is_stop),
            (x - aside - wide, y - _LINE / 2 - 8 * is_stop),
            (x - wide / 2, y - above - _LINE - 1),
            (x, y + radius),
            (x - wide, y + radius),
            (x + aside, y),
            (x - aside - wide, y),
            (x - aside - wide, y - above - 4),
            (x + aside, y - above - 4),
        ]
        boxes = [(left, top, left + wide, top + _LINE) for left, top in corners]
        free = [box for box in boxes if _inside(box, size) and not _overlaps(box, taken)]
        if free:
            foreign = [halo for other, halo in halos.items() if other != name]
            box = min(free, key=lambda box: (_overlaps(box, foreign), _overlaps(box, discs)))
            taken.append(box)
            labels.append(Label(round(box[0] + wide / 2, 1), round(box[3] - 3, 1), text, is_stop))
    return labels


def _inside(box: Box, size: tuple[int, int]) -> bool:
    return box[0] >= 2 and box[1] >= 2 and box[2] <= size[0] - 2 and box[3] <= size[1] - 2


def _overlaps(box: Box, others: list[Box]) -> int:
    left, top, right, bottom = box
    return sum(left < o[2] and o[0] < right and top < o[3] and o[1] < bottom for o in others)
