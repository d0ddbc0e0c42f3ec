"""A master with a column for each level in each period (see `recourse.levels`).

Row 0 adds up the first period's vehicles. Each later period and site has a balance row,

    n_tj - n_(t-1)j + (moves that leave after t - 1) - (moves that arrive for t) = 0,

and moves are priced in. That lets a vehicle arrive and leave without stopping. Where this pays,
each stop gets a second row, n_tj - (moves that leave after t) >= 0. With overnight moves each
period only has a row like the first. While the fleet is parked, all periods share the first one's
columns, which makes the LP very small.
"""

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import Fact
from mfrsp.solvers.benders.masters.base import INTEGRALITY, Certificate, LpRows, LpSolution
from mfrsp.solvers.benders.masters.highs import HighsMaster
from mfrsp.solvers.benders.problem import SearchProblem


class LevelMaster(HighsMaster):
    """Its positions are the levels."""

    needs = Fact.SIMPLE_FLOW | Fact.NO_STANDING
    # Whether each stop has its second row.
    _strict = False

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        return problem.unary_levels is not None

    def generate_columns(self, point: LpSolution, smoothed: Certificate) -> bool:
        """Add the best move out of each stop and the best one into it, where they would pay."""
        if not self._moving:
            return False
        sites = self._problem.num_sites
        arriving, leaving = self._potentials(point.duals)
        reduced = np.vstack([arriving, np.full(sites, np.inf)])[self._arrival, np.arange(sites)]
        reduced -= leaving[:-1, :, None]
        reduced.flat[self._moves] = 0.0
        moves = np.arange(reduced.size).reshape(reduced.shape)
        best = [np.take_along_axis(moves, reduced.argmin(k, keepdims=True), k) for k in (1, 2)]
        new = np.union1d(best[0], best[1])
        if len(new := new[reduced.flat[new] < -1e-8 * self.unit]):
            self._add_moves(new)
            return True
        if not self._strict and (self._departures > point.vehicles + INTEGRALITY).any():
            self._strict = True
            self._build()
            return True
        return False

    def _add_first_stage(self) -> None:
        stage, levels = self._problem.first_stage, self._problem.unary_levels
        assert levels is not None
        self._levels = levels
        periods, sites = stage.num_periods, stage.num_sites
        self._moving = not (stage.overnight or stage.parked)
        self._copies = copies = 1 if stage.parked else periods
        self._moves = np.empty(0, dtype=np.int64)

        period, level = np.divmod(np.arange(copies * self.positions), self.positions)
        if self._moving:
            # This LP is large, so that steepest edge and a short memory for cuts both pay.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 2)
            self._row_patience, stops = self._tuning.moving_row_patience, (periods - 1) * sites
            self._add_fixed_rows(np.eye(1, 1 + stops)[0])
            self._add_fixed_rows(np.zeros(stops * self._strict), most=np.inf)
            leaving, goes_on = 1 + period * sites + levels.site[level], period < periods - 1
            rows = np.column_stack([np.maximum(leaving - sites, 0), leaving, leaving + stops])
            entries = np.column_stack([np.ones(len(rows)), -1.0 * goes_on, self._strict * goes_on])
            self._departures = np.zeros((periods, sites))
            # A move that does not fit arrives in period T, which does not exist.
            travel = np.where(np.eye(sites), periods, stage.travel)
            self._arrival = np.minimum(np.arange(1, periods)[:, None, None] + travel, periods)
        else:
            self._add_fixed_rows(np.ones(copies))
            rows, entries = period[:, None], np.ones((len(period), 1))
        cost = stage.stop_cost.sum(axis=0) if stage.parked else stage.stop_cost
        self._add_columns(self.spread(cost).ravel(), levels.upper[level], (rows, entries))

    def _add_moves(self, moves: Ints) -> None:
        sites, stops = self._problem.num_sites, self._arrival[..., 0].size
        leaving, target = np.divmod(moves, sites)
        arriving = (self._arrival.flat[moves] - 1) * sites + target
        rows = 1 + np.column_stack([leaving, arriving, leaving + stops])
        entries = np.tile([1.0, -1.0, -1.0 * self._strict], (len(moves), 1))
        self._add_columns(np.zeros(len(moves)), np.inf, (rows, entries))
        self._moves = np.append(self._moves, moves)

    def _potentials(self, duals: Floats) -> tuple[Floats, Floats]:
        """Periods x sites: the duals of a vehicle that arrives, and of one that leaves."""
        sites, stops = self._problem.num_sites, self._arrival[..., 0].size
        arriving = np.append(np.full(sites, duals[0]), duals[1 : 1 + stops])
        leaving = np.append(arriving[sites:], np.zeros(sites))
        if self._strict:
            leaving[:stops] -= duals[1 + stops : 1 + 2 * stops]
        return arriving.reshape(-1, sites), leaving.reshape(-1, sites)

    def _entries(self, rows: LpRows) -> tuple[Ints, Floats]:
        first = self._first_column + rows.period % self._copies * self.positions
        return first[:, None] + np.arange(self.positions), rows.positions

    def _read(self, columns: Floats) -> Floats:
        if self._moving:
            leaving, used = self._moves // self._problem.num_sites, columns[self._num_lasting :]
            self._departures.flat[:] = np.bincount(leaving, used, self._departures.size)
        location = columns[: self._num_lasting].reshape(-1, self.positions)
        location = location.clip(0.0, self._levels.upper)
        return np.repeat(location, self._problem.num_periods // self._copies, axis=0)

    def _certify(
        self, base: float, by_rows: Floats, duals: Floats, charges: Floats
    ) -> tuple[Floats, Certificate]:
        """Charge each stop what the duals do, and take what levels gain on that into the base."""
        stage = self._problem.first_stage
        position_cost = self.spread(stage.stop_cost) + by_rows
        cost = position_cost.sum(axis=0, keepdims=True) if stage.parked else position_cost
        rate = np.subtract(*self._potentials(duals)) if self._moving else duals[:, None]
        rate = np.minimum(rate, cost[:, self._levels.last])
        base += float(np.minimum(cost - self.spread(rate), 0.0).sum())
        return position_cost, Certificate.make(stage, base, rate, charges)

    def _forget(self, stale: Bools) -> None:
        self._moves = self._moves[~stale[self._num_lasting :]]
