"""A quick bound for every fleet size of one period, and a location vector to round."""

import numpy as np

from mfrsp.ambiguity.terms import ScenarioTerm
from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import Fact
from mfrsp.recourse.network import c_array
from mfrsp.recourse.volume import BOUND, Iterate, VolumeData, shortlist, take_steps
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.technique import Technique
from mfrsp.solvers.tuning import Tuning, VolumeTuning


class VolumeAlgorithm(Technique):
    """Drives `recourse.volume` on a term of one period, for the fleet of the counts `vehicles`.

    A price starts at the cost from the nearest site that is likely to have a vehicle. Where the
    fleet cannot hold a scenario's demand it starts at the cost of shortage, far from there.
    """

    # A site's capacity is its count times one number.
    needs = Fact.ONE_TYPE | Fact.NO_STANDING

    def __init__(self, term: ScenarioTerm, vehicles: Ints, tuning: VolumeTuning) -> None:
        network, demand, weights = term.network, term.demand[0], term.weight * term.weights[0]
        self._network, self._tuning, self._fleet = network, tuning, int(vehicles.sum())
        self._demand, self._weights = c_array(demand[weights > 0]), c_array(weights[weights > 0])
        sites, most = len(vehicles), network.shortage_costs
        near = network.order[:, min(max(sites // max(self._fleet, 1), 2), sites - 1)]
        start = np.minimum(network.cost[np.arange(len(near)), near], most)
        # Sites in one spot would leave a price no leeway.
        self._start = np.maximum(start, 0.1 * (start.mean() or network.shortage_cost))

        short = self._demand.sum(axis=1) > self._fleet * network.capacity
        self._prices = np.where(short[:, None], most, start)
        self._unserved = np.zeros(self._prices.shape)
        self._state = np.array([-np.inf, tuning.first_step, 0.0, 0.0])
        self.vehicles = vehicles.astype(np.float64)

    @staticmethod
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
        """It runs on the rough term: a few scenarios that never cost more than the period."""
        term, *others = problem.terms
        many_sites = problem.num_sites >= tuning.search.many_sites
        return many_sites and not others and isinstance(term.rough, ScenarioTerm)

    def advance(self, target: float, steps: int) -> float:
        """Step towards `target`, the cost of some location vector of the fleet.

        Returns what the bound would be if no site could take many more vehicles than it has had.
        """
        network, tuning, prices = self._network, self._tuning, self._prices
        self._depth = np.ceil(self.vehicles).clip(1, tuning.depth).astype(np.int64)
        self._earnings = np.zeros((len(self._depth), self._depth.max() + 1))
        leeway = tuning.leeway[0] * self._start + tuning.leeway[1] * prices
        reach = np.minimum(prices + leeway, network.shortage_costs)
        data = VolumeData(network.capacity, self._demand, leeway, reach, self._weights, self._depth)
        iterate = Iterate(self._state, prices, self._earnings, self._unserved, self.vehicles)
        lists = shortlist(*network.by_site, data, prices)
        take_steps(
            lists, data, network.shortage_costs, self._fleet, float(target), int(steps), iterate
        )
        return float(self._state[BOUND])

    def bounds(self, least: int, most: int) -> Floats:
        """The bound at the best prices for each fleet from `least` to `most`."""
        further = np.take_along_axis(self._earnings, self._depth[:, None], axis=1).max()
        listed = np.sort(self._earnings[self._earnings > further])[::-1][:most]
        gains = np.concatenate([[0.0], listed, np.full(most - len(listed), further)])
        revenue = self._weights @ (self._prices * self._demand).sum(axis=1)
        return revenue - np.cumsum(gains)[least:]
