"""A quick bound for every fleet size of one period, and a placing to round."""

import numpy as np

from mfrsp.problem.checks import Floats
from mfrsp.recourse import Network
from mfrsp.recourse.ascent import BOUND, climb
from mfrsp.recourse.network import plain
from mfrsp.solvers.fast.tuning import Tuning


class Ascent:
    """Drives `recourse.ascent` on weighted scenarios x customers `demand`.

    The prices reached for one fleet are the start for the next.
    """

    def __init__(self, network: Network, demand: Floats, weights: Floats, tuning: Tuning) -> None:
        self._first_step = tuning.ascent_first_step
        self._demand, self._weights = plain(demand[weights > 0]), plain(weights[weights > 0])
        cost = plain(network.cost.T)
        order = plain(np.argsort(cost, axis=1, kind="stable"), np.int64)
        self._network = (cost, order, network.capacity, network.shortage_costs)

        start = np.sort(network.cost, axis=1)[:, min(tuning.ascent_start_site, len(cost)) - 1]
        self._prices = np.tile(np.minimum(start, network.shortage_costs), (len(self._demand), 1))
        self._unserved = np.zeros(self._prices.shape)
        filled = np.ceil(self._demand.max() / network.capacity)
        depth = int(min(filled + tuning.ascent_spare_depth, tuning.ascent_depth))
        self._earnings = np.zeros((len(cost), depth))
        self._fleet, self._state = -1, np.zeros(3)
        self.vehicles = np.zeros(len(cost))

    def advance(self, fleet: int, target: float, steps: int) -> float:
        """Climb towards `target`, the cost of some placing of `fleet`. Returns the bound."""
        if fleet != self._fleet:
            self._fleet, self._state = fleet, np.array([-np.inf, self._first_step, 0.0])
        climb(
            *self._network,
            self._demand,
            self._weights,
            int(fleet),
            float(target),
            int(steps),
            self._state,
            self._prices,
            self._unserved,
            self.vehicles,
            self._earnings,
        )
        return float(self._state[BOUND])

    def bounds(self, least: int, most: int) -> Floats:
        """The bound at the best prices for each fleet from `least` to `most`."""
        further = self._earnings[:, -1].max()
        listed = np.sort(self._earnings[self._earnings > further])[::-1][:most]
        gains = np.concatenate([[0.0], listed, np.full(most - len(listed), further)])
        revenue = self._weights @ (self._prices * self._demand).sum(axis=1)
        return revenue - np.cumsum(gains)[least:]
