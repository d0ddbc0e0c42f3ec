"""A node of the tree."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from mfrsp.solvers.fast.masters.branch import TALLY, Branch, Limits
from mfrsp.solvers.fast.masters.certificate import Certificate


class Origin(NamedTuple):
    """The last branch, how far it moved the count, and the parent's bound."""

    branch: Branch
    distance: float
    bound: float


@dataclass(eq=False)
class Node:
    """The plans within a range of fleets and some limits, and a bound on their cost."""

    fleet: tuple[int, int]
    limits: Limits = field(default_factory=dict)
    bound: float = -math.inf
    proof: Certificate | None = None
    origin: Origin | None = None

    @property
    def near_root(self) -> bool:
        """Whether only the fleet and tallies have been branched on."""
        return all(branch.period == TALLY for branch in self.limits)

    def with_fleet(self, least: int, most: int) -> "Node":
        return Node((least, most), self.limits, self.bound, self.proof)

    def with_limit(self, branch: Branch, limit: int, distance: float) -> "Node":
        origin = Origin(branch, distance, self.bound)
        return Node(self.fleet, {**self.limits, branch: limit}, self.bound, self.proof, origin)
