"""The first stage's MILP, in Pyomo."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from mfrsp.first_stage import FirstStage
from mfrsp.first_stage.formulation import Formulation
from mfrsp.solvers.pyomo.session import Session

# Rows or columns in one block: the clock is heeded between blocks.
_BATCH = 2000


class Fleet:
    """Adds a first stage's `Formulation` to the session's program.

    `fleet.size` and `fleet.parked[t, j]` count the vehicles. Where demand waits or there are types,
    `fleet.stops[b, s]` counts the stops by block and station. The flows and the rules' columns are
    in `further`, and all rows in `keeping`.

    Attributes
    ----------
    columns
        The variable for each column of the formulation.
    by_block
        Blocks x stations: the variables that count stops.
    """

    def __init__(self, session: Session, stage: FirstStage) -> None:
        # Where the order of stops matters, each move is a column.
        ordered = sum(stage.in_order and each.order_matters for each in stage.vehicle_types)
        session.expect(ordered * _moves(stage))
        self.formulation = formulation = Formulation(stage)
        self._program, model = formulation.program, session.program
        self.columns: list[Any] = [None] * len(self._program.cost)
        named = {"size": np.array(formulation.fleet), "parked": formulation.stops}
        if not np.array_equal(formulation.by_block, formulation.stops):
            named["stops"] = formulation.by_block
        model.fleet = pyo.Block()
        model.further, model.keeping = pyo.Block(pyo.Any), pyo.Block(pyo.Any)
        for name, columns in named.items():
            self._add_columns(model.fleet, name, columns)
        session.add(model.fleet)

        rest = np.flatnonzero([column is None for column in self.columns])
        for first in range(0, len(rest), _BATCH):
            block = model.further[first // _BATCH]
            self._add_columns(block, "x", rest[first : first + _BATCH])
            session.add(block)
        for row in range(len(self._program.row_lower)):
            self._add_row(model.keeping[row], row)
            session.add(model.keeping[row])

        self.by_block = [
            [self.columns[k] for k in block] for block in formulation.by_block.tolist()
        ]
        priced = np.flatnonzero(self._program.cost)
        self.cost = self._sum(priced, self._program.cost[priced])

    def _add_columns(self, block: Any, name: str, columns: Any) -> None:
        program, variables = self._program, pyo.Var(*map(range, columns.shape))
        block.add_component(name, variables)
        for k, variable in zip(columns.ravel().tolist(), variables.values(), strict=True):
            variable.domain = pyo.Integers if program.integer[k] else pyo.Reals
            variable.bounds = float(program.lower[k]), float(program.upper[k])
            self.columns[k] = variable

    def _add_row(self, block: Any, row: int) -> None:
        *_, matrix, row_lower, row_upper = self._program
        own = slice(*matrix.indptr[row : row + 2])
        # Pyomo refuses a row with no variable. Such a row asks for the impossible, or for nothing.
        if own.start == own.stop and row_lower[row] > 0:
            block.row = pyo.Constraint(expr=self.columns[0] <= -1)
        elif own.start < own.stop:
            total = self._sum(matrix.indices[own], matrix.data[own])
            most = None if row_upper[row] == math.inf else float(row_upper[row])
            block.row = pyo.Constraint(expr=(float(row_lower[row]), total, most))

    def _sum(self, columns: Any, factors: Any) -> Any:
        variables = [self.columns[k] for k in columns.tolist()]
        return LinearExpression(constant=0, linear_coefs=factors.tolist(), linear_vars=variables)


def _moves(stage: FirstStage) -> int:
    """About how many moves from a stop to another end within their shift."""
    shift = stage.vehicle_types[0].roads.shift
    return stage.num_periods // shift * int(np.maximum(shift - 1 - stage.travel, 0).sum())
