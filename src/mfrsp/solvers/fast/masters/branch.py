"""What the tree can ask of a master, beside a range of fleets."""

from typing import NamedTuple

# In place of a period: the branch is on one of a point's tallies, whose number is the cluster.
TALLY = -1


class Branch(NamedTuple):
    """A limit on the count of one cluster of sites in one period, from above or from below."""

    period: int
    cluster: int
    upper: bool

    @property
    def sign(self) -> int:
        """The branch holds if sign * count >= sign * limit."""
        return -1 if self.upper else 1


Limits = dict[Branch, int]
