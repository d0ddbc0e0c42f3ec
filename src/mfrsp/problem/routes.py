"""Split counts of vehicles into routes, where none is ever idle: the paper's case."""

from itertools import pairwise

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.problem.checks import rounded
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance

NOT_PARKED = -1

# An assignment problem's time grows with its pairs of vehicles, and an LP's with its arcs. These
# are the pairs that take as long as the set-up of an LP, and as one of its arcs.
_PAIRS_FOR_AN_LP, _PAIRS_FOR_AN_ARC = 100_000, 100


def split_into_routes(instance: Instance, vehicles: Ints) -> Ints:
    """Return vehicles x periods sites for the flow through `vehicles` that drives least.

    Raises `InputError` if no fleet that is parked in the first and last period can keep to it.
    """
    periods, sites = vehicles.shape
    routes = np.full((vehicles[0].sum(), periods), NOT_PARKED, dtype=np.int64)
    routes[:, 0] = np.repeat(np.arange(sites), vehicles[0])
    # No move spans a period in which all are parked, so the stretches between those are apart.
    ends = sorted({*np.flatnonzero(vehicles.sum(axis=1) == len(routes)).tolist(), periods - 1})
    sent = np.zeros_like(vehicles)
    for first, last in pairwise(ends):
        if last == first + 1 and (vehicles[first] == vehicles[last]).all():
            routes[:, last] = routes[:, first]
            continue
        if (flow := _cheapest_flow(instance, vehicles[first : last + 1])) is None:
            raise InputError(
                f"vehicles, with totals {vehicles.sum(axis=1).tolist()} by period, cannot be split "
                "into routes. Every vehicle is parked in the first and the last period, and loses "
                "exactly travel_periods on each move; correct the counts, or use Plan.from_routes."
            )
        flow[:, [0, 2]] += first
        for period, site, arrival, target, number in flow.tolist():
            here = np.flatnonzero(routes[:, period] == site)
            routes[here[sent[period, site] :][:number], arrival] = target
            sent[period, site] += number
    return routes


def _cheapest_flow(instance: Instance, vehicles: Ints) -> Ints | None:
    """Rows of (period, site, arrival period, next site, vehicles), in order of period, if any.

    Each stop but the last needs a next one and each but the first a previous one. That is a
    transportation problem between occupied stops.
    """
    periods, sites = vehicles.shape
    stop_period, stop_site = np.nonzero(vehicles[:-1])
    arrivals = stop_period[:, None] + 1 + instance.travel[stop_site]
    occupied = vehicles[np.minimum(arrivals, periods - 1), np.arange(sites)] > 0
    stop, target = np.nonzero((arrivals < periods) & occupied)
    period, site, arrival = stop_period[stop], stop_site[stop], arrivals[stop, target]

    supply, need = vehicles[:-1].ravel(), vehicles[1:].ravel()
    if supply.sum() != need.sum() or not len(stop):
        return None
    ends = period * sites + site, (arrival - 1) * sites + target
    few = supply.sum() ** 2 < _PAIRS_FOR_AN_ARC * len(stop) + _PAIRS_FOR_AN_LP
    flow = (_assign if few else _transport)(supply, need, *ends, _move_cost(instance, site, target))
    if flow is None:
        return None
    return np.column_stack([period, site, arrival, target, flow])[flow > 0]


def _assign(supply: Ints, need: Ints, tail: Ints, head: Ints, cost: Floats) -> Ints | None:
    """The flow on each arc, as an assignment of single vehicles."""
    from scipy.optimize import linear_sum_assignment

    tails, heads = np.cumsum(supply > 0) - 1, np.cumsum(need > 0) - 1
    arcs = np.full((tails[-1] + 1, heads[-1] + 1), -1)
    arcs[tails[tail], heads[head]] = np.arange(len(cost))
    arcs = arcs[np.ix_(np.repeat(tails, supply), np.repeat(heads, need))]
    try:
        chosen = arcs[linear_sum_assignment(np.append(cost, np.inf)[arcs])]
    except ValueError:
        return None
    return np.bincount(chosen, minlength=len(cost))


def _transport(supply: Ints, need: Ints, tail: Ints, head: Ints, cost: Floats) -> Ints | None:
    """The same as an LP, whose basic solutions are integer."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    needed = np.concatenate([supply, need])
    entries = np.concatenate([tail, len(supply) + head]), np.tile(np.arange(len(cost)), 2)
    balance = coo_array((np.ones(2 * len(cost)), entries), shape=(len(needed), len(cost)))
    result = linprog(cost, A_eq=balance, b_eq=needed, method="highs-ds")
    if result.status != 0:
        return None
    flow = np.rint(result.x).astype(np.int64)
    return flow if np.array_equal(balance @ flow, needed) else None


def _move_cost(instance: Instance, site: Ints, target: Ints) -> Floats:
    distance = instance.driving_distance
    lengths = np.zeros(len(site)) if distance is None else distance[site, target]
    # The small charge for each move prefers one long move to a relay of short ones.
    return (rounded(lengths / (lengths.max() or 1.0)) + 1e-6) * (site != target)


def park_when_idle(instance: Instance, routes: Ints) -> Ints:
    """The routes with every vehicle parked unless it is on the road, which never costs more."""
    routes = routes.copy()
    for route in routes:
        stops = np.flatnonzero(route != NOT_PARKED)
        if not len(stops):
            route[:] = instance.unit_cost.sum(axis=0).argmin()
            continue
        route[: stops[0]], route[stops[-1] :] = route[stops[0]], route[stops[-1]]
        for here, there in pairwise(stops):
            route[here : there - instance.travel[route[here], route[there]]] = route[here]
    return routes
