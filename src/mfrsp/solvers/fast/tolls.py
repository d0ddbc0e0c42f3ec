"""Moves that take time: bound one fleet by solving the periods apart, under tolls.

Charge a vehicle any toll for each stop, and pay the same to the period that it serves. A plan then
costs at least its fleet times the cheapest route, plus each period's best whole placing. With the
LP's duals for tolls that is the LP's bound, plus what every period loses by being whole. One tree
for all periods gains that only a few periods at a time.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.network import VALUE, cheapest_routes
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.period import period_task
from mfrsp.solvers.fast.task import Task
from mfrsp.solvers.fast.toll_master import TollMaster
from mfrsp.solvers.fast.tolled_period import TolledPeriod
from mfrsp.solvers.monitor import SMALLEST_GAP

# What the periods may leave open between them: a share of the gap asked for, and of the gap that
# the tolls leave while better ones are in sight.
_LEFT_OPEN, _ROUGHLY = 0.05, 0.3

# The most that a toll moves in a round, in first gaps a period.
_STRIDE = 3.0

# New tolls are tried if they might close this share of the gap that is left.
_WORTH_A_ROUND, _MOST_ROUNDS = 0.1, 12


class Tolls:
    """A search for the tolls that prove most of one fleet.

    Parameters
    ----------
    terms
        Sums over periods, which add up to the task's second stage or to less.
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
        task: Task,
        terms: Sequence[Term],
        fleet: int,
        first: Floats,
        centre: Floats,
        best: Incumbent,
    ) -> None:
        self._task, self._terms, self._fleet, self._best = task, terms, fleet, best
        self._periods: list[TolledPeriod] = []
        for t in range(task.num_periods):
            # No vehicle is on the road in the first or the last period.
            least = 0 if 0 < t < task.num_periods - 1 else fleet
            one = period_task(task, terms, t, task.stay_reward, task.work)
            self._periods.append(TolledPeriod(one, (least, fleet), centre[t]))
        self._brancher = Brancher(one)
        self._shared: set[bytes] = set()
        self._share([task.regions.round(v.mean(axis=0), fleet) for v in (centre, best.vehicles)])

        self.bound, self.hope = -np.inf, np.inf
        self._tolls: Floats | None = None
        self._rested_at = np.inf
        self._steps = self._rounds(first)

    @property
    def resting(self) -> bool:
        """Whether there is nothing to do until the best plan changes."""
        return self._rested_at == self._best.cost

    def step(self) -> None:
        next(self._steps)

    def _rounds(self, centre: Floats) -> Iterator[None]:
        task, monitor = self._task, self._task.monitor
        yield from self._search(centre, _ROUGHLY)
        master = TollMaster(task, self._fleet, (monitor.size or 1.0) / task.num_periods)
        gap = max(self._best.cost - self._estimate(centre), monitor.tolerance)
        while True:
            for _ in range(_MOST_ROUNDS):
                self._share([*self._placings(), *self._best.vehicles])
                if self._tolls is not None and self._estimate(self._tolls) > self._estimate(centre):
                    centre = self._tolls
                for t, period in enumerate(self._periods):
                    master.update(t, period.placings, period.costs)
                tolls = master.solve(centre, _STRIDE * gap / task.num_periods)
                self.hope, reached = self._estimate(tolls), self._estimate(centre)
                left = max(self._short_of(reached), _LEFT_OPEN * monitor.tolerance)
                if self.hope - reached < _WORTH_A_ROUND * left:
                    break
                yield from self._search(tolls, _ROUGHLY)
            self.hope = self._estimate(centre)
            yield from self._search(centre, 0.0)
            self._rested_at = self._best.cost
            yield

    def _search(self, tolls: Floats, roughly: float) -> Iterator[None]:
        """Work on the widest gap, until the periods leave only a share of the whole gap open."""
        periods, routes = self._periods, self._routes(tolls)
        if tolls is not self._tolls:
            self._tolls = tolls
            for period, toll in zip(periods, tolls, strict=True):
                period.start(toll, self._brancher, self._tolerance)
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
        self._best.inspire(self._placings().astype(np.float64), near_root=False)

    def _placings(self) -> Ints:
        """Each period's best under the present tolls. They need not make a plan."""
        return np.vstack([period.best.vehicles for period in self._periods])

    def _short_of(self, bound: float) -> float:
        return self._best.cost - self._task.monitor.tolerance - bound

    def _tolerance(self) -> float:
        """Of one period. Its LP could not prove a much smaller one."""
        monitor = self._task.monitor
        whole = max(_LEFT_OPEN * monitor.tolerance, SMALLEST_GAP * monitor.size / 2)
        return whole / self._task.num_periods

    def _routes(self, tolls: Floats) -> float:
        lengths = cheapest_routes(tolls, self._task.travel)[0]
        return self._fleet * (self._task.fixed_cost + float(lengths.min()))

    def _estimate(self, tolls: Floats) -> float:
        """The bound under `tolls`, if the placings seen so far were all that there are."""
        costs = map(TolledPeriod.tolled_costs, self._periods, tolls)
        return self._routes(tolls) + sum(float(each.min()) for each in costs)

    def _share(self, placings: list[Ints]) -> None:
        """Tell every period what these placings would cost it."""
        task = self._task
        for placing in placings:
            if placing.tobytes() in self._shared:
                continue
            self._shared.add(placing.tobytes())
            parked = np.tile(placing, (task.num_periods, 1))
            costs = -(parked @ task.stay_reward)
            for term in self._terms:
                table = task.cuts(term, parked, 0.0, term.weights, separate=False)
                costs += term.weight * table[:, 0, VALUE]
            for period, cost in zip(self._periods, costs, strict=True):
                period.learn(placing, cost)
