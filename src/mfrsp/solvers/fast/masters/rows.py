"""Inequalities of the master."""

from typing import Any, NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints


class LpRows(NamedTuple):
    """places[k] . n[period[k]] + factors[k] . y[variables[k]] >= floor[k], for each k.

    n is the placing, and y holds the master's continuous variables. In a cut the first
    variable is the cost that it bounds.
    """

    period: Ints
    places: Floats
    variables: Ints
    factors: Floats
    floor: Floats

    @classmethod
    def blank(cls, count: int, places: int, width: int = 2) -> "LpRows":
        return cls(
            np.zeros(count, dtype=np.int64),
            np.zeros((count, places)),
            np.zeros((count, width), dtype=np.int64),
            np.zeros((count, width)),
            np.zeros(count),
        )

    @property
    def size(self) -> int:
        return len(self.floor)

    def take(self, which: Any) -> "LpRows":
        return LpRows(*(column[which] for column in self))

    def join(self, other: "LpRows") -> "LpRows":
        return LpRows(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def violation(self, placing: Floats, values: Floats) -> Floats:
        """By how much each row fails at a point."""
        planned = np.einsum("kj,kj->k", self.places, placing[self.period])
        return self.floor - planned - np.einsum("kw,kw->k", self.factors, values[self.variables])
