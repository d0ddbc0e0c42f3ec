"""A sparse MILP, and how to put one together."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mfrsp.arrays import Bools, Floats, Ints


class Program(NamedTuple):
    """minimise  cost . x  with  lower <= x <= upper  and  row_lower <= matrix x <= row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats


class Builder:
    """Adds columns and rows, in arrays of any shape, to nothing or to a `Program`."""

    def __init__(self, start: Program | None = None) -> None:
        self._columns: list[Any] = [np.empty((4, 0))]
        self._rows: list[Any] = [np.empty((2, 0))]
        self._entries: list[Any] = [np.empty((3, 0))]
        if start is not None:
            self.columns(*start[:4])
            self.rows(start.row_lower, start.row_upper)
            entries = start.matrix.tocoo()
            self.enter(entries.row, entries.col, entries.data)

    def columns(
        self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike = False
    ) -> Ints:
        """Returns their numbers."""
        return _append(self._columns, cost, lower, upper, integer)

    def rows(self, row_lower: ArrayLike, row_upper: ArrayLike = np.inf) -> Ints:
        """Returns their numbers."""
        return _append(self._rows, row_lower, row_upper)

    def sums(self, columns: Ints, upper: ArrayLike, lower: ArrayLike = 0.0) -> Ints:
        """Integer columns that equal the sums over the last axis of `columns`."""
        zeros = np.zeros(columns.shape[:-1])
        totals, rows = self.columns(zeros, lower, upper, True), self.rows(zeros, 0.0)
        self.enter(rows, totals, -1.0)
        self.enter(rows[..., None], columns)
        return totals

    def rows_under(self, columns: Ints) -> Ints:
        """A row for each column that is not negative: what is entered into it is at least that."""
        rows = np.full(columns.shape, -1)
        rows[columns >= 0] = self.rows(np.zeros((columns >= 0).sum()))
        self.enter(rows, columns, -1.0)
        return rows

    @property
    def cost(self) -> Floats:
        """Of the columns so far."""
        return np.hstack([part[0] for part in self._columns])

    def enter(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add to the matrix. An entry whose row or column is negative is left out."""
        _append(self._entries, rows, columns, factors)

    def finish(self) -> Program:
        cost, lower, upper, integer = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        entries = np.hstack(self._entries)
        entries = entries[:, (entries[:2] >= 0).all(axis=0)]
        where = tuple(entries[:2].astype(np.int32))
        matrix = csr_array((entries[2], where), shape=(len(row_lower), len(cost)))
        matrix.eliminate_zeros()
        return Program(cost, lower, upper, integer > 0, matrix, row_lower, row_upper)


def _append(known: list[Any], *fields: ArrayLike) -> Ints:
    first, new = sum(part.shape[1] for part in known), np.array(np.broadcast_arrays(*fields), float)
    known.append(new.reshape(len(fields), -1))
    return np.asarray(first + np.arange(known[-1].shape[1]).reshape(new.shape[1:]))
