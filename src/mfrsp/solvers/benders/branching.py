"""The nodes, and what to branch on: the fleet, any auxiliaries, then a cluster's count."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.benders.masters.base import (
    AUXILIARY,
    INTEGRALITY,
    Branch,
    Certificate,
    Limits,
    LpSolution,
)
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.incumbent import EvaluatedPlan


class Origin(NamedTuple):
    """The last branch, how far it moved the count, and the parent's bound."""

    branch: Branch
    distance: float
    bound: float


@dataclass(eq=False)
class Node:
    """The plans within a range of fleets and some limits, and a bound that `proof` certifies."""

    fleet: tuple[int, int]
    limits: Limits = field(default_factory=dict)
    bound: float = -math.inf
    proof: Certificate | None = None
    origin: Origin | None = None

    @property
    def near_root(self) -> bool:
        """Whether only the fleet and auxiliaries have been branched on."""
        return all(branch.period == AUXILIARY for branch in self.limits)

    def split_fleet(self, below: int) -> list["Node"]:
        """The children with at most `below` vehicles, and with more."""
        fleets = (self.fleet[0], below), (below + 1, self.fleet[1])
        return [Node(fleet, self.limits, self.bound, self.proof) for fleet in fleets]

    def split_count(self, period: int, cluster: int, below: int, count: float) -> list["Node"]:
        """The children with at most `below` in a cluster, and with more. The LP had `count`."""
        children = []
        for upper, limit in (True, below), (False, below + 1):
            branch = Branch(period, cluster, upper)
            origin = Origin(branch, branch.sign * (limit - count), self.bound)
            limits = self.limits | {branch: limit}
            children.append(Node(self.fleet, limits, self.bound, self.proof, origin))
        return children


class Brancher:
    """Picks branches by pseudo-cost. Periods look alike, so they share a cluster's record."""

    def __init__(self, problem: SearchProblem) -> None:
        self._problem, self._tuning = problem, problem.run.tuning.branching
        self._members, isolation = problem.clusters.members, problem.clusters.isolation
        # Clusters x (lower, upper) limits.
        self._gains, self._trials = np.zeros((2, len(self._members), 2))
        self._prior = isolation / isolation.mean() + self._tuning.least_prior

        # Where moves take time, a branch in one period also shifts the counts of those near it.
        periods = np.arange(problem.num_periods)
        apart = np.abs(periods[:, None] - periods)
        overnight = problem.first_stage.overnight
        reach = (apart == 0) if overnight else np.exp(-apart / self._tuning.branch_reach)
        self._reach = reach / reach.sum(axis=1).max()

    def learn(self, node: Node) -> None:
        """Record by how much the branch that made `node` raised the bound."""
        origin = node.origin
        if origin is not None and origin.branch.period != AUXILIARY and node.bound < np.inf:
            where = origin.branch.cluster, int(origin.branch.upper)
            distance = max(origin.distance, self._tuning.least_branch_distance)
            self._gains[where] += (node.bound - origin.bound) / distance
            self._trials[where] += 1
            node.origin = None

    def split(self, node: Node, point: LpSolution) -> list[Node]:
        """Children that exclude a fractional point, the most promising first."""
        fleet = point.fleet
        if abs(fleet - round(fleet)) > INTEGRALITY and node.fleet[0] < fleet < node.fleet[1]:
            return node.split_fleet(int(fleet))[:: 1 if fleet % 1 < 0.5 else -1]

        off = np.abs(point.auxiliaries - np.rint(point.auxiliaries))
        for k in np.argsort(-off, kind="stable")[: (off > INTEGRALITY).sum()].tolist():
            value, (low, high) = float(point.auxiliaries[k]), self._range(node, AUXILIARY, k)
            if low < value < high:
                children = node.split_count(AUXILIARY, k, int(value), value)
                return children[:: 1 if value % 1 < 0.5 else -1]

        return next(self.by_count(node, point.vehicles), None) or self.isolate(node, point)

    def by_count(self, node: Node, vehicles: Floats) -> Iterator[list[Node]]:
        """Pairs of children that exclude fractional counts, the most promising first."""
        counts = vehicles @ self._members.T
        down = counts - np.floor(counts)
        scale = (self._gains.sum() + 1e-9) / (self._prior @ self._trials.sum(axis=1) + 1e-9)
        cost = (self._gains + scale * self._prior[:, None]) / (self._trials + 1)
        score = np.sqrt(cost[:, 0] * down * cost[:, 1] * (1 - down))
        score *= self._reach @ score
        score[np.minimum(down, 1 - down) <= INTEGRALITY / 2] = -1.0
        while score.max() >= 0:
            period, cluster = divmod(int(score.argmax()), len(self._members))
            count, below = float(counts[period, cluster]), int(counts[period, cluster])
            # The elastic variable may have let the LP break a limit that the node already has.
            low, high = self._range(node, period, cluster)
            if low <= below < high:
                children = node.split_count(period, cluster, below, count)
                rise, fall = cost[cluster] * [below + 1 - count, count - below]
                yield children[:: 1 if fall < rise else -1]
                score[:, cluster] *= self._tuning.repeat_branch
            score[period, cluster] = -1.0

    def isolate(self, node: Node, point: LpSolution) -> list[Node]:
        """Children that part the point, rounded, from the node's other counts, if it has others.

        This is for when the LP cannot prove that an integer point is best, as through rounding
        errors.
        """
        least, most = node.fleet
        if least < most:
            return node.split_fleet(min(max(round(point.fleet), least), most - 1))
        for (period, site), count in np.ndenumerate(np.rint(point.vehicles)):
            low, high = self._range(node, period, site)
            if low < high:
                below = min(max(int(count), low), high - 1)
                return node.split_count(period, site, below, float(count))
        return []

    def contains(self, node: Node, best: EvaluatedPlan) -> bool:
        """Whether a plan obeys the node's branches."""

        def count(branch: Branch) -> float:
            if branch.period == AUXILIARY:
                assert best.plan is not None
                return float(self._problem.first_stage.auxiliaries(best.plan)[branch.cluster])
            return float(best.counts[branch.period] @ self._members[branch.cluster])

        return node.fleet[0] <= len(best.routes) <= node.fleet[1] and all(
            branch.sign * (count(branch) - limit) >= 0 for branch, limit in node.limits.items()
        )

    def only_counts(self, node: Node, shape: tuple[int, ...]) -> Ints:
        """The counts to which `isolate` has pinned a node."""
        return np.reshape([self._range(node, t, j)[0] for t, j in np.ndindex(shape)], shape)

    def _range(self, node: Node, period: int, cluster: int) -> tuple[int, int]:
        most = self._problem.most_count(node.fleet[1])
        most *= self._problem.num_periods if period == AUXILIARY else 1
        return (
            node.limits.get(Branch(period, cluster, upper=False), 0),
            node.limits.get(Branch(period, cluster, upper=True), most),
        )
