"""The searches of one period, one for each fleet that is tried."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Piece, Term
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import Berths
from mfrsp.solvers.fast.ascent import Ascent
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.master import Point
from mfrsp.solvers.fast.relaxation import Relaxation
from mfrsp.solvers.fast.task import Task, Work
from mfrsp.solvers.fast.tree import Tree

# From this many sites on, cuts are slow enough that a price ascent should come first.
MANY_SITES = 40

# LPs that a tree solves before another is chosen; a switch costs a poor warm start.
_BURST = 8


class Period:
    """All fleets share the period's LP and cuts.

    Attributes
    ----------
    bounds
        A lower bound on the period's cost for each fleet in the range.
    """

    def __init__(
        self, task: Task, terms: Sequence[Term], period: int, fleet: tuple[int, int]
    ) -> None:
        self._task = period_task(task, terms, period, np.zeros(task.num_sites), Work())
        self._share = 1 / task.num_periods
        self._fleets = np.arange(fleet[0], fleet[1] + 1)
        self.bounds = np.zeros(len(self._fleets))
        self._best: dict[int, Incumbent] = {}
        self._searches: dict[int, Iterator[None]] = {}
        self._bounded: set[int] = set()

    def open(self, fleet: int, start: Ints) -> None:
        """Make first plans for a fleet, one of them near `start`."""
        self._best[fleet] = best = Incumbent(self._task, (fleet, fleet))
        best.round(start[None])
        best.guess()
        self._searches[fleet] = self._search(fleet)

    def advance(self, fleet: int) -> None:
        """Do a little more work on a fleet that is open and not finished."""
        next(self._searches[fleet])
        for opened, best in self._best.items():
            bound = self.bounds[opened - self._fleets[0]]
            self._task.monitor.check(bound, best.cost, "The bound on one period")

    def best(self, fleet: int) -> Incumbent:
        return self._best[fleet]

    def gap(self, fleet: int) -> float:
        return float(self._best[fleet].cost - self.bounds[fleet - self._fleets[0]])

    def finished(self, fleet: int) -> bool:
        bound = self.bounds[fleet - self._fleets[0]]
        return bool(bound >= self._best[fleet].cost - self._tolerance())

    def has_first_bound(self, fleet: int) -> bool:
        """Whether the fleet's bound is good enough to compare with another's."""
        return fleet in self._bounded or self.finished(fleet)

    def _tolerance(self) -> float:
        return 0.99 * self._share * self._task.monitor.tolerance

    def _search(self, fleet: int) -> Iterator[None]:
        best, centre = self._best[fleet], None
        if self._ascent is not None:
            yield from self._climb(self._ascent, fleet)
            centre = self._ascent.vehicles[None].copy()
            self._bounded.add(fleet)
            yield
            best.polish()
            yield

        tree = Tree(*self._shared, best, self._tolerance, centre, self._raise_bounds)
        while True:
            for _ in range(_BURST if self._ascent is None else 1):
                if not tree.finished:
                    tree.step()
            if tree.nodes > 1:
                self._bounded.add(fleet)
            # Fewer vehicles never serve better.
            fewer = self.bounds[: fleet - self._fleets[0] + 1]
            np.maximum(fewer, tree.bound, out=fewer)
            yield

    def _climb(self, ascent: Ascent, fleet: int) -> Iterator[None]:
        best, task, bound = self._best[fleet], self._task, -np.inf
        for stage in range(20):
            before = bound
            for _ in range(6):
                task.check_clock()
                bound = ascent.advance(fleet, best.cost, 10)
            np.maximum(self.bounds, ascent.bounds(*self._fleets[[0, -1]]), out=self.bounds)
            best.round(ascent.vehicles[None])
            task.monitor.tick()
            if stage > 2 and bound - before < 0.03 * (best.cost - bound):
                return
            yield

    def _raise_bounds(self, point: Point) -> None:
        proven = self._shared[0].master.bounds(point, self._fleets)
        np.maximum(self.bounds, proven, out=self.bounds)

    @cached_property
    def _ascent(self) -> Ascent | None:
        term, *others = self._task.terms
        if others or not isinstance(term, ScenarioTerm) or self._task.num_sites < MANY_SITES:
            return None
        rough = term.rough
        return Ascent(term.network, rough.demand[0], term.weight * rough.weights[0])

    @cached_property
    def _shared(self) -> tuple[Relaxation, Brancher]:
        return Relaxation(self._task), Brancher(self._task)


@dataclass(eq=False, kw_only=True)
class _PeriodTerm(Term):
    """One period of any term that is a sum over periods."""

    whole: Term
    period: int

    def __post_init__(self) -> None:
        self.adaptive = self.whole.adaptive

    @property
    def typical_demand(self) -> Floats:
        return self.whole.typical_demand[self.period : self.period + 1]

    def berth_cuts(
        self,
        berths: Berths,
        occupancy: Floats,
        rho: float,
        weights: Floats,
        first: int = 0,
        *,
        separate: bool = False,
    ) -> Floats:
        where = occupancy, rho, weights, self.period
        return self.whole.berth_cuts(berths, *where, separate=separate)

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        return self.whole.pieces(self.period, vehicles, rho)

    def fill(
        self,
        table: Floats,
        vehicles: ArrayLike,
        rho: float,
        weights: Floats,
        periods: slice,
        exact: bool,
    ) -> None:
        self.whole.fill(table, vehicles, rho, weights, slice(self.period, self.period + 1), exact)


def period_task(
    task: Task, terms: Sequence[Term], period: int, stay_reward: Floats, work: Work
) -> Task:
    """One period of `terms`, in which vehicles are free."""
    return replace(
        task,
        terms=[one_period(term, period) for term in terms],
        fixed_cost=0.0,
        stay_reward=stay_reward,
        mean_demand=task.mean_demand[period : period + 1],
        work=work,
    )


def one_period(term: Term, period: int) -> Term:
    weights = term.weights[period : period + 1]
    if isinstance(term, ScenarioTerm):
        return replace(term, weights=weights, demand=term.demand[period : period + 1])
    return _PeriodTerm(
        network=term.network, weights=weights, weight=term.weight, whole=term, period=period
    )
