"""The searches of one period, one for each fleet that is tried."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms.scenarios import ScenarioTerm
from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.fast.bounds.ascent import Ascent
from mfrsp.solvers.fast.bounds.decoupling import period_problem
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.masters.base import Point
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree


class Period:
    """All fleets share the period's LP and cuts.

    Attributes
    ----------
    bounds
        A lower bound on the period's second stage for each fleet in the range.
    """

    def __init__(
        self, problem: SearchProblem, run: Run, terms: Sequence[Term], period: int
    ) -> None:
        one, (least, most) = period_problem(problem, terms, period), problem.first_stage.fleet
        self._problem = one.with_first_stage(stop_cost=np.zeros((1, problem.num_sites)))
        # The heuristics get their share of this period's own work.
        self._run, self._tuning = replace(run, work=0), run.tuning
        self._share = 1 / problem.num_periods
        self._fleets = np.arange(least, most + 1)
        self.bounds = np.zeros(len(self._fleets))
        self._best: dict[int, Incumbent] = {}
        self._searches: dict[int, Iterator[None]] = {}
        self._bounded: set[int] = set()

    def open(self, fleet: int, start: Ints) -> None:
        """Make first plans for a fleet, one of them near `start`."""
        self._best[fleet] = best = Incumbent(self._problem, self._run, (fleet, fleet))
        best.round(start[None])
        best.guess()
        self._searches[fleet] = self._search(fleet)

    def advance(self, fleet: int) -> None:
        """Do a little more work on a fleet that is open and not finished."""
        next(self._searches[fleet])
        for opened, best in self._best.items():
            bound = self.bounds[opened - self._fleets[0]]
            self._run.monitor.check(bound, best.cost, "The bound on one period")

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
        return self._tuning.period_tolerance * self._share * self._run.monitor.tolerance

    def _search(self, fleet: int) -> Iterator[None]:
        best, guess = self._best[fleet], None
        if self._rough is not None:
            guess = yield from self._climb(self._rough, fleet)
            self._bounded.add(fleet)
            yield
            best.polish()
            yield

        centre = best.centre(self._shared[0].master, guess)
        tree = Tree(*self._shared, best, self._tolerance, centre, self._raise_bounds)
        while True:
            for _ in range(self._tuning.burst if self._rough is None else 1):
                if not tree.finished:
                    tree.step()
            if tree.nodes > 1:
                self._bounded.add(fleet)
            # Fewer vehicles never serve better.
            fewer = self.bounds[: fleet - self._fleets[0] + 1]
            np.maximum(fewer, tree.bound, out=fewer)
            yield

    def _climb(self, term: ScenarioTerm, fleet: int) -> Generator[None, None, Floats]:
        """Returns about the relaxation's best counts."""
        best, run, tuning, bound = self._best[fleet], self._run, self._tuning, -np.inf
        scenarios = term.demand[0], term.weight * term.weights[0]
        ascent = Ascent(term.network, *scenarios, best.vehicles[0], tuning)
        least, most = tuning.ascent_stages
        for stages in range(1, most + 1):
            before = bound
            for _ in range(tuning.ascent_runs):
                run.check_clock()
                bound = ascent.advance(best.cost, tuning.ascent_steps)
            np.maximum(self.bounds, ascent.bounds(*self._fleets[[0, -1]]), out=self.bounds)
            run.monitor.tick()
            if stages >= least and bound - before < tuning.ascent_least_gain * (best.cost - bound):
                break
            yield
        best.round(ascent.vehicles[None])
        best.recentre()
        return ascent.vehicles[None]

    def _raise_bounds(self, point: Point) -> None:
        proven = self._shared[0].master.bounds(point, self._fleets)
        np.maximum(self.bounds, proven, out=self.bounds)

    @cached_property
    def _rough(self) -> ScenarioTerm | None:
        """For the ascent, if it is to run: few scenarios that never cost more than the period."""
        term, *others = self._problem.terms
        if others or self._problem.num_sites < self._tuning.many_sites:
            return None
        return term.rough if isinstance(term.rough, ScenarioTerm) else None

    @cached_property
    def _shared(self) -> tuple[Relaxation, Brancher]:
        return Relaxation(self._problem, self._run), Brancher(self._problem, self._tuning)
