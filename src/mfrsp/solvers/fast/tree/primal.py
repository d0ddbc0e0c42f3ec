"""What a tree needs of the heuristics."""

from typing import Protocol

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.fast.masters.base import Point


class Primal(Protocol):
    """The keeper of the best plan, which the tree shows what it comes across.

    Attributes
    ----------
    fleet
        The range of fleets that is searched.
    cost, vehicles, fleet_size, tallies
        The best plan's exact cost, which is infinite while there is none, and what a `Point` of it
        would hold.
    settles_counts
        Whether `at_whole` is sure to find the cheapest plan. If not, the tree sets a node aside
        when branching on counts can do no more for it.
    """

    fleet: tuple[int, int]
    cost: float
    vehicles: Ints
    tallies: Ints
    settles_counts: bool

    @property
    def fleet_size(self) -> int: ...

    def at_whole(self, vehicles: Ints, point: Point) -> None:
        """Consider the cheapest plan with these counts and about the point's fleet, if any."""

    def at_centre(self, vehicles: Floats, point: Point) -> None:
        """See the counts of the centre and the LP's point, now and then, near the root."""

    def explore(self) -> None:
        """Look for a better plan unaided: the relaxation has room for one."""

    def at_node(self, point: Point, near_root: bool) -> None:
        """See the last point of a node that is about to be branched on."""
