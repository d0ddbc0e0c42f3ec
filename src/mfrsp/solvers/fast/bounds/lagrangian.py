"""Moves that take time: bound one fleet by Lagrangian decomposition into routes and periods.

Charge a vehicle any multiplier for each stop, and pay the same to the period that it serves. A plan
then costs at least its fleet times the cheapest route, plus each period's best whole placing. With
the LP's duals for multipliers that is the LP's bound, plus what every period loses by being whole.
One tree for all periods gains that only a few periods at a time.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.network import VALUE, cheapest_routes
from mfrsp.solvers.fast.bounds.decoupling import period_problem
from mfrsp.solvers.fast.bounds.multipliers import MultiplierMaster
from mfrsp.solvers.fast.bounds.subproblem import PeriodSubproblem
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.monitor import SMALLEST_GAP


class LagrangianDual:
    """A search for the multipliers that prove most of one fleet.

    Parameters
    ----------
    terms
        Sums over periods, which add up to the problem's second stage or to less.
    first, centre
        Periods x sites: the LP's stop costs, and about its solution.

    Attributes
    ----------
    bound
        No plan with this fleet costs less.
    hope
        A guess at how high the bound will get.
    """

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        terms: Sequence[Term],
        fleet: int,
        first: Floats,
        centre: Floats,
        best: Incumbent,
    ) -> None:
        self._problem, self._terms, self._fleet, self._best = problem, terms, fleet, best
        self._run, self._tuning = run, run.tuning
        self._periods: list[PeriodSubproblem] = []
        for t in range(problem.num_periods):
            # No vehicle is on the road in the first or the last period.
            least = 0 if 0 < t < problem.num_periods - 1 else fleet
            one = period_problem(problem, terms, t)
            self._periods.append(PeriodSubproblem(one, run, (least, fleet), centre[t]))
        self._brancher = Brancher(one, run.tuning)
        self._shared: set[bytes] = set()
        self._share(
            [problem.clusters.round(v.mean(axis=0), fleet) for v in (centre, best.vehicles)]
        )

        self.bound, self.hope = -np.inf, np.inf
        self._multipliers: Floats | None = None
        self._rested_at = np.inf
        self._steps = self._rounds(first)

    @property
    def resting(self) -> bool:
        """Whether there is nothing to do until the best plan changes."""
        return self._rested_at == self._best.cost

    def step(self) -> None:
        next(self._steps)

    def _rounds(self, centre: Floats) -> Iterator[None]:
        periods, monitor, tuning = len(self._periods), self._run.monitor, self._tuning
        yield from self._search(centre, tuning.left_open_early)
        unit = (monitor.size or 1.0) / periods
        master = MultiplierMaster(self._problem, self._run, self._fleet, unit)
        gap = max(self._best.cost - self._estimate(centre), monitor.tolerance)
        while True:
            for _ in range(tuning.multiplier_rounds):
                self._share([*self._placings(), *self._best.vehicles])
                last = self._multipliers
                if last is not None and self._estimate(last) > self._estimate(centre):
                    centre = last
                for t, period in enumerate(self._periods):
                    master.update(t, period.placings, period.costs)
                multipliers = master.solve(centre, tuning.multiplier_stride * gap / periods)
                self.hope, reached = self._estimate(multipliers), self._estimate(centre)
                left = max(self._short_of(reached), tuning.left_open * monitor.tolerance)
                if self.hope - reached < tuning.worth_a_round * left:
                    break
                yield from self._search(multipliers, tuning.left_open_early)
            self.hope = self._estimate(centre)
            yield from self._search(centre, 0.0)
            self._rested_at = self._best.cost
            yield

    def _search(self, multipliers: Floats, roughly: float) -> Iterator[None]:
        """Work on the widest gap, until the periods leave only a share of the whole gap open."""
        periods, routes = self._periods, self._routes(multipliers)
        if multipliers is not self._multipliers:
            self._multipliers = multipliers
            for period, multiplier in zip(periods, multipliers, strict=True):
                period.start(multiplier, self._brancher, self._tolerance)
        while True:
            costs = np.array([period.best.cost for period in periods])
            bounds = np.array([period.tree.bound for period in periods])
            self.bound = max(self.bound, routes + float(bounds.sum()))
            yield
            widest = periods[(costs - bounds).argmax()].tree
            enough = roughly * self._short_of(routes + float(costs.sum()))
            if widest.finished or (costs - bounds).sum() < enough:
                break
            widest.finish_node()
        self._best.search_from(self._placings().astype(np.float64), near_root=False)

    def _placings(self) -> Ints:
        """Each period's best under the present multipliers. They need not make a plan."""
        return np.vstack([period.best.vehicles for period in self._periods])

    def _short_of(self, bound: float) -> float:
        return self._best.cost - self._run.monitor.tolerance - bound

    def _tolerance(self) -> float:
        """Of one period. Its LP could not prove a much smaller one."""
        monitor = self._run.monitor
        whole = max(self._tuning.left_open * monitor.tolerance, SMALLEST_GAP * monitor.size / 2)
        return whole / self._problem.num_periods

    def _routes(self, multipliers: Floats) -> float:
        lengths = cheapest_routes(multipliers, self._problem.first_stage.travel)[0]
        return self._fleet * (self._problem.first_stage.fixed_cost + float(lengths.min()))

    def _estimate(self, multipliers: Floats) -> float:
        """The bound under `multipliers`, if the placings seen so far were all that there are."""
        costs = map(PeriodSubproblem.net_costs, self._periods, multipliers)
        return self._routes(multipliers) + sum(float(each.min()) for each in costs)

    def _share(self, placings: list[Ints]) -> None:
        """Tell every period what these placings would cost it."""
        problem = self._problem
        for placing in placings:
            if placing.tobytes() in self._shared:
                continue
            self._shared.add(placing.tobytes())
            parked = np.tile(placing, (problem.num_periods, 1))
            costs = problem.first_stage.stop_cost @ placing
            for term in self._terms:
                table = self._run.cuts(term, parked, 0.0, term.weights, separate=False)
                costs += term.weight * table[:, 0, VALUE]
            for period, cost in zip(self._periods, costs, strict=True):
                period.learn(placing, cost)
