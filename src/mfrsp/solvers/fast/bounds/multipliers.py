"""Choose better multipliers (see `lagrangian`) from the placings seen so far.

This is Dantzig and Wolfe's master: each period mixes its placings, and a mix of routes has to
supply their stops. The duals of those rows are the multipliers. They would exploit every placing
that is not yet known, so they are held near the last good ones. No proof rests on this LP.
"""

import highspy
import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.network import cheapest_routes
from mfrsp.solvers.fast.masters.highs import packed, run_on_the_clock
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.highs import Highs


class MultiplierMaster:
    """Its rows are the stops, the periods and the fleet. Costs are in units of `unit`."""

    def __init__(self, problem: SearchProblem, run: Run, fleet: int, unit: float) -> None:
        self._problem, self._run, self._unit = problem, run, unit
        self._stops = stops = problem.num_periods * problem.num_sites
        self._known = [0] * problem.num_periods
        self._highs = highs = Highs(presolve="off")
        sums = np.concatenate([np.zeros(stops), np.ones(problem.num_periods), [fleet]])
        highs.addRows(len(sums), sums, sums, *packed(*np.zeros((2, len(sums), 0), dtype=np.int64)))
        for sign in (1.0, -1.0):
            for most in run.tuning.stride_resistance:
                rows = np.arange(stops)[:, None]
                self._add(np.zeros(stops), rows, np.full((stops, 1), sign), most)
        self._add_routes(
            np.repeat(np.arange(problem.num_sites)[:, None], problem.num_periods, axis=1)
        )

    def update(self, period: int, placings: Ints, costs: Floats) -> None:
        """Take in the new end of a period's placings x sites, with their own costs."""
        new, self._known[period] = slice(self._known[period], None), len(costs)
        sites = self._problem.num_sites
        rows = np.append(period * sites + np.arange(sites), self._stops + period)
        entries = np.column_stack([placings, np.ones(len(placings))])[new]
        self._add(costs[new] / self._unit, np.broadcast_to(rows, entries.shape), entries)

    def solve(self, centre: Floats, stride: float) -> Floats:
        """Periods x sites multipliers within `stride` of `centre`, or that if HiGHS fails."""
        highs, tuning, multipliers = self._highs, self._run.tuning, centre
        away = stride * np.array(tuning.stride_marks)[:, None]
        costs = np.vstack([away + centre.ravel(), away - centre.ravel()]).ravel() / self._unit
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        for _ in range(tuning.multiplier_pricings):
            run_on_the_clock(highs, self._run)
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return centre
            duals = self._unit * np.array(highs.getSolution().row_dual)
            multipliers = duals[: self._stops].reshape(centre.shape)
            lengths, routes = cheapest_routes(multipliers, self._problem.first_stage.travel)
            if not (cheaper := lengths < duals[-1] - tuning.least_route_gain * stride).any():
                break
            self._add_routes(routes[cheaper])
        return multipliers

    def _add_routes(self, routes: Ints) -> None:
        periods, sites = self._problem.num_periods, self._problem.num_sites
        last = np.full(len(routes), self._stops + periods)
        rows = np.column_stack([sites * np.arange(periods) + routes, last])
        entries = np.column_stack([-1.0 * (routes >= 0), np.ones(len(routes))])
        self._add(np.zeros(len(routes)), rows, entries)

    def _add(self, costs: Floats, rows: Ints, entries: Floats, most: float = np.inf) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, most), *packed(rows, entries)
        )
