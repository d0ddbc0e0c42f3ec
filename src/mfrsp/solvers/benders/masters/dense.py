"""The master of a single location vector whose cost is a mean, on the simplex kernel.

That is one period, or a parked fleet. Such an LP is so small that a call of HiGHS costs more than
the pivots. Its variables are the costs and then the positions. Its rows are a lower and an upper
bound for each cluster of several sites, and then the cuts. A limit on one site bounds its
positions.
"""

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Fact
from mfrsp.recourse import simplex
from mfrsp.solvers.benders.masters.base import CUT, Certificate, Limits, LpRows, LpSolution, Master
from mfrsp.solvers.benders.problem import SearchProblem


class UnstableError(Exception):
    """Rounding or degeneracy has defeated the kernel, so that HiGHS has to take over."""


class DenseMaster(Master):
    """All variables are added before the first row."""

    needs = Fact.SIMPLE_FLOW
    one_location = True

    def __init__(self, problem: SearchProblem) -> None:
        super().__init__(problem)
        self.cost_groups = self._tuning.dense_groups
        # With one site, the cluster of all sites is that site.
        self._first_cluster = min(problem.num_sites, len(problem.clusters.members) - 1)
        self._members = self.spread(problem.clusters.members[self._first_cluster :])
        self._fixed = 2 * len(self._members)
        self._costs = np.empty(0)
        self._solves = 0

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        one_location = problem.num_periods == 1 or problem.first_stage.parked
        small = problem.num_positions <= problem.run.tuning.masters.dense_positions
        return one_location and small and not problem.ties_periods

    def switch(self, problem: SearchProblem) -> None:
        self._problem = problem
        self._lp.cost[len(self._costs) :] = self._position_cost()
        self._lp.basis[:] = -1

    def add_variables(self, costs: ArrayLike, most: ArrayLike) -> Ints:
        known, self._costs = len(self._costs), np.append(self._costs, costs)
        cost = np.append(self._costs, self._position_cost())
        most_cuts = self._tuning.dense_cuts * len(cost)
        self._lp = lp = simplex.new_lp(cost, self._fixed + most_cuts)
        lp.upper[:] = np.inf
        lp.columns[len(self._costs) :, : self._fixed] = np.hstack([self._members.T] * 2)
        lp.columns[:, len(self._members) : self._fixed] *= -1
        lp.urgency[: self._fixed] = np.tile(self._members.sum(axis=1) ** -0.5, 2)
        self._size = self._fixed
        # The last solve in which each cut was new or had a price.
        self._useful = np.zeros(most_cuts, dtype=np.int64)
        self._node: tuple[tuple[int, int], Limits] | None = None
        return np.arange(known, len(self._costs))

    def add_rows(self, rows: LpRows, tags: Ints | int = CUT) -> None:
        """When there is no more space, they replace the cuts that have been idle for longest."""
        lp, first = self._lp, len(self._costs)
        if self._size + rows.size <= len(lp.row_lower):
            slots = np.arange(self._size, self._size + rows.size)
        else:
            tight = lp.basis - 2 * len(lp.x) - self._fixed
            self._useful[tight[tight >= 0]] = self._solves + 1
            slots = self._fixed + np.argsort(self._useful, kind="stable")[: rows.size]
        self._size = max(self._size, int(slots.max()) + 1)
        self._useful[slots - self._fixed] = self._solves + 1
        lp.columns[:first, slots] = np.arange(first)[:, None] == rows.variables[:, 0]
        lp.columns[first:, slots], lp.row_lower[slots] = rows.positions.T, rows.lower
        lp.urgency[slots] = (1e-6 + np.einsum("kj,kj->k", rows.positions, rows.positions)) ** -0.5

    def restrict(self, fleet: tuple[int, int], limits: Limits) -> None:
        if self._node == (fleet, limits):
            return
        self._node, problem, lp = (fleet, limits), self._problem, self._lp
        # Only the cluster of all sites heeds the fleet, so that a certificate holds for any fleet.
        count = len(problem.clusters.members)
        low, high = [0] * count, [problem.most_count() + 1] * count
        for (_, cluster, upper), limit in limits.items():
            if upper:
                high[cluster] = min(high[cluster], limit)
            else:
                low[cluster] = max(low[cluster], limit)
        ends = np.array([low, high], dtype=np.float64)
        low[-1], high[-1] = max(low[-1], fleet[0]), min(high[-1], fleet[1])
        first = len(self._costs)
        lp.lower[first:], lp.upper[first:] = self.locate(ends[:, : problem.num_sites])
        ends[:, -1] = low[-1], high[-1]
        lp.row_lower[: self._fixed] = (ends[:, self._first_cluster :] * [[1], [-1]]).ravel()
        self._feasible = problem.clusters.admit(low, high)

    def solve(self) -> LpSolution:
        run, lp, first = self._run, self._lp, len(self._costs)
        run.deadline.check()
        if self._feasible:
            pivots = simplex.solve(lp, self._size, self._tuning.dense_pivots * len(lp.x))
            if pivots == simplex.FAILED:
                raise UnstableError
            clock = run.tuning.clock
            run.ticks += clock.dense_ticks + int(clock.dense_pivot_ticks * pivots * self._size)
            self._solves += 1
            self._useful[lp.price[self._fixed :] > 0] = self._solves
        location = lp.x[None, first:].clip(lp.lower[first:], lp.upper[first:])
        location = location.repeat(self._problem.num_periods, axis=0)
        objective = self.unit * float(lp.cost @ lp.x)
        vehicles, values = self.count(location), lp.x[:first].copy()
        primal = location, vehicles, *self._fleet_and_cost(vehicles), values, objective
        return LpSolution(*primal, np.empty(0), *self._prove())

    def _position_cost(self) -> Floats:
        stage = self._problem.first_stage
        return (stage.fixed_cost + self.spread(stage.stop_cost.sum(axis=0))) / self.unit

    def _prove(self) -> tuple[float, Floats, Certificate]:
        """Move the rows into the objective. Returns a base, a position_cost and a certificate."""
        stage, lp, first = self._problem.first_stage, self._lp, len(self._costs)
        least, most = len(self._members) - 1, self._fixed - 1
        prices = lp.price[: self._size].copy()
        for_fleet = float(prices[least] - prices[most])
        prices[least] = prices[most] = 0.0
        # If rounding makes the duals pay more than a cost, they are all scaled back.
        share = 1 / max(1.0, float((1 - lp.reduced[:first] / self._costs).max()))
        paid = share * (lp.cost[first:] - lp.reduced[first:] - for_fleet)
        base = share * self.unit * float(prices @ lp.row_lower[: self._size])
        position_cost = self.unit * (lp.cost[first:] - paid) - stage.fixed_cost

        rate = self.unit * for_fleet - stage.fixed_cost
        over = position_cost - rate
        gain = float(np.minimum(over * lp.lower[first:], over * lp.upper[first:]).sum())
        proven = base + gain if self._feasible else np.inf
        stop_cost, routes = np.full((1, stage.num_sites), rate), np.empty((0, 1), dtype=np.int64)
        proof = Certificate(proven, stop_cost, stage.fixed_cost + rate, routes, self._costs)
        return base, position_cost[None], proof
