"""A master that holds the first stage's own LP, rules and all."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.first_stage import FirstStage
from mfrsp.first_stage.program import Builder, Program
from mfrsp.solvers.fast.masters.base import Point
from mfrsp.solvers.fast.masters.branch import TALLY, Limits
from mfrsp.solvers.fast.masters.certificate import Certificate
from mfrsp.solvers.fast.masters.highs import ELASTIC, HighsMaster, packed
from mfrsp.solvers.fast.masters.rows import LpRows
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.touring.folding import fold

# Its certificates price no routes.
_NO_STOPS, _NO_ROUTES = np.empty((0, 0)), np.empty((0, 0), dtype=np.int64)


class ProgramMaster(HighsMaster):
    """The first stage's columns are the vehicles' columns, and its rows the fixed rows.

    The last fixed rows are a floor and a ceiling on the fleet and on each tally. They are elastic
    like the other branches, so the LP is feasible whenever the rules are. The program carries the
    fixed costs, so the master's own fleet stays at 0.
    """

    # The floors of the last fixed rows: now, and under no branch.
    _floors: Floats
    _widest: Floats
    _unfolded: tuple[Program, Ints]

    def __init__(self, problem: SearchProblem, run: Run, unit: float, width: int) -> None:
        super().__init__(problem, run, unit, width)
        self.cost_groups, self.recalls = run.tuning.touring_groups, run.tuning.touring_recalls

    def first_stage_cost(self, placing: Floats, mixed: float) -> float:
        return mixed

    def smooth(self, best: Certificate, latest: Certificate) -> Certificate:
        return latest

    def restrict(self, fleet: tuple[int, int], limits: Limits) -> None:
        super().restrict((0, 0), {b: limit for b, limit in limits.items() if b.period != TALLY})
        floors = self._widest.copy()
        floors[:, 0] = fleet[0], -fleet[1]
        for branch, limit in limits.items():
            if branch.period == TALLY:
                floors[int(branch.upper), 1 + branch.cluster] = branch.sign * limit
        for k in np.flatnonzero(floors != self._floors).tolist():
            self._highs.changeRowBounds(len(self._program.floor) + k, floors.flat[k], math.inf)
        self._floors = floors

    def solve(self) -> Point:
        return super().solve()._replace(tallies=self._solution[self._tallies[1:]])

    def whole_program(self, cuts: LpRows) -> tuple[Program, Ints, Ints]:
        """The unfolded MILP with this LP's cuts and those given, in the model's units.

        Also returns its columns for the placing, and for the master's variables.
        """
        program, placing = self._unfolded
        builder = Builder(program)
        variables = np.full(len(self._cost), -1)
        variables[2:] = builder.columns(self.unit * self._cost[2:], 0.0, self._upper[2:])
        for rows in (self._rows.take(self._tags < 0), cuts):
            numbers = builder.rows(rows.floor)[:, None]
            builder.enter(numbers, placing[rows.period], rows.places)
            builder.enter(numbers, variables[rows.variables], rows.factors)
        return builder.finish(), placing, variables

    def point_at(self, placing: Floats, values: Floats) -> Point:
        """A solution of `whole_program` as a point to cut off. It proves nothing."""
        proof = Certificate(-math.inf, _NO_STOPS, 0.0, _NO_ROUTES, 0 * values)
        unknown = math.nan
        primal = placing, self.count(placing), unknown, unknown, values, unknown
        return Point(*primal, np.empty(0), -math.inf, 0 * placing, proof)

    def _lay_out(self) -> None:
        self._unfolded = program, placing = _with_places(self._problem, self._tuning.company)
        stage = self._problem.first_stage
        fleets, shifts = zip(*((f.fleet, f.shifts) for f in stage.formulation.flows), strict=True)
        tallies = np.append(stage.formulation.fleet, choose_tallies(stage, fleets, shifts))
        program, place = fold(program, np.append(placing, tallies))
        self._program, self._placing, self._tallies = program, place[placing], place[tallies]
        self._transposed = program.matrix.T.tocsr()

        highs, matrix, count = self._highs, program.matrix, len(program.cost)
        self._first_column = first = len(self._is_vehicle)
        # Days and vehicles are much alike, which makes this LP highly degenerate.
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 1.0)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 2)
        if count > self._tuning.interior_columns:
            highs.setOptionValue("solver", "ipm")
        nothing = np.zeros((count, 0))
        self._add_columns(program.cost, program.upper, nothing.astype(np.int64), nothing)
        highs.changeColsBounds(count, first + np.arange(count, dtype=np.int32), *program[1:3])
        entries = matrix.nnz, matrix.indptr[:-1], first + matrix.indices, matrix.data
        highs.addRows(len(program.floor), program.floor, program.ceiling, *entries)
        self._widest = np.array([program.lower[self._tallies], -program.upper[self._tallies]])
        self._floors = self._widest
        signs = np.repeat([1.0, -1.0], len(tallies))
        columns = np.column_stack([first + np.tile(self._tallies, 2), np.full(len(signs), ELASTIC)])
        ends = packed(columns, np.column_stack([signs, np.ones(len(signs))]))
        highs.addRows(len(signs), self._floors.ravel(), np.full(len(signs), math.inf), *ends)

    def _entries(self, rows: LpRows) -> tuple[Ints, Floats]:
        return self._first_column + self._placing[rows.period], rows.places

    def _read(self, columns: Floats) -> Floats:
        self._solution = columns.clip(self._program.lower, self._program.upper)
        return self._solution[self._placing]

    def _fleet_and_cost(self, vehicles: Floats) -> tuple[float, float]:
        return float(self._solution[self._tallies[0]]), float(self._program.cost @ self._solution)

    def _certify(
        self, base: float, by_rows: Floats, duals: Floats, charges: Floats
    ) -> tuple[Floats, Certificate]:
        """Move the fixed rows into the objective too. Each column goes to its cheaper bound."""
        program, own = self._program, duals[: len(self._program.floor)]
        prices = np.where(program.ceiling < math.inf, own, own.clip(0.0))
        ends = duals[len(own) :].clip(0.0).reshape(2, -1)
        reduced = program.cost - self._transposed @ prices
        reduced[self._placing] += by_rows
        reduced[self._tallies] -= ends[0] - ends[1]
        base += float(prices @ program.floor + np.vdot(ends, self._floors))
        base += float(np.minimum(reduced * program.lower, reduced * program.upper).sum())
        return by_rows, Certificate(base, _NO_STOPS, 0.0, _NO_ROUTES, charges)

    def _forget(self, stale: Bools) -> None:
        """No column is ever dropped."""


def choose_tallies(stage: FirstStage, fleets: ArrayLike, shifts: ArrayLike) -> Ints:
    """Of the vehicles and the shifts of each type, those that are worth a branch.

    The fleet settles one type's vehicles. Shifts count only where they cost a drive from a depot.
    """
    touring = [kind.order_matters and kind.roads.to_site.any() for kind in stage.kinds]
    mixed = [len(touring) > 1] * len(touring)
    return np.concatenate([fleets, shifts])[np.array(mixed + touring, dtype=bool)]


def _with_places(problem: SearchProblem, company: int) -> tuple[Program, Ints]:
    """The first stage's program with a column for each block and place, and those columns."""
    formulation, berths = problem.first_stage.formulation, problem.berths
    if berths is None:
        return formulation.program, formulation.by_block
    builder, stops = Builder(formulation.program), formulation.by_block
    room = berths.fill(formulation.program.upper[stops])
    placing, sums = builder.columns(0.0, 0.0, room, True), builder.rows(0 * stops, 0.0)
    builder.enter(sums, stops, -1.0)
    builder.enter(sums[:, berths.site], placing)

    # Berths fill in order, and the first only if a vehicle comes.
    later = np.flatnonzero(np.diff(berths.site) == 0) + 1
    order = builder.rows(0 * room[:, later])
    builder.enter(order, placing[:, later - 1], room[:, later])
    builder.enter(order, placing[:, later], -1.0)
    first = berths.of(np.zeros(problem.num_sites, dtype=np.int64))
    present = np.where(first < berths.last, placing[:, first], -1)
    formulation.tie_presence(builder, present, company)
    return builder.finish(), placing
