"""What a tree asks of the primal heuristics, and the share of the time that they get."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from mfrsp.ambiguity.terms import CostCurve, Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.benders.cuts import SeparationPoint
from mfrsp.solvers.benders.masters.base import LpSolution, Master
from mfrsp.solvers.benders.problem import SearchProblem, Technique
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent


class PrimalHeuristics(Technique, ABC):
    """Looks for plans within a range of fleets, by default the problem's, for an `incumbent`.

    Attributes
    ----------
    failures
        Searches since the last better plan. The more there are, the less time the heuristics get.
    settles_counts
        Whether `at_integer` is sure to find the cheapest plan. If not, the tree sets a node aside
        when branching on counts can do no more for it.
    """

    settles_counts: ClassVar[bool]

    def __init__(
        self, problem: SearchProblem, incumbent: Incumbent, fleet: tuple[int, int] | None = None
    ) -> None:
        self.problem, self.run, self.incumbent = problem, problem.run, incumbent
        self.fleet, self.failures = fleet or problem.first_stage.fleet, 0
        self._stage, self._tuning = problem.first_stage, self.run.tuning.heuristics
        self._started, self._spent = self.run.ticks, 0
        # The best new plan other than the incumbent, from which the next search may start.
        self._candidate: EvaluatedPlan | None = None
        self._prepare()

    @abstractmethod
    def guess(self) -> None:
        """Offer plans that put vehicles where the demand is."""

    @abstractmethod
    def guess_ample(self, capacity: float) -> None:
        """Offer one such plan, with this much capacity in every period."""

    @abstractmethod
    def first_centre(self, master: Master, vehicles: Floats | None = None) -> SeparationPoint:
        """A stability centre to start from: at `vehicles`, or else well inside the relaxation."""

    @abstractmethod
    def at_integer(self, vehicles: Ints, point: LpSolution) -> None:
        """Offer the cheapest plan with these counts and about the point's fleet, if any."""

    @abstractmethod
    def at_centre(self, vehicles: Floats, point: LpSolution) -> None:
        """See the counts of the stability centre and the LP's point, now and then near the root."""

    @abstractmethod
    def at_node(self, point: LpSolution, near_root: bool) -> None:
        """See the last point of a node that is about to be branched on."""

    @abstractmethod
    def explore(self) -> None:
        """Look for a better plan unaided: the relaxation shows that there may be one."""

    @abstractmethod
    def _prepare(self) -> None:
        """Set up the subclass's own state."""

    @property
    def _has_time(self) -> bool:
        share = self._tuning.share / (1 + self.failures / self._tuning.patience)
        return self._spent <= share * (self.run.ticks - self._started)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """Count the ticks within as the heuristics' own. It may be nested."""
        others = self.run.ticks - self._spent
        yield
        self._spent = self.run.ticks - others

    def _evaluate(self, counts: Ints, first_stage: float) -> tuple[float, list[Minimum]]:
        """A plan's cost and its terms' minima. Unless it beats the incumbent it may be too low."""
        terms, run = self.problem.terms, self.run
        curves = [CostCurve(term, counts, run.deadline.check) for term in terms]
        with run.monitor.evaluating():
            for exact in False, True:
                minima = run.minimise(curves, self.problem.network, exact=exact)
                parts = (term.weight * m.value for term, m in zip(terms, minima, strict=True))
                if (cost := first_stage + sum(parts)) >= self.incumbent.cost:
                    break
        return cost, minima

    def _note_candidate(self, new: EvaluatedPlan) -> None:
        if self._candidate is None or new.cost < self._candidate.cost:
            self._candidate = new
