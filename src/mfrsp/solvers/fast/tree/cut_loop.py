"""The cut loop of one node, with in-out separation.

Cuts are made between the LP's point and the best point seen, the *centre*. That damps the LP's
swings, and the centre's value tells how far the bound can still rise.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import Enum
from itertools import count

import numpy as np

from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.cuts.separation import Accuracy
from mfrsp.solvers.fast.masters.base import Point
from mfrsp.solvers.fast.masters.certificate import Certificate
from mfrsp.solvers.fast.tree.node import Node
from mfrsp.solvers.fast.tree.primal import Primal


class Ending(Enum):
    """Why cutting ended."""

    PRUNED = "the bound has reached the cutoff"
    WHOLE = "the point is whole, and nothing cuts it off"
    FRACTIONAL = "more cuts would gain too little"


@dataclass
class _Round:
    """One LP of a node, and what has been added to the master since."""

    node: Node
    number: int
    point: Point
    smoothed: Certificate
    room: float  # from the node's bound to the cutoff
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
        primal: Primal,
        cutoff: Callable[[], float],
        centre: Probe,
        on_solved: Callable[[Node, Point], None],
        slack: float | None,
    ) -> None:
        self._relaxation, self._master = relaxation, relaxation.master
        self._primal, self._tuning = primal, relaxation.run.tuning
        self._cutoff, self._on_solved, self._slack = cutoff, on_solved, slack
        self.root_centre = centre
        self._centre: Probe | None = None

    def run(self, node: Node, *, first: bool) -> Generator[None, None, tuple[Ending, Point]]:
        """Cut until the node is pruned or clearly will not be. Yields between LPs."""
        self._centre = self._relaxation.probe(self.root_centre, None)[0] if first else None
        numbers = count()
        while True:
            if number := next(numbers):
                yield
            lp = self._solve(node, number)
            if lp.room <= 0:
                return Ending.PRUNED, lp.point
            if self._restock(lp):
                continue
            if lp.point.is_whole and self._centre_value >= self._cutoff():
                if lp.recalled or self._cut_whole(lp.point) or self._any_columns(lp):
                    continue
                return Ending.WHOLE, lp.point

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

        room, tuning = self._cutoff() - node.bound, self._tuning
        share = self._slack or (tuning.root_slack if node.near_root else tuning.node_slack)
        return _Round(node, number, point, smoothed, room, share * room)

    def _restock(self, lp: _Round) -> bool:
        """Add the pool's cuts, and columns. Returns whether they earn an LP before new cuts."""
        point, late = lp.point, self._master.columns_wait
        lp.recalled = self._relaxation.recall(point)

        # New routes exploit whatever the cuts still miss, so they wait for the cuts.
        if not late or min(self._cutoff(), self._centre_value) - point.objective < lp.slack:
            lp.columns = self._master.generate_columns(point, lp.smoothed)
        lagging = late and point.objective - lp.node.bound > lp.slack
        catching_up = lagging and lp.number % self._tuning.cut_every > 0
        return lp.recalled > self._tuning.recall_worth * lp.room or (
            lp.columns and (catching_up or point.objective >= self._cutoff())
        )

    def _any_columns(self, lp: _Round) -> bool:
        """Whether this round has new columns, if need be without waiting for the cuts."""
        return lp.columns or self._master.generate_columns(lp.point, lp.smoothed)

    def _cut_whole(self, point: Point) -> bool:
        """Offer a whole point as a plan. Returns whether it could be cut off."""
        relaxation = self._relaxation
        counts, unrounded = np.rint(point.vehicles), relaxation.at(point)
        here = unrounded._replace(placing=self._master.place(counts))
        probe, added = relaxation.probe(here, point, Accuracy.WHOLE)
        if probe.value < self._primal.cost or not added:
            self._primal.at_whole(counts.astype(np.int64), point)
        if not added and any(term.adaptive or term.level for term in relaxation.problem.terms):
            added = relaxation.probe(here, point, Accuracy.EXACT)[1]
        if added and relaxation.problem.berths is not None:
            relaxation.probe(unrounded, point)
        return added > 0

    def _cut_in_out(self, lp: _Round) -> Probe:
        """Cut off the point from as near the centre as works. Returns the new centre."""
        relaxation, centre = self._relaxation, self._centre
        here = relaxation.at(lp.point)
        if centre is not None:
            between = centre.towards(here, self._tuning.in_out_step, self._tuning.sliver)
            probe, lp.cuts = relaxation.probe(between, lp.point)
            centre = probe if probe.value < centre.value else centre
        if centre is None or not lp.cuts:
            probe, lp.cuts = relaxation.probe(here, lp.point)
            centre = probe if centre is None or probe.value < centre.value else centre
        self._centre = centre
        return centre

    def _show_centre(self, lp: _Round, centre: Probe) -> None:
        if lp.node.near_root and (lp.number + 1) % self._tuning.round_every == 0:
            self._primal.at_centre(self._master.count(centre.placing), lp.point)
            if centre.value < self._cutoff():
                self._primal.explore()

    def _tails_off(self, lp: _Round, centre: Probe) -> bool:
        """Whether to branch. A whole point cannot be branched on, so it loses the centre."""
        settled = centre.value - lp.node.bound < lp.slack
        if lp.point.is_whole and (settled or not lp.cuts):
            self._centre = None
            return False
        rounds = self._tuning.root_rounds if lp.node.near_root else self._tuning.node_rounds
        overdue = lp.number > rounds and centre.value < self._cutoff()
        return settled or overdue or not (lp.cuts or lp.recalled or self._any_columns(lp))
