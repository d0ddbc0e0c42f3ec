"""The cut loop of one node, with in-out separation.

Cuts are made between the LP's point and the best point seen, the *stability centre*. That damps the
LP's swings, and the centre's value tells how far the bound can still rise.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import Enum
from itertools import count

import numpy as np

from mfrsp.solvers.benders.cuts.relaxation import Relaxation
from mfrsp.solvers.benders.cuts.separation import Accuracy, SeparationPoint
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.masters.base import Certificate, LpSolution
from mfrsp.solvers.benders.tree.branching import Node


class Ending(Enum):
    """Why cutting ended."""

    PRUNED = "the bound has reached the cutoff"
    INTEGER = "the point is integer, and nothing cuts it off"
    FRACTIONAL = "more cuts would gain too little"


@dataclass
class _Round:
    """One LP of a node, and what has been added to the master since."""

    node: Node
    number: int
    point: LpSolution
    smoothed: Certificate
    gap: float  # from the node's bound to the cutoff
    slack: float  # the part of it that is not worth more cuts
    recalled: float = 0.0  # the worth of the cuts from the pool
    columns: bool = False
    cuts: int = 0


class CutLoop:
    """Raises the bound of one node after another. The parameters are those of `Tree`.

    Attributes
    ----------
    root_centre
        The best point of the first node, or a guess at it.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        heuristics: PrimalHeuristics,
        cutoff: Callable[[], float],
        centre: SeparationPoint,
        on_solved: Callable[[Node, LpSolution], None],
        slack: float | None,
    ) -> None:
        self._relaxation, self._master = relaxation, relaxation.master
        self._heuristics, self._tuning = heuristics, relaxation.run.tuning.cut_loop
        self._cutoff, self._on_solved, self._slack = cutoff, on_solved, slack
        self._incumbent, self.root_centre = heuristics.incumbent, centre
        self._centre: SeparationPoint | None = None

    def run(self, node: Node, *, first: bool) -> Generator[None, None, tuple[Ending, LpSolution]]:
        """Cut until the node is pruned or clearly will not be. Yields between LPs."""
        self._centre = self._relaxation.separate_at(self.root_centre, None)[0] if first else None
        numbers = count()
        while True:
            if number := next(numbers):
                yield
            lp = self._solve(node, number)
            if lp.gap <= 0:
                return Ending.PRUNED, lp.point
            if self._restock(lp):
                continue
            if lp.point.is_integer and self._centre_value >= self._cutoff():
                if lp.recalled or self._cut_integer(lp.point) or self._any_columns(lp):
                    continue
                return Ending.INTEGER, lp.point

            centre = self._cut_in_out(lp)
            if first:
                self.root_centre = centre
            self._show_centre(lp, centre)
            if self._tails_off(lp, centre):
                return Ending.FRACTIONAL, lp.point

    @property
    def _centre_value(self) -> float:
        return math.inf if self._centre is None else self._centre.value

    def _solve(self, node: Node, number: int) -> _Round:
        """Solve the node's LP and raise its bound."""
        self._master.restrict(node.fleet, node.limits)
        point = self._relaxation.solve()
        smoothed = point.certificate
        if node.proof is not None:
            smoothed = self._master.smooth(node.proof, smoothed)
        proofs = node.proof or smoothed, smoothed, point.certificate
        node.proof = max(proofs, key=lambda proof: proof.bound(node.fleet))
        node.bound = max(node.bound, node.proof.bound(node.fleet))
        self._on_solved(node, point)

        gap, tuning = self._cutoff() - node.bound, self._tuning
        share = self._slack or (tuning.root_slack if node.near_root else tuning.node_slack)
        return _Round(node, number, point, smoothed, gap, share * gap)

    def _restock(self, lp: _Round) -> bool:
        """Add the pool's cuts, and columns. Returns whether they earn an LP before new cuts."""
        point, late = lp.point, self._master.columns_wait
        lp.recalled = self._relaxation.recall(point)

        # New routes exploit whatever the cuts still miss, so they wait for the cuts.
        if not late or min(self._cutoff(), self._centre_value) - point.objective < lp.slack:
            lp.columns = self._master.generate_columns(point, lp.smoothed)
        lagging = late and point.objective - lp.node.bound > lp.slack
        catching_up = lagging and lp.number % self._tuning.cut_every > 0
        return lp.recalled > self._tuning.recall_worth * lp.gap or (
            lp.columns and (catching_up or point.objective >= self._cutoff())
        )

    def _any_columns(self, lp: _Round) -> bool:
        """Whether this round has new columns, if need be without waiting for the cuts."""
        return lp.columns or self._master.generate_columns(lp.point, lp.smoothed)

    def _cut_integer(self, point: LpSolution) -> bool:
        """Offer an integer point as a plan. Returns whether it could be cut off."""
        relaxation = self._relaxation
        counts, unrounded = np.rint(point.vehicles), relaxation.at(point)
        here = unrounded._replace(location=self._master.locate(counts))
        evaluated, added = relaxation.separate_at(here, point, Accuracy.INTEGER)
        if evaluated.value < self._incumbent.cost or not added:
            self._heuristics.at_integer(counts.astype(np.int64), point)
        if not added and any(term.adaptive or term.level for term in relaxation.problem.terms):
            added = relaxation.separate_at(here, point, Accuracy.EXACT)[1]
        if added and relaxation.problem.unary_levels is not None:
            relaxation.separate_at(unrounded, point)
        return added > 0

    def _cut_in_out(self, lp: _Round) -> SeparationPoint:
        """Cut off the point from as near the centre as works. Returns the new centre."""
        relaxation, centre = self._relaxation, self._centre
        here = relaxation.at(lp.point)
        if centre is not None:
            between = centre.towards(here, self._tuning.in_out_step, self._tuning.sliver)
            evaluated, lp.cuts = relaxation.separate_at(between, lp.point)
            centre = evaluated if evaluated.value < centre.value else centre
        if centre is None or not lp.cuts:
            evaluated, lp.cuts = relaxation.separate_at(here, lp.point)
            centre = evaluated if centre is None or evaluated.value < centre.value else centre
        self._centre = centre
        return centre

    def _show_centre(self, lp: _Round, centre: SeparationPoint) -> None:
        if lp.node.near_root and (lp.number + 1) % self._tuning.round_every == 0:
            self._heuristics.at_centre(self._master.count(centre.location), lp.point)
            if centre.value < self._cutoff():
                self._heuristics.explore()

    def _tails_off(self, lp: _Round, centre: SeparationPoint) -> bool:
        """Whether to branch. An integer point cannot be branched on, so it loses the centre."""
        settled = centre.value - lp.node.bound < lp.slack
        if lp.point.is_integer and (settled or not lp.cuts):
            self._centre = None
            return False
        rounds = self._tuning.root_rounds if lp.node.near_root else self._tuning.node_rounds
        overdue = lp.number > rounds and centre.value < self._cutoff()
        return settled or overdue or not (lp.cuts or lp.recalled or self._any_columns(lp))
