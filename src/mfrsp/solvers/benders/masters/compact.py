"""The master for any first stage: the LP of its compact formulation, rules and all."""

import math

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage.formulation import Formulation
from mfrsp.first_stage.program import Builder, Program
from mfrsp.problem import Fact
from mfrsp.recourse import UnaryLevels
from mfrsp.solvers.benders.masters.base import AUXILIARY, Certificate, Limits, LpRows, LpSolution
from mfrsp.solvers.benders.masters.highs import ELASTIC, HighsMaster
from mfrsp.solvers.benders.masters.symmetry import aggregate
from mfrsp.solvers.benders.problem import SearchProblem

# Its certificates price no routes.
_NO_STOPS, _NO_ROUTES = np.empty((0, 0)), np.empty((0, 0), dtype=np.int64)


class CompactMaster(HighsMaster):
    """The first stage's columns are the vehicles' columns, and its rows the fixed rows.

    The last fixed rows are a lower and an upper bound on the fleet and on each auxiliary. They are
    elastic like the other branches, so the LP is feasible whenever the rules are. The program
    carries the fixed costs, so the master's own fleet stays at 0.
    """

    needs = Fact.NONE
    # The lower bounds of the last fixed rows: now, and under no branch.
    _lower: Floats
    _widest: Floats

    def __init__(self, problem: SearchProblem) -> None:
        super().__init__(problem)
        self.cost_groups, self.recalls = self._tuning.compact_groups, self._tuning.compact_recalls

    def first_stage_cost(self, location: Floats, mixed: float) -> float:
        return mixed

    def smooth(self, best: Certificate, latest: Certificate) -> Certificate:
        return latest

    def restrict(self, fleet: tuple[int, int], limits: Limits) -> None:
        super().restrict((0, 0), {b: limit for b, limit in limits.items() if b.period != AUXILIARY})
        lower = self._widest.copy()
        lower[:, 0] = fleet[0], -fleet[1]
        for branch, limit in limits.items():
            if branch.period == AUXILIARY:
                lower[int(branch.upper), 1 + branch.cluster] = branch.sign * limit
        for k in np.flatnonzero(lower != self._lower).tolist():
            self._highs.changeRowBounds(len(self._program.row_lower) + k, lower.flat[k], math.inf)
        self._lower = lower

    def solve(self) -> LpSolution:
        return super().solve()._replace(auxiliaries=self._solution[self._branched[1:]])

    def integer_program(self, cuts: LpRows) -> tuple[Program, Ints, Ints]:
        """The original MILP with this LP's cuts and those given, in the model's units.

        Also returns its columns for the location vector, and for the master's variables.
        """
        program, location = self._original
        builder = Builder(program)
        variables = np.full(len(self._cost), -1)
        variables[2:] = builder.columns(self.unit * self._cost[2:], 0.0, self._upper[2:])
        for rows in (self._rows.take(self._tags < 0), cuts):
            numbers = builder.rows(rows.lower)[:, None]
            builder.enter(numbers, location[rows.period], rows.positions)
            builder.enter(numbers, variables[rows.variables], rows.factors)
        return builder.finish(), location, variables

    def point_at(self, location: Floats, values: Floats) -> LpSolution:
        """A solution of `integer_program` as a point to cut off. It proves nothing."""
        proof = Certificate(-math.inf, _NO_STOPS, 0.0, _NO_ROUTES, 0 * values)
        primal = location, self.count(location), math.nan, math.nan, values, math.nan
        return LpSolution(*primal, np.empty(0), -math.inf, 0 * location, proof)

    def _add_first_stage(self) -> None:
        stage, neighbours = self._problem.first_stage, self._tuning.arrival_neighbours
        self.formulation = formulation = Formulation(stage)
        self._original = _with_positions(formulation, self._problem.unary_levels, neighbours)
        program, location = self._original
        fleets, shifts = zip(*((f.fleet, f.shifts) for f in formulation.flows), strict=True)
        auxiliaries = np.append(formulation.fleet, stage.choose_auxiliaries(fleets, shifts))
        program, place = aggregate(program, np.append(location, auxiliaries))
        self._program, self._location = program, place[location]
        self._branched = place[auxiliaries]
        self._transposed = program.matrix.T.tocsr()

        highs, matrix = self._highs, program.matrix
        first, count = self._first_column, len(program.cost)
        # Days and vehicles are much alike, which makes this LP highly degenerate.
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 1.0)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 2)
        if count > self._tuning.interior_columns:
            highs.setOptionValue("solver", "ipm")
        self._add_columns(program.cost, program.upper)
        highs.changeColsBounds(count, first + np.arange(count, dtype=np.int32), *program[1:3])
        entries = matrix.nnz, matrix.indptr[:-1], first + matrix.indices, matrix.data
        highs.addRows(len(program.row_lower), program.row_lower, program.row_upper, *entries)
        self._widest = np.array([program.lower[self._branched], -program.upper[self._branched]])
        self._lower = self._widest
        signs = np.repeat([1.0, -1.0], len(auxiliaries))
        bounded = first + np.tile(self._branched, 2)
        columns = np.column_stack([bounded, np.full(len(signs), ELASTIC)])
        factors = np.column_stack([signs, np.ones(len(signs))])
        highs.add_rows(self._lower.ravel(), math.inf, (columns, factors))

    def _entries(self, rows: LpRows) -> tuple[Ints, Floats]:
        return self._first_column + self._location[rows.period], rows.positions

    def _read(self, columns: Floats) -> Floats:
        self._solution = columns.clip(self._program.lower, self._program.upper)
        return self._solution[self._location]

    def _fleet_and_cost(self, vehicles: Floats) -> tuple[float, float]:
        return float(self._solution[self._branched[0]]), float(self._program.cost @ self._solution)

    def _certify(
        self, base: float, by_rows: Floats, duals: Floats, charges: Floats
    ) -> tuple[Floats, Certificate]:
        """Move the fixed rows into the objective too. Each column goes to its cheaper bound."""
        program, own = self._program, duals[: len(self._program.row_lower)]
        prices = np.where(program.row_upper < math.inf, own, own.clip(0.0))
        ends = duals[len(own) :].clip(0.0).reshape(2, -1)
        reduced = program.cost - self._transposed @ prices
        reduced[self._location] += by_rows
        reduced[self._branched] -= ends[0] - ends[1]
        base += float(prices @ program.row_lower + np.vdot(ends, self._lower))
        base += float(np.minimum(reduced * program.lower, reduced * program.upper).sum())
        return by_rows, Certificate(base, _NO_STOPS, 0.0, _NO_ROUTES, charges)


def _with_positions(
    formulation: Formulation, levels: UnaryLevels | None, neighbours: int
) -> tuple[Program, Ints]:
    """The first stage's program with a column for each block and position, and those columns."""
    if levels is None:
        return formulation.program, formulation.by_block
    builder, stops = Builder(formulation.program), formulation.by_block
    upper = levels.fill(formulation.program.upper[stops])
    location, sums = builder.columns(0.0, 0.0, upper, True), builder.rows(0 * stops, 0.0)
    builder.enter(sums, stops, -1.0)
    builder.enter(sums[:, levels.site], location)

    # Levels fill in order, and the first only if a vehicle comes.
    later = np.flatnonzero(np.diff(levels.site) == 0) + 1
    order = builder.rows(0 * upper[:, later])
    builder.enter(order, location[:, later - 1], upper[:, later])
    builder.enter(order, location[:, later], -1.0)
    first = levels.of(np.zeros(len(levels.last), dtype=np.int64))
    present = np.where(first < levels.last, location[:, first], -1)
    formulation.tie_presence(builder, present, neighbours)
    return builder.finish(), location
