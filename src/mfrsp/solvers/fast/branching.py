"""Nodes, and the choice of what to branch on.

A branch bounds the fleet, or the number of vehicles in one region in one period. The latter is
stored under the tag 2 * (period * regions + region) + (1 if from above), with the floor of the
row `count >= floor` or `-count >= floor`.
"""

from dataclasses import dataclass, field

import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.certificate import Certificate
from mfrsp.solvers.fast.task import Task

WHOLE = 1e-6

# About how many periods on either side a branch is felt in.
_REACH = 5


@dataclass(eq=False)
class Node:
    """The plans that obey some branches, and a bound on their cost."""

    fleet: tuple[int, int]
    limits: dict[int, int] = field(default_factory=dict)
    bound: float = -np.inf
    proof: Certificate | None = None
    # The last branch's tag, how far it moved the count, and the parent's bound.
    origin: tuple[int, float, float] | None = None

    def with_fleet(self, least: int, most: int) -> "Node":
        return Node((least, most), self.limits, self.bound, self.proof)

    def with_limit(self, tag: int, floor: int, distance: float) -> "Node":
        return Node(
            self.fleet,
            {**self.limits, tag: floor},
            self.bound,
            self.proof,
            (tag, distance, self.bound),
        )


class Brancher:
    """Picks branches by pseudo-cost. Periods look alike, so they share a region's record."""

    def __init__(self, task: Task) -> None:
        self._regions = task.regions
        count = len(task.regions.members)
        self._gains, self._trials = np.zeros((count, 2)), np.zeros((count, 2))
        self._prior = task.regions.isolation / task.regions.isolation.mean() + 1e-3

        # A branch in one period drags along those that vehicles cannot cheaply part from it.
        periods = np.arange(task.num_periods)
        apart = np.abs(periods[:, None] - periods)
        reach = (apart == 0) if task.overnight else np.exp(-apart / _REACH)
        self._reach = reach / reach.sum(axis=1).max()

    def learn(self, node: Node) -> None:
        """Record by how much the branch that made `node` raised the bound."""
        if node.origin is not None and node.bound < np.inf:
            tag, distance, before = node.origin
            where = (tag // 2) % len(self._gains), tag % 2
            self._gains[where] += (node.bound - before) / max(distance, 0.05)
            self._trials[where] += 1
            node.origin = None

    def split(self, node: Node, vehicles: Floats) -> list[Node]:
        """Children that exclude fractional `vehicles`, the most promising first."""
        fleet = float(vehicles[0].sum())
        if abs(fleet - round(fleet)) > WHOLE and node.fleet[0] < fleet < node.fleet[1]:
            below = int(fleet)
            children = [
                node.with_fleet(node.fleet[0], below),
                node.with_fleet(below + 1, node.fleet[1]),
            ]
            return children[:: 1 if fleet - below < 0.5 else -1]

        counts = vehicles @ self._regions.members.T
        down = counts - np.floor(counts)
        scale = (self._gains.sum() + 1e-9) / (self._prior @ self._trials.sum(axis=1) + 1e-9)
        cost = (self._gains + scale * self._prior[:, None]) / (self._trials + 1)
        score = np.sqrt(cost[:, 0] * down * cost[:, 1] * (1 - down))
        score *= self._reach @ score
        score[np.minimum(down, 1 - down) <= WHOLE / 2] = -1.0
        while score.max() >= 0:
            place = int(score.argmax())
            count, below = float(counts.flat[place]), int(counts.flat[place])
            # The elastic variable may have let the LP break a limit that the node already has.
            if self._range(node, place)[0] <= below < self._range(node, place)[1]:
                children = self._halves(node, place, below, count)
                rise, fall = cost[place % len(cost)] * [below + 1 - count, count - below]
                return children[:: 1 if fall < rise else -1]
            score.flat[place] = -1.0
        return self.isolate(node, np.rint(vehicles).astype(np.int64))

    def isolate(self, node: Node, vehicles: Ints) -> list[Node]:
        """Children that part `vehicles` from the node's other plans; none if it has no others.

        This is for when rounding errors keep the LP from proving that a whole solution is best.
        """
        least, most = node.fleet
        if least < most:
            below = min(max(int(vehicles[0].sum()), least), most - 1)
            return [node.with_fleet(least, below), node.with_fleet(below + 1, most)]
        regions = len(self._regions.members)
        for (period, site), count in np.ndenumerate(vehicles):
            place = period * regions + site
            low, high = self._range(node, place)
            if low < high:
                below = min(max(int(count), low), high - 1)
                return self._halves(node, place, below, float(count))
        return []

    def contains(self, node: Node, vehicles: Ints) -> bool:
        """Whether a plan obeys the node's branches."""
        if not node.fleet[0] <= vehicles[0].sum() <= node.fleet[1]:
            return False
        members = self._regions.members
        for tag, floor in node.limits.items():
            period, region = divmod(tag // 2, len(members))
            if (-1 if tag % 2 else 1) * (vehicles[period] @ members[region]) < floor:
                return False
        return True

    def only_plan(self, node: Node, shape: tuple[int, ...]) -> Ints:
        """The counts to which `isolate` has pinned a node."""
        regions = len(self._regions.members)
        lows = [self._range(node, t * regions + j)[0] for t, j in np.ndindex(shape)]
        return np.reshape(lows, shape)

    @staticmethod
    def _range(node: Node, place: int) -> tuple[int, int]:
        return node.limits.get(2 * place, 0), -node.limits.get(2 * place + 1, -node.fleet[1])

    @staticmethod
    def _halves(node: Node, place: int, below: int, count: float) -> list[Node]:
        return [
            node.with_limit(2 * place + 1, -below, count - below),
            node.with_limit(2 * place, below + 1, below + 1 - count),
        ]
