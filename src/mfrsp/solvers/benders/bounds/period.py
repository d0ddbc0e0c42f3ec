"""The searches of one period, one for each fleet that is tried."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms.scenarios import ScenarioTerm
from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.benders.bounds.decoupling import period_problem
from mfrsp.solvers.benders.bounds.volume import VolumeAlgorithm
from mfrsp.solvers.benders.cuts.relaxation import Relaxation
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.tree.branch_and_bound import Tree
from mfrsp.solvers.benders.tree.branching import Brancher
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent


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
        # The heuristics get their share of this period's own time.
        self._run, self._tuning = replace(run, ticks=0), run.tuning
        self._uses_volume = VolumeAlgorithm.supports(self._problem, run.tuning)
        self._share = 1 / problem.num_periods
        self._fleets = np.arange(least, most + 1)
        self.bounds = np.zeros(len(self._fleets))
        self._heuristics: dict[int, RouteHeuristics] = {}
        self._searches: dict[int, Iterator[None]] = {}
        self._bounded: set[int] = set()

    def open(self, fleet: int, start: Ints) -> None:
        """Make first plans for a fleet, one of them near `start`."""
        incumbent = Incumbent(self._problem.shape)
        heuristics = RouteHeuristics(self._problem, self._run, incumbent, (fleet, fleet))
        self._heuristics[fleet] = heuristics
        heuristics.round(start[None])
        heuristics.guess()
        self._searches[fleet] = self._search(fleet)

    def advance(self, fleet: int) -> None:
        """Do a little more work on a fleet that is open and not finished."""
        next(self._searches[fleet])
        for opened in self._heuristics:
            bound = self.bounds[opened - self._fleets[0]]
            self._run.monitor.check(bound, self.best(opened).cost, "The bound on one period")

    def best(self, fleet: int) -> EvaluatedPlan:
        return self._heuristics[fleet].incumbent.best

    def gap(self, fleet: int) -> float:
        return float(self.best(fleet).cost - self.bounds[fleet - self._fleets[0]])

    def finished(self, fleet: int) -> bool:
        bound = self.bounds[fleet - self._fleets[0]]
        return bool(bound >= self.best(fleet).cost - self._tolerance())

    def has_first_bound(self, fleet: int) -> bool:
        """Whether the fleet's bound is good enough to compare with another's."""
        return fleet in self._bounded or self.finished(fleet)

    def _tolerance(self) -> float:
        return self._tuning.periods.tolerance * self._share * self._run.monitor.tolerance

    def _search(self, fleet: int) -> Iterator[None]:
        heuristics, guess = self._heuristics[fleet], None
        if self._uses_volume:
            guess = yield from self._run_volume(fleet)
            self._bounded.add(fleet)
            yield
            heuristics.polish()
            yield

        centre = heuristics.first_centre(self._shared[0].master, guess)
        tree = Tree(*self._shared, heuristics, self._tolerance, centre, self._raise_bounds)
        while True:
            for _ in range(1 if self._uses_volume else self._tuning.periods.burst):
                if not tree.finished:
                    tree.step()
            if tree.nodes > 1:
                self._bounded.add(fleet)
            # Fewer vehicles never serve better.
            fewer = self.bounds[: fleet - self._fleets[0] + 1]
            np.maximum(fewer, tree.bound, out=fewer)
            yield

    def _run_volume(self, fleet: int) -> Generator[None, None, Floats]:
        """Returns about the relaxation's best counts."""
        heuristics, run, tuning = self._heuristics[fleet], self._run, self._tuning.volume
        term = self._problem.terms[0].rough
        assert isinstance(term, ScenarioTerm)
        bound = -np.inf
        volume = VolumeAlgorithm(term, self.best(fleet).counts[0], tuning)
        least, most = tuning.stages
        for stages in range(1, most + 1):
            before, cost = bound, self.best(fleet).cost
            for _ in range(tuning.runs):
                run.deadline.check()
                bound = volume.advance(cost, tuning.steps)
            np.maximum(self.bounds, volume.bounds(*self._fleets[[0, -1]]), out=self.bounds)
            run.monitor.tick()
            if stages >= least and bound - before < tuning.least_gain * (cost - bound):
                break
            yield
        heuristics.round(volume.vehicles[None])
        heuristics.recentre()
        return volume.vehicles[None]

    def _raise_bounds(self, point: LpSolution) -> None:
        proven = self._shared[0].master.bounds(point, self._fleets)
        np.maximum(self.bounds, proven, out=self.bounds)

    @cached_property
    def _shared(self) -> tuple[Relaxation, Brancher]:
        problem, run = self._problem, self._run
        return Relaxation(problem, run), Brancher(problem, run.tuning.branching)
