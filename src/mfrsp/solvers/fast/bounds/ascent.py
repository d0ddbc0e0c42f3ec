"""A quick bound for every fleet size of one period, and a placing to round."""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import Network
from mfrsp.recourse.ascent import BOUND, Climber, Ground, climb, shortlist
from mfrsp.recourse.network import plain
from mfrsp.solvers.fast.tuning import Tuning


class Ascent:
    """Drives `recourse.ascent` on weighted scenarios x customers `demand`, for the fleet that
    stands as `vehicles` in some fair plan.

    A price starts at the cost from the nearest site that is likely to have a vehicle. Where the
    fleet cannot hold a scenario's demand it starts at the cost of shortage, far from there.
    """

    def __init__(
        self, network: Network, demand: Floats, weights: Floats, vehicles: Ints, tuning: Tuning
    ) -> None:
        self._network, self._tuning, self._fleet = network, tuning, int(vehicles.sum())
        self._demand, self._weights = plain(demand[weights > 0]), plain(weights[weights > 0])
        sites, most = len(vehicles), network.shortage_costs
        near = network.order[:, min(max(sites // max(self._fleet, 1), 2), sites - 1)]
        start = np.minimum(network.cost[np.arange(len(near)), near], most)
        # Sites in one spot would leave a price no play.
        self._start = np.maximum(start, 0.1 * (start.mean() or network.shortage_cost))

        short = self._demand.sum(axis=1) > self._fleet * network.capacity
        self._prices = np.where(short[:, None], most, start)
        self._unserved = np.zeros(self._prices.shape)
        self._state = np.array([-np.inf, tuning.ascent_first_step, 0.0, 0.0])
        self.vehicles = vehicles.astype(np.float64)

    def advance(self, target: float, steps: int) -> float:
        """Climb towards `target`, the cost of some placing of the fleet.

        Returns what the bound would be if no site could take many more vehicles than it has had.
        """
        network, tuning, prices = self._network, self._tuning, self._prices
        self._depth = np.ceil(self.vehicles).clip(1, tuning.ascent_depth).astype(np.int64)
        self._earnings = np.zeros((len(self._depth), self._depth.max() + 1))
        play = tuning.ascent_play[0] * self._start + tuning.ascent_play[1] * prices
        reach = np.minimum(prices + play, network.shortage_costs)
        ground = Ground(network.capacity, self._demand, play, reach, self._weights, self._depth)
        climber = Climber(self._state, prices, self._earnings, self._unserved, self.vehicles)
        lists = shortlist(*network.by_site, ground, prices)
        climb(
            lists, ground, network.shortage_costs, self._fleet, float(target), int(steps), climber
        )
        return float(self._state[BOUND])

    def bounds(self, least: int, most: int) -> Floats:
        """The bound at the best prices for each fleet from `least` to `most`."""
        further = np.take_along_axis(self._earnings, self._depth[:, None], axis=1).max()
        listed = np.sort(self._earnings[self._earnings > further])[::-1][:most]
        gains = np.concatenate([[0.0], listed, np.full(most - len(listed), further)])
        revenue = self._weights @ (self._prices * self._demand).sum(axis=1)
        return revenue - np.cumsum(gains)[least:]
