"""What the phases of a search hand on to each other."""

from abc import ABC, abstractmethod
from functools import cached_property

from mfrsp.arrays import Floats
from mfrsp.solvers.benders.branching import Brancher
from mfrsp.solvers.benders.cuts import Relaxation, SeparationPoint
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.problem import Technique
from mfrsp.solvers.benders.tree import Tree


class SearchState:
    """The relaxation and the tree are made when first asked for, unless a phase has set them.

    Attributes
    ----------
    bounds
        A lower bound for each fleet in the range, which a phase may raise.
    guess
        Counts at which to make the first cuts, if a phase has found some.
    parked
        The tree of a parked fleet, if a phase has begun one.
    """

    def __init__(self, heuristics: PrimalHeuristics, bounds: Floats) -> None:
        self.problem, self.run = heuristics.problem, heuristics.run
        self.heuristics, self.incumbent, self.bounds = heuristics, heuristics.incumbent, bounds
        self.guess: Floats | None = None
        self.parked: Tree | None = None

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.problem)

    @cached_property
    def brancher(self) -> Brancher:
        return Brancher(self.problem)

    @cached_property
    def tree(self) -> Tree:
        """The search over all plans."""
        return self.new_tree(self.heuristics.first_centre(self.relaxation.master, self.guess))

    def new_tree(self, centre: SeparationPoint) -> Tree:
        """A search over all plans, on the relaxation as it now is."""
        monitor, tuning = self.run.monitor, self.run.tuning.search
        parts = self.relaxation, self.brancher, self.heuristics
        slack = tuning.parked_slack if self.problem.first_stage.parked else None
        return Tree(*parts, lambda: tuning.tree_tolerance * monitor.tolerance, centre, slack=slack)


class Phase(Technique, ABC):
    """One step of the driver."""

    @staticmethod
    @abstractmethod
    def run(state: SearchState) -> None:
        """Raise the bound, improve the incumbent or prepare the tree, as far as is worth it."""
