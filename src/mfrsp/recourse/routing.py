"""Cheapest routes through the time-space network."""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import kernel
from mfrsp.recourse.network import c_array


def cheapest_routes(stop_cost: Floats, travel: Ints) -> tuple[Floats, Ints]:
    """The cost, and the sites by period, of the cheapest route that ends at each site."""
    periods, sites = stop_cost.shape
    lengths, routes = np.empty(sites), np.empty((sites, periods), dtype=np.int64)
    _shortest_paths(c_array(stop_cost), c_array(travel, np.int64), lengths, routes)
    return lengths, routes


@kernel
def _shortest_paths(stop_cost: Floats, travel: Ints, lengths: Floats, routes: Ints) -> None:
    """For each site, write the cheapest route that ends there, and its cost.

    A route pays `stop_cost[t, j]` wherever it is parked, and is -1 while it travels. On a tie it
    stays where it is.
    """
    periods, sites = stop_cost.shape
    reach = np.empty((periods, sites))
    previous = np.empty((periods, sites), np.int64)
    for t in range(periods):
        for k in range(sites):
            best, source = (reach[t - 1, k] if t else 0.0), k
            for j in range(sites):
                left = t - 1 - travel[j, k]
                if left >= 0 and reach[left, j] < best:
                    best, source = reach[left, j], j
            reach[t, k], previous[t, k] = best + stop_cost[t, k], source

    for last in range(sites):
        lengths[last] = reach[periods - 1, last]
        for t in range(periods):
            routes[last, t] = -1
        t, k = periods - 1, last
        while t >= 0:
            routes[last, t] = k
            j = previous[t, k]
            t, k = t - 1 - travel[j, k], j
