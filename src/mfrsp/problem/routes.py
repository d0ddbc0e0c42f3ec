"""Split counts of vehicles into routes, where none is ever idle: the paper's case."""

from itertools import pairwise

import numpy as np

from mfrsp.problem.checks import Floats, Ints, rounded
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance

NOT_PARKED = -1


def split_into_routes(instance: Instance, vehicles: Ints) -> Ints:
    """Return vehicles x periods sites for the flow through `vehicles` that drives least.

    Raises `InputError` if no fleet that is parked in the first and last period can keep to it.
    """
    periods, sites = vehicles.shape
    routes = np.full((vehicles[0].sum(), periods), NOT_PARKED, dtype=np.int64)
    routes[:, 0] = np.repeat(np.arange(sites), vehicles[0])
    if (vehicles == vehicles[0]).all():
        routes[:] = routes[:, :1]
        return routes

    sent = np.zeros_like(vehicles)
    for period, site, arrival, target, number in _cheapest_flow(instance, vehicles):
        here = np.flatnonzero(routes[:, period] == site)
        routes[here[sent[period, site] :][:number], arrival] = target
        sent[period, site] += number
    return routes


def _cheapest_flow(instance: Instance, vehicles: Ints) -> Ints:
    """Rows of (period, site, arrival period, next site, vehicles), in order of period.

    Each stop but the last needs a next one and each but the first a previous one. That is a
    transportation problem between occupied stops, so its LP has a whole-number optimum.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    periods, sites = vehicles.shape
    stop_period, stop_site = np.nonzero(vehicles)
    arrivals = stop_period[:, None] + 1 + instance.travel[stop_site]
    occupied = vehicles[np.minimum(arrivals, periods - 1), np.arange(sites)] > 0
    stop, target = np.nonzero((arrivals < periods) & occupied)
    period, site, arrival = stop_period[stop], stop_site[stop], arrivals[stop, target]

    if len(stop):
        leaving = period * sites + site
        arriving = (periods - 1 + arrival - 1) * sites + target
        needed = np.concatenate([vehicles[:-1].ravel(), vehicles[1:].ravel()])
        entries = np.concatenate([leaving, arriving]), np.tile(np.arange(len(stop)), 2)
        balance = coo_array((np.ones(2 * len(stop)), entries), shape=(len(needed), len(stop)))
        cost = _move_cost(instance)[site, target]
        result = linprog(cost, A_eq=balance, b_eq=needed, method="highs-ds")
        if result.status == 0:
            flow = np.rint(result.x).astype(np.int64)
            if np.array_equal(balance @ flow, needed):
                return np.column_stack([period, site, arrival, target, flow])[flow > 0]
    raise InputError(
        f"vehicles, with totals {vehicles.sum(axis=1).tolist()} by period, cannot be split into "
        "routes. Every vehicle is parked in the first and the last period, and loses exactly "
        "travel_periods on each move; correct the counts, or use Plan.from_routes."
    )


def _move_cost(instance: Instance) -> Floats:
    distance = instance.driving_distance
    if distance is None:
        distance = np.zeros(instance.travel_periods.shape)
    # The small charge for each move prefers one long move to a relay of short ones.
    cost = rounded(distance / (distance.max() or 1.0)) + 1e-6
    np.fill_diagonal(cost, 0.0)
    return cost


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
