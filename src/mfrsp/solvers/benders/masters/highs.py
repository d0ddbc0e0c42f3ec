"""An LP on HiGHS, and a master on it: all but how that keeps track of the vehicles.

A subclass adds the columns that place vehicles, and the fixed rows that tie them to the fleet.
"""

import math
from abc import abstractmethod
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import InputError
from mfrsp.solvers.benders.masters.base import (
    CUT,
    Branch,
    Certificate,
    Limits,
    LpRows,
    LpSolution,
    Master,
)
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.highs import Highs

# Variables that every master has. The elastic one keeps a branch feasible, at a price, until the
# columns that satisfy it are priced in.
FLEET, ELASTIC = 0, 1

# A line of each array for each new row or column: where its entries are, and their values.
Entries = tuple[Ints, Floats | Ints]

_TOO_WIDE = (
    "shortage_cost and the other costs span too many orders of magnitude for HiGHS to solve with. "
    "Lower the largest: a cost meant as a ban need be only a few million times the others."
)
_OPTIONS: dict[str, bool | float | str] = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 1,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
# The LP is feasible and bounded. If HiGHS fails on it, degeneracy has stalled it or rounding is
# to blame.
_REMEDIES: list[dict[str, float | str]] = [
    {"solver": "ipm", "simplex_scale_strategy": 2},
    {
        "solver": "simplex",
        "simplex_iteration_limit": highspy.kHighsIInf,
        "dual_simplex_cost_perturbation_multiplier": 1.0,
    },
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
]


class GrowingLp(Highs):
    """HiGHS, for an LP that gains rows and columns between solves."""

    def add_columns(self, cost: Floats, upper: ArrayLike, entries: Entries | None = None) -> Ints:
        """Add columns from 0 to `upper`, and return their numbers."""
        count, first = len(cost), self.getNumCol()
        matrix = _packed(count, entries)
        _accepted(self.addCols(count, cost, np.zeros(count), np.full(count, upper), *matrix))
        return first + np.arange(count)

    def add_rows(self, lower: Floats, upper: ArrayLike, entries: Entries | None = None) -> Ints:
        """Add rows, and return their numbers."""
        count, first = len(lower), self.getNumRow()
        _accepted(self.addRows(count, lower, np.full(count, upper), *_packed(count, entries)))
        return first + np.arange(count)

    def run_on_the_clock(self, run: Run) -> None:
        """Solve within the time that is left, and count the ticks."""
        run.deadline.check()
        # HiGHS counts its time limit over all runs of one object.
        self.setOptionValue("time_limit", self.getRunTime() + run.deadline.remaining)
        self.run()
        info, clock = self.getInfo(), run.tuning.clock
        interior = clock.interior_pivots * max(info.ipm_iteration_count, 0)
        pivots = info.simplex_iteration_count + interior
        run.ticks += clock.highs_ticks + int(clock.highs_pivot_ticks * pivots * self.getNumRow())


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise InputError(_TOO_WIDE)


def _packed(count: int, entries: Entries | None) -> tuple[int, NDArray[Any], NDArray[Any], Floats]:
    """The non-zeros of so many rows or columns, as HiGHS takes them."""
    index, values = entries or np.empty((2, count, 0))
    used = values != 0
    counts = used.sum(axis=1)
    starts = (np.cumsum(counts) - counts).astype(np.int32)
    return int(counts.sum()), starts, index[used].astype(np.int32), values[used].astype(np.float64)


