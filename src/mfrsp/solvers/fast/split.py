"""Overnight moves: for a given fleet, solve the periods apart.

One tree for all periods has to enumerate the product of their trees, and stalls. Apart, their
sizes only add up.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Piece, Term
from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.relaxation import Relaxation
from mfrsp.solvers.fast.task import Task
from mfrsp.solvers.fast.tree import Tree

# LPs that a tree solves before another is chosen; a switch costs a poor warm start.
_BURST = 8


@dataclass(eq=False, kw_only=True)
class PeriodTerm(Term):
    """One period of another term, as a mean under `weights`, with a rho of its own."""

    whole: Term
    period: int

    def __post_init__(self) -> None:
        self.adaptive = self.whole.adaptive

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


class Split:
    """The search over fleets, with a tree for each period of each fleet that might be best.

    Parameters
    ----------
    shares
        For each term, periods x scenarios weights and each period's part of `rho_cost`. Whatever
        they are, the periods' optima add up to a lower bound if the weights are a possible tail.
        If no term ties the periods, they add up to the optimum.
    """

    def __init__(self, task: Task, best: Incumbent, shares: list[tuple[Floats, Floats]]) -> None:
        self._task, self._best = task, best
        self._tied = any(term.ties_periods for term in task.terms)
        self._periods = [_one_period(task, t, shares) for t in range(task.num_periods)]
        self._relaxations: dict[int, tuple[Relaxation, Brancher]] = {}
        self._trees: dict[int, list[Tree]] = {}
        self._fleets = np.arange(best.fleet[0], best.fleet[1] + 1)
        net_cost = task.fixed_cost - task.stay_reward * task.num_periods
        self._first_stage = net_cost * self._fleets
        self._bounds = np.zeros((task.num_periods, len(self._fleets)))
        self._fleet = int(best.vehicles[0].sum())
        self.cost, self.vehicles = np.inf, best.vehicles

    def run(self, looseness: float = 1.0) -> float:
        """Search until the split problem is solved to `looseness` times the gap; its bound."""
        monitor, least = self._task.monitor, self._fleets[0]
        self._looseness = looseness
        while True:
            trees = self._trees.get(self._fleet) or self._plant(self._fleet)
            self._advance(trees)
            totals = self._first_stage + self._bounds.sum(axis=0)
            bound = float(totals.min())
            monitor.prove(bound)
            if monitor.closed or bound >= self.cost - looseness * monitor.tolerance:
                return bound

            # Bounds far from the fleets tried are loose, so walk outwards from the best one.
            if totals[self._fleet - least] >= self.cost - looseness * monitor.tolerance or all(
                tree.nodes > 1 or tree.finished for tree in trees
            ):
                wanted, leader = int(self._fleets[totals.argmin()]), int(self.vehicles[0].sum())
                stride = max(1, abs(wanted - leader) // 2)
                while wanted not in self._trees and abs(wanted - leader) > stride:
                    leader += stride if wanted > leader else -stride
                    if leader not in self._trees and totals[leader - least] < self.cost:
                        wanted = leader
                self._fleet = wanted

    def _advance(self, trees: list[Tree]) -> None:
        """Work on the period with the widest gap, and offer the periods' best plans together."""
        gaps = [-np.inf if t.finished else t.incumbent.cost - t.bound for t in trees]
        tree, column = trees[int(np.argmax(gaps))], self._fleet - self._fleets[0]
        try:
            for _ in range(_BURST):
                if not tree.finished:
                    tree.step()
        finally:
            for period, each in enumerate(trees):
                # Fewer vehicles never serve better.
                known = self._bounds[period, : column + 1]
                np.maximum(known, each.bound, out=known)
            cost = self._first_stage[column] + sum(each.incumbent.cost for each in trees)
            if cost < self.cost:
                self.cost = cost
                self.vehicles = np.concatenate([each.incumbent.vehicles for each in trees])
                if self._tied:
                    self._best.offer(self.vehicles)
                else:
                    self._task.monitor.offer(self.vehicles, cost)

    def _plant(self, fleet: int) -> list[Tree]:
        self._trees[fleet] = [self._tree(t, fleet) for t in range(len(self._periods))]
        return self._trees[fleet]

    def _tree(self, period: int, fleet: int) -> Tree:
        task, monitor = self._periods[period], self._task.monitor
        incumbent = Incumbent(task, (fleet, fleet))
        incumbent.round(self.vehicles[period : period + 1].astype(np.float64), fleet)
        incumbent.guess()
        if period not in self._relaxations:
            typical = max(abs(monitor.objective) / len(self._periods), 1.0)
            self._relaxations[period] = Relaxation(task, typical), Brancher(task)

        def tolerance() -> float:
            return 0.99 * self._looseness * monitor.tolerance / len(self._periods)

        def on_line(base: float, per_vehicle: float) -> None:
            known = self._bounds[period]
            np.maximum(known, base + per_vehicle * self._fleets, out=known)

        return Tree(*self._relaxations[period], incumbent, tolerance, on_line)


def _one_period(task: Task, period: int, shares: list[tuple[Floats, Floats]]) -> Task:
    terms = [
        PeriodTerm(
            network=term.network,
            weights=weights[period : period + 1],
            weight=term.weight,
            radius=None if term.radius is None else float(rho_costs[period]),
            whole=term,
            period=period,
        )
        for term, (weights, rho_costs) in zip(task.terms, shares, strict=True)
    ]
    demand: Floats | Ints = task.mean_demand[period : period + 1]
    return replace(task, terms=terms, fixed_cost=0.0, stay_reward=0.0, mean_demand=demand, work=0)
