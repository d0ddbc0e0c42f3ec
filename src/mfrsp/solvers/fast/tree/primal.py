"""What a tree needs of the heuristics."""

from typing import Protocol

from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.masters.base import Point


class Primal(Protocol):
    """The keeper of the best plan, which the tree shows what it comes across.

    Attributes
    ----------
    fleet
        The range of fleets that is searched.
    cost, vehicles, fleet_size
        The best plan's exact cost, which is infinite while there is none, its counts and its fleet.
    """

    fleet: tuple[int, int]
    cost: float
    vehicles: Ints

    @property
    def fleet_size(self) -> int: ...

    def at_whole(self, vehicles: Ints, fleet: int) -> None:
        """Consider the cheapest plan with these counts and this fleet, if there is one.

        The proof rests on this: the tree drops a node that has no other counts.
        """

    def at_centre(self, vehicles: Floats) -> None:
        """See the counts of the centre, now and then, near the root."""

    def explore(self) -> None:
        """Look for a better plan unaided: the relaxation has room for one."""

    def at_node(self, point: Point, near_root: bool) -> None:
        """See the last point of a node that is about to be branched on."""