class HighsMaster(Master):
    """Keeps the rows and the columns, and drops those that have long been idle."""

    # Set by `_build`. Columns are variables or vehicles, and the fixed rows come before the others.
    _fleet: tuple[int, int]
    _is_vehicle: Bools
    _position: Ints  # of each variable among the columns
    _num_lasting: int  # of the vehicles' columns, which are never dropped
    _row_idle: Ints
    _column_idle: Ints

    def __init__(self, problem: SearchProblem) -> None:
        super().__init__(problem)
        stage, elastic_cost = problem.first_stage, self._tuning.elastic_cost * problem.num_periods
        self._cost = np.array([stage.fixed_cost / self.unit, elastic_cost])
        self._upper = np.array([stage.fleet[1], np.inf])
        # A branch's row gets this lower bound, which cannot bind, while no node asks for it.
        self._unused_lower = -1 - problem.most_count()
        self._branch_tags: dict[Branch, int] = {}
        self._row_patience = self._tuning.row_patience
        # The widest rows are those that add up a CVaR's sample over the periods.
        self._rows = LpRows.blank(0, self.positions, 2 + problem.num_periods * problem.has_cvar)
        self._tags = np.empty(0, dtype=np.int64)
        self._stalled, self._objective = False, math.nan
        self._build()

    def switch(self, problem: SearchProblem) -> None:
        self._problem = problem
        self._build()

    def add_variables(self, costs: ArrayLike, most: ArrayLike) -> Ints:
        cost, upper = np.array(np.broadcast_arrays(costs, most), dtype=np.float64)
        count, known = len(cost), len(self._cost)
        self._position = np.append(self._position, self._highs.add_columns(cost, upper))
        self._is_vehicle = np.append(self._is_vehicle, np.zeros(count, dtype=bool))
        self._cost = np.append(self._cost, cost)
        self._upper = np.append(self._upper, upper)
        return known + np.arange(count)

    def add_rows(self, rows: LpRows, tags: Ints | int = CUT) -> None:
        count, width = rows.variables.shape
        if width < self._rows.variables.shape[1]:
            padded = LpRows.blank(count, 0, self._rows.variables.shape[1])
            padded.variables[:, :width], padded.factors[:, :width] = rows.variables, rows.factors
            rows = rows._replace(variables=padded.variables, factors=padded.factors)
        columns, entries = self._entries(rows)
        columns = np.hstack([columns, self._position[rows.variables]])
        self._highs.add_rows(rows.lower, np.inf, (columns, np.hstack([entries, rows.factors])))
        self._rows = self._rows.join(rows)
        self._tags = np.concatenate([self._tags, np.broadcast_to(tags, count)])
        self._row_idle = np.concatenate([self._row_idle, np.zeros(count, dtype=np.int64)])

    def restrict(self, fleet: tuple[int, int], limits: Limits) -> None:
        if fleet != self._fleet:
            self._fleet = fleet
            self._highs.changeColBounds(FLEET, *fleet)
        numbers = self._branch_tags
        missing = {numbers.setdefault(branch, len(numbers)): branch for branch in limits}
        for row in np.flatnonzero(self._tags >= 0).tolist():
            # Deleting a row that binds would lose the basis, so it is made slack instead.
            branch = missing.pop(int(self._tags[row]), None)
            row_lower = self._unused_lower if branch is None else branch.sign * limits[branch]
            if row_lower != self._rows.lower[row]:
                self._rows.lower[row] = row_lower
                self._highs.changeRowBounds(self._num_fixed + row, row_lower, np.inf)
        for tag, branch in missing.items():
            limit, members = LpRows.blank(1, self.positions), self._problem.clusters.members
            limit.positions[0] = branch.sign * self.spread(members[branch.cluster])
            limit.period[0], limit.lower[0] = branch.period, branch.sign * limits[branch]
            limit.variables[0, 0], limit.factors[0, 0] = ELASTIC, 1.0
            self.add_rows(limit, tag)

    def solve(self) -> LpSolution:
        solution, fixed = self._optimise(), self._num_fixed
        columns, duals = np.array(solution.col_value), np.array(solution.row_dual)
        slack = np.array(solution.row_value)[fixed:] - self._rows.lower
        self._row_idle = np.where(slack > 1e-7, self._row_idle + 1, 0)
        dear = np.array(solution.col_dual)[self._is_vehicle] > 1e-7
        self._column_idle = np.where(dear, self._column_idle + 1, 0)

        location, rates = self._read(columns[self._is_vehicle]), self.unit * duals[:fixed]
        base, by_rows, charges = self._dualise(duals[fixed:])
        position_cost, proof = self._certify(base, by_rows, rates, charges)
        objective = self.unit * self._highs.getObjectiveValue()
        self._stalled, self._objective = math.isclose(objective, self._objective), objective
        vehicles, values = self.count(location), columns[self._position]
        primal = location, vehicles, *self._fleet_and_cost(vehicles), values, objective
        return LpSolution(*primal, rates, base, position_cost, proof)

    def purge(self) -> LpRows | None:
        """Drop rows and columns that have long been idle. Returns the cuts among them."""
        if self._stalled:
            # Dropping and fetching the same rows could go on for ever.
            return None
        stale = self._column_idle > self._tuning.column_patience
        stale[: self._num_lasting] = False
        if self._worth_purging(stale[self._num_lasting :]):
            columns = np.flatnonzero(self._is_vehicle)[stale]
            self._highs.deleteCols(len(columns), columns.astype(np.int32))
            self._forget(stale)
            self._column_idle = self._column_idle[~stale]
            self._is_vehicle = np.delete(self._is_vehicle, columns)
            self._position = np.flatnonzero(~self._is_vehicle)

        unused = self._rows.lower == self._unused_lower
        droppable = (self._tags == CUT) | (self._tags >= 0) & unused
        stale = (self._row_idle > self._row_patience) & droppable
        if not self._worth_purging(stale):
            return None
        doomed = self._num_fixed + np.flatnonzero(stale)
        self._highs.deleteRows(len(doomed), doomed.astype(np.int32))
        cuts = self._rows.take(stale & (self._tags == CUT))
        self._rows = self._rows.take(~stale)
        self._tags, self._row_idle = self._tags[~stale], self._row_idle[~stale]
        return cuts._replace(variables=cuts.variables[:, :2], factors=cuts.factors[:, :2])

    @abstractmethod
    def _add_first_stage(self) -> None:
        """Add the fixed rows, and the columns that are never dropped."""

    @abstractmethod
    def _entries(self, rows: LpRows) -> tuple[Ints, Floats]:
        """For each row, some columns of the LP and its coefficients on those vehicles."""

    @abstractmethod
    def _read(self, columns: Floats) -> Floats:
        """The location vector, given the values of the vehicles' columns."""

    @abstractmethod
    def _certify(
        self, base: float, by_rows: Floats, duals: Floats, charges: Floats
    ) -> tuple[Floats, Certificate]:
        """A point's position_cost and certificate, given `_dualise` and the fixed rows' duals."""

    def _forget(self, stale: Bools) -> None:
        """Note that these of the vehicles' columns are gone, if any were priced in."""

    def _worth_purging(self, stale: Bools) -> bool:
        tuning = self._tuning
        return bool(stale.sum() > max(tuning.least_purge, tuning.least_purge_share * len(stale)))

    def _build(self) -> None:
        """Make the LP afresh, with the variables and the rows that there are, but no branches."""
        self._highs = GrowingLp(**_OPTIONS)
        self._fleet = (0, self._problem.first_stage.fleet[1])
        cost, upper, self._cost, self._upper = self._cost, self._upper, np.empty(0), np.empty(0)
        rows, tags = self._rows.take(self._tags < 0), self._tags[self._tags < 0]
        self._rows, self._is_vehicle = rows.take(slice(0)), np.empty(0, dtype=bool)
        self._position = self._tags = self._row_idle = self._column_idle = tags[:0]

        self.add_variables(cost, upper)
        self._first_column = len(cost)
        self._add_first_stage()
        self._num_fixed, self._num_lasting = self._highs.getNumRow(), len(self._column_idle)
        if rows.size:
            self.add_rows(rows, tags)

    def _add_fixed_rows(self, fleets: Floats, most: float = 0.0) -> None:
        """Add rows that each ask for some multiple of the fleet, and up to `most` more."""
        columns = np.full((len(fleets), 1), FLEET)
        self._highs.add_rows(np.zeros(len(fleets)), most, (columns, -fleets[:, None]))

    def _add_columns(self, cost: Floats, most: ArrayLike, entries: Entries | None = None) -> None:
        """Add columns of vehicles. Finite bounds let the dual simplex start without a phase 1."""
        upper = np.minimum(most, self._problem.most_count() + 1.0)
        self._highs.add_columns(cost / self.unit, upper, entries)
        self._column_idle = np.append(self._column_idle, np.zeros(len(cost), dtype=np.int64))
        self._is_vehicle = np.append(self._is_vehicle, np.ones(len(cost), dtype=bool))

    def _optimise(self) -> highspy.HighsSolution:
        highs, remedies = self._highs, iter(_REMEDIES)
        pivots = self._tuning.highs_pivots * (highs.getNumRow() + self._tuning.highs_spare_rows)
        highs.setOptionValue("simplex_iteration_limit", pivots)
        while True:
            highs.run_on_the_clock(self._run)
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                highs.setOptionValue("solver", "simplex")
                return highs.getSolution()
            if highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit:
                if (remedy := next(remedies, None)) is None:
                    raise InputError(_TOO_WIDE)
                highs.clearSolver()
                highs.set(**remedy)

    def _dualise(self, duals: Floats) -> tuple[float, Floats, Floats]:
        """Move the rows into the objective. Returns a base, their cost by position, and charges."""
        problem, active = self._problem, np.flatnonzero(duals > 0)
        rows, prices = self._rows.take(active), duals[active]
        charges = np.zeros(len(self._cost))
        np.add.at(charges, rows.variables, rows.factors * prices[:, None])
        reduced = self._cost - charges
        # The fleet is left to the certificate, and the elastic variable is 0 in any real plan.
        base = prices @ rows.lower + np.minimum(reduced[2:], 0.0) @ self._upper[2:]

        spread = np.zeros((problem.num_periods, len(prices)))
        spread[rows.period, np.arange(len(prices))] = prices
        return self.unit * float(base), -self.unit * (spread @ rows.positions), charges
