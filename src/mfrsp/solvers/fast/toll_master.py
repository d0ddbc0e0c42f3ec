"""Choose better tolls (see `tolls`) from the placings seen so far.

This is Dantzig and Wolfe's master: each period mixes its placings, and a mix of routes has to
supply their stops. The duals of those rows are the tolls. They would exploit every placing that is
not yet known, so they are held near the last good ones. Nothing that is proven rests on this LP.
"""

import highspy
import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.network import cheapest_routes
from mfrsp.solvers.fast.highs_master import packed, run_on_the_clock
from mfrsp.solvers.fast.task import Task

# A toll pays this much more for each further unit, once it is this many strides from its centre.
_STRIDES = np.array([0.0, 0.25, 0.5, 1.0])
_RESISTANCE = np.array([0.01, 0.03, 0.06, np.inf])

_MOST_PRICINGS = 30


class TollMaster:
    """Its rows are the stops, the periods and the fleet. Costs are in units of `unit`."""

    def __init__(self, task: Task, fleet: int, unit: float) -> None:
        self._task, self._unit = task, unit
        self._stops = stops = task.num_periods * task.num_sites
        self._known = [0] * task.num_periods
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        sums = np.concatenate([np.zeros(stops), np.ones(task.num_periods), [fleet]])
        highs.addRows(len(sums), sums, sums, *packed(*np.zeros((2, len(sums), 0), dtype=np.int64)))
        for sign in (1.0, -1.0):
            for most in _RESISTANCE:
                rows = np.arange(stops)[:, None]
                self._add(np.zeros(stops), rows, np.full((stops, 1), sign), most)
        self._add_routes(np.repeat(np.arange(task.num_sites)[:, None], task.num_periods, axis=1))

    def update(self, period: int, placings: Ints, costs: Floats) -> None:
        """Take in the new end of a period's placings x sites, with their costs before tolls."""
        new, self._known[period] = slice(self._known[period], None), len(costs)
        sites = self._task.num_sites
        rows = np.append(period * sites + np.arange(sites), self._stops + period)
        entries = np.column_stack([placings, np.ones(len(placings))])[new]
        self._add(costs[new] / self._unit, np.broadcast_to(rows, entries.shape), entries)

    def solve(self, centre: Floats, stride: float) -> Floats:
        """Periods x sites tolls within `stride` of `centre`; if HiGHS fails, just `centre`."""
        highs, task, tolls = self._highs, self._task, centre
        away = stride * _STRIDES[:, None]
        costs = np.vstack([away + centre.ravel(), away - centre.ravel()]).ravel() / self._unit
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        for _ in range(_MOST_PRICINGS):
            run_on_the_clock(highs, task)
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return centre
            duals = self._unit * np.array(highs.getSolution().row_dual)
            tolls = duals[: self._stops].reshape(centre.shape)
            lengths, routes = cheapest_routes(tolls, task.travel)
            if not (cheaper := lengths < duals[-1] - 1e-3 * stride).any():
                break
            self._add_routes(routes[cheaper])
        return tolls

    def _add_routes(self, routes: Ints) -> None:
        periods, sites = self._task.num_periods, self._task.num_sites
        last = np.full(len(routes), self._stops + periods)
        rows = np.column_stack([sites * np.arange(periods) + routes, last])
        entries = np.column_stack([-1.0 * (routes >= 0), np.ones(len(routes))])
        self._add(np.zeros(len(routes)), rows, entries)

    def _add(self, costs: Floats, rows: Ints, entries: Floats, most: float = np.inf) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, most), *packed(rows, entries)
        )
