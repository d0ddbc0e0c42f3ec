"""The pool that remembers cuts."""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.benders.masters.base import LpRows


class CutPool:
    """Cuts that have left the LP. Finding one here is far cheaper than making it again."""

    def __init__(self, positions: int, capacity: int) -> None:
        self._rows = LpRows.blank(capacity, positions)
        self._size = 0
        self._free: list[int] = []
        self._next = 0

    @property
    def cuts(self) -> LpRows:
        return self._rows.take(np.flatnonzero(self._rows.lower[: self._size] > -np.inf))

    def store(self, cuts: LpRows) -> None:
        """Keep cuts, in place of old ones once the pool is full."""
        capacity = self._rows.size
        cuts = cuts.take(slice(capacity))
        slots = [self._free.pop() for _ in range(min(len(self._free), cuts.size))]
        fresh = cuts.size - len(slots)
        slots += [(self._next + k) % capacity for k in range(fresh)]
        self._next = (self._next + fresh) % capacity
        self._size = min(self._size + fresh, capacity)
        for column, new in zip(self._rows, cuts, strict=True):
            column[slots] = new

    def withdraw(
        self, location: Floats, values: Floats, least: float, each: int
    ) -> tuple[LpRows, Floats]:
        """Take out `each` cost's most violated cuts, of those that fail by over `least`.

        Also returns by how much each cost's first one fails.
        """
        if not self._size:
            return self._rows.take(slice(0)), np.empty(0)
        violation = self._rows.take(slice(self._size)).violation(location, values)
        found = np.flatnonzero(violation > least)
        first = found
        if len(found) > 1:
            found = found[np.argsort(-violation[found], kind="stable")]
            found = found[np.argsort(self._rows.variables[found, 0], kind="stable")]
            costs = self._rows.variables[found, 0]
            rank = np.arange(len(found)) - np.searchsorted(costs, costs)
            found, first = found[rank < each], found[rank == 0]
        cuts = self._rows.take(found)
        self._rows.lower[found] = -np.inf
        self._free.extend(found.tolist())
        return cuts, violation[first]
