"""The time-space network along which vehicles go from stop to stop, when they may also idle."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.problem.vehicles import VehicleType

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The head of an arc that ends a shift.
OFF_DUTY = -1


class Arcs(NamedTuple):
    """A network over N stops. Node i is the arrival at stop i and node N + i the departure from
    it. Node 2 N + s is the start of shift s.

    A vehicle that is early waits at its next site, along arcs from one arrival to the next. Every
    drive leaves from a departure, so none is a short cut through a site without a stop.
    """

    period: Ints  # by stop, rising
    site: Ints
    tail: Ints  # by arc
    head: Ints
    distance: Floats

    def balance(self, shifts: int) -> "csr_array":
        """Nodes x arcs. Times the flow, it gives each stop's vehicles twice, then each shift's."""
        from scipy.sparse import csr_array

        stops, arcs, inner = len(self.site), np.arange(len(self.tail)), self.head != OFF_DUTY
        entries = np.append(np.where(self.tail < stops, -1.0, 1.0), np.ones(inner.sum()))
        where = np.append(self.tail, self.head[inner]), np.append(arcs, arcs[inner])
        return csr_array((entries, where), shape=(2 * stops + shifts, len(arcs)))


@dataclass(frozen=True, eq=False)
class Roads:
    """The drives that one type of vehicle can make. A barred drive has infinite distance."""

    #: In periods. Nothing ties a vehicle's stops in one *shift* to those in the next. A shift is a
    #: day if there is a depot or driving is free, and else the whole horizon.
    day: int
    shift: int
    travel: Ints
    #: Distances between sites, and at the start and the end of a shift.
    between: Floats
    to_site: Floats
    from_site: Floats

    @classmethod
    def of(
        cls, instance: Instance, kind: VehicleType, periods: int, longest: float = math.inf
    ) -> "Roads":
        sites, depot, known = instance.num_sites, kind.depot, instance.driving_distance
        day = instance.periods_per_day or periods
        apart = depot is not None or (not kind.driving_cost and longest == math.inf)
        between = np.zeros((sites, sites)) if known is None else known
        if between.diagonal().any():
            between = between - np.diag(between.diagonal())
        ends = (np.zeros(sites),) * 2 if depot is None else (depot.to_site, depot.from_site)
        distances = [between, *ends]
        if longest < math.inf:
            distances = [np.where(each > longest, np.inf, each) for each in distances]
        return cls(day, day if apart else periods, instance.travel, *distances)

    @property
    def limited(self) -> bool:
        """Whether some drive costs a period, or is barred."""
        legs = self.between, self.to_site, self.from_site
        return bool(self.travel.any() or any(np.isinf(each).any() for each in legs))

    def round_trips(self) -> Floats:
        """By site: a lower bound on the distance driven in a shift that stops there."""
        there, back = self.to_site, self.from_site
        for _ in range(min(self.shift, len(there)) - 1):
            there = (there[:, None] + self.between).min(axis=0)
            back = (self.between + back).min(axis=1)
        return there + back

    def arcs(self, usable: Bools) -> Arcs:
        """The network over the stops that periods x sites `usable` marks."""
        periods, sites = usable.shape
        period, site = np.nonzero(usable)
        count, stop = len(site), np.arange(len(site))
        # Periods x sites: the first stop from then on, or `count`, which is after every shift.
        following = np.full((periods + 1, sites), count)
        following[period, site] = stop
        following = np.minimum.accumulate(following[::-1])[::-1]
        shift_of = np.append(period // self.shift, -1)

        morning = (period // self.day + 1) * self.day
        arrival = np.minimum(period[:, None] + 1 + self.travel[site], morning[:, None])
        firsts = np.arange(0, periods, self.shift)[:, None]
        own = shift_of[:-1, None]
        kinds = [  # tails, heads, distances and shifts of the drives, the waits and the starts
            (count + stop[:, None], following[arrival, np.arange(sites)], self.between[site], own),
            (stop, following[period + 1, site], np.zeros(count), own[:, 0]),
            (
                2 * count + firsts // self.shift,
                following[firsts[:, 0]],
                self.to_site,
                firsts // self.shift,
            ),
        ]
        parts = [(count + stop, np.full(count, OFF_DUTY), self.from_site[site])]
        for kind in kinds:
            tail, head, distance, shift = np.broadcast_arrays(*kind)
            fits = shift_of[head] == shift
            parts.append((tail[fits], head[fits], distance[fits]))
        tail, head, distance = (np.concatenate(each) for each in zip(*parts, strict=True))
        short = distance < np.inf
        return Arcs(period, site, tail[short], head[short], distance[short])


def join_stops(roads: Roads, vehicles: Ints, fleet: int, on_duty: Ints | None = None) -> Ints:
    """Vehicles x periods routes through periods x sites `vehicles`, which drive least.

    Parameters
    ----------
    on_duty
        By shift: the most vehicles that may work. By default the `fleet`, which then grows if it
        is too small.
    """
    periods = len(vehicles)
    if not vehicles.any():
        return np.full((fleet, periods), NOT_PARKED)
    arcs, shifts = roads.arcs(vehicles > 0), periods // roads.shift
    needed, starts = vehicles[arcs.period, arcs.site], arcs.tail >= 2 * len(arcs.site)
    if on_duty is None:
        flow = _cheapest_flow(arcs, needed, np.full(shifts, needed.sum()), starts.astype(float))
        fleet = max(fleet, int(np.bincount(arcs.tail[starts], flow[starts]).max()))
        on_duty = np.full(shifts, fleet)
    # Of equally short ways, take the one with the fewest vehicles at work.
    cost = arcs.distance / (arcs.distance.max(initial=0.0) or 1.0) + 1e-9 * starts
    tours = _follow(arcs, needed, _cheapest_flow(arcs, needed, on_duty, cost), periods)
    return hand_out(roads, tours, fleet)


def _cheapest_flow(arcs: Arcs, needed: Ints, on_duty: Ints, cost: Floats) -> Ints:
    from scipy.optimize import linprog

    balance, stops = arcs.balance(len(on_duty)), 2 * len(needed)
    if len(cost):
        rows = balance[stops:], on_duty, balance[:stops], np.tile(needed, 2)
        result = linprog(1e4 * cost, *rows, method="highs-ds")
        if result.status == 0:
            # A vertex of a network's LP is integer.
            return np.asarray(np.rint(result.x), dtype=np.int64)
    raise InputError("vehicles cannot be split into routes; correct them, or use Plan.from_routes.")


def _follow(arcs: Arcs, needed: Ints, flow: Ints, periods: int) -> Ints:
    """Decompose `flow` into paths: a route for each unit, with stops in one shift only."""
    onward: dict[int, list[int]] = {}
    for tail, head in zip(*(np.repeat(end, flow).tolist() for end in arcs[2:4]), strict=True):
        onward.setdefault(tail, []).append(head)
    count, left, tours = len(needed), needed.tolist(), []
    for node in [head for tail in onward if tail >= 2 * count for head in onward[tail]]:
        tours.append(np.full(periods, NOT_PARKED))
        while node != OFF_DUTY:
            if left[node]:
                left[node] -= 1
                tours[-1][arcs.period[node]] = arcs.site[node]
                node += count
            node = onward[node].pop()
    return np.array(tours)


def hand_out(roads: Roads, tours: Ints, fleet: int) -> Ints:
    """Give each shift's tours to the vehicles that have worked least, and then to the nearest.

    No vehicle ends up with two shifts more than another.
    """
    from scipy.optimize import linear_sum_assignment

    routes = np.full((fleet, tours.shape[1]), NOT_PARKED)
    worked, last = np.zeros(fleet), np.full(fleet, NOT_PARKED)
    far = np.nan_to_num(roads.between, posinf=0.0).max() or 1.0
    way = np.minimum(roads.between / far, 1.0) + 1e-6 * (1 - np.eye(len(roads.between)))
    for first in range(0, tours.shape[1], roads.shift):
        part = slice(first, first + roads.shift)
        today = tours[(tours[:, part] != NOT_PARKED).any(axis=1), part]
        stops = [tour[tour != NOT_PARKED] for tour in today]
        nearness = way[last][:, [each[0] for each in stops]] * (last != NOT_PARKED)[:, None]
        vehicle, tour = linear_sum_assignment(2 * fleet * worked[:, None] + nearness)
        routes[vehicle, part] = today[tour]
        worked[vehicle] += 1
        last[vehicle] = [stops[k][-1] for k in tour]
    return routes
