"""The master LP, on HiGHS.

Its columns are routes, not arcs. The best plans are nearly parked, so a few dozen routes replace
T J^2 arcs and their T J degenerate balance rows. Every parked route is always present; others are
priced in by a shortest path. With overnight moves a "route" is one stop, and each period has its
own row that adds the stops up to the fleet.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.problem import InputError
from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.certificate import Certificate
from mfrsp.solvers.fast.rows import Rows
from mfrsp.solvers.fast.task import Task

# Variables that every master has. The elastic one keeps a branch feasible, at a price, until the
# routes that satisfy it are priced in.
FLEET, ELASTIC = 0, 1

# The tag of a row. Tags from 0 up belong to branches.
CUT, PERMANENT = -1, -2

_TOO_WIDE = (
    "shortage_cost and the other costs span too many orders of magnitude for HiGHS to solve with. "
    "Lower the largest: a cost meant as a ban need be only a few million times the others."
)
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 1,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}

# Solves for which a row or a route may be idle before it is dropped. The LP is dense, so keeping
# it small is worth fetching some of them back.
_ROW_PATIENCE, _ROUTE_PATIENCE = 3, 6


class Point(NamedTuple):
    """A solution of the LP, and what its duals prove.

    Attributes
    ----------
    values
        The continuous variables, by number.
    routes, usage
        The routes in use, and how many vehicles take each.
    going_rate
        A route would improve the LP if its stops cost less than this under `certificate`.
    """

    vehicles: Floats
    values: Floats
    objective: float
    routes: Ints
    usage: Floats
    certificate: Certificate
    going_rate: float


class Master:
    """An LP over routes and continuous variables, with costs in units of `unit`."""

    def __init__(self, task: Task, unit: float, width: int) -> None:
        self._task = task
        self.unit = unit
        periods, sites = task.num_periods, task.num_sites
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

        self._cost, self._upper = np.empty(0), np.empty(0)
        self._position = np.empty(0, dtype=np.int64)
        self._is_route = np.empty(0, dtype=bool)
        self._routes = np.empty((0, periods), dtype=np.int64)
        self._lifted = -1 - task.most_vehicles
        self._present: set[bytes] = set()
        self._route_idle = np.empty(0, dtype=np.int64)
        self._rows = Rows.blank(0, sites, width)
        self._tags = np.empty(0, dtype=np.int64)
        self._row_idle = np.empty(0, dtype=np.int64)
        self._fleet = (0, task.most_vehicles)

        self.add_variables([task.fixed_cost / unit, 1e3 * periods], [self._fleet[1], np.inf])
        self._legs = legs = periods if task.overnight else 1
        zeros, starts = np.zeros(legs), np.arange(legs, dtype=np.int32)
        self._highs.addRows(legs, zeros, zeros, legs, starts, 0 * starts, -np.ones(legs))

        parked = np.repeat(np.arange(sites)[:, None], periods, axis=1)
        if task.overnight:
            parked = np.where(np.eye(periods, dtype=bool)[:, None], parked, -1).reshape(-1, periods)
        self.add_routes(parked)
        self._num_parked = len(parked)

    def add_variables(self, costs: ArrayLike, most: ArrayLike) -> Ints:
        """Add continuous variables from 0 to `most`, and return their numbers."""
        cost, upper = np.array(np.broadcast_arrays(costs, most), dtype=np.float64)
        count, known = len(cost), len(self._cost)
        self._highs.addCols(
            count, cost, np.zeros(count), upper, 0, np.zeros(count, np.int32), [], []
        )
        self._position = np.append(self._position, len(self._is_route) + np.arange(count))
        self._is_route = np.append(self._is_route, np.zeros(count, dtype=bool))
        self._cost = np.append(self._cost, cost)
        self._upper = np.append(self._upper, upper)
        return known + np.arange(count)

    def lacks(self, routes: Ints) -> list[int]:
        """Which of `routes` are not yet columns, each listed once."""
        fresh = {route.tobytes(): k for k, route in enumerate(routes)}
        return [k for key, k in fresh.items() if key not in self._present]

    def add_routes(self, routes: Ints) -> None:
        self._present.update(route.tobytes() for route in routes)
        count, rows, parked = len(routes), self._rows, routes >= 0
        entries = np.hstack([parked[:, : self._legs], _by_route(rows, routes).T])
        cost = -self._task.stay_reward / self.unit * parked.sum(axis=1)
        # A finite upper bound, never reached, lets the dual simplex start without a phase 1.
        upper = np.full(count, self._task.most_vehicles + 1.0)
        _accepted(self._highs.addCols(count, cost, np.zeros(count), upper, *_packed(entries)))
        self._routes = np.concatenate([self._routes, routes])
        self._route_idle = np.append(self._route_idle, np.zeros(count, dtype=np.int64))
        self._is_route = np.append(self._is_route, np.ones(count, dtype=bool))

    def add_rows(self, rows: Rows, tag: int = CUT) -> None:
        count, width = rows.variables.shape
        if width < self._rows.variables.shape[1]:
            padded = Rows.blank(count, 0, self._rows.variables.shape[1])
            padded.variables[:, :width], padded.factors[:, :width] = rows.variables, rows.factors
            rows = rows._replace(variables=padded.variables, factors=padded.factors)
        entries = np.zeros((count, len(self._is_route)))
        entries[:, self._is_route] = _by_route(rows, self._routes)
        row, slot = np.nonzero(rows.factors)
        entries[row, self._position[rows.variables[row, slot]]] = rows.factors[row, slot]
        _accepted(self._highs.addRows(count, rows.floor, np.full(count, np.inf), *_packed(entries)))
        self._rows = self._rows.join(rows)
        self._tags = np.concatenate([self._tags, np.full(count, tag)])
        self._row_idle = np.concatenate([self._row_idle, np.zeros(count, dtype=np.int64)])

    def restrict(self, fleet: tuple[int, int], limits: dict[int, int]) -> None:
        """Impose a node's fleet range and its limits, by tag (see `branching`), and no others."""
        if fleet != self._fleet:
            self._fleet = fleet
            self._highs.changeColBounds(FLEET, *fleet)
        task, missing = self._task, dict(limits)
        for row in np.flatnonzero(self._tags >= 0).tolist():
            # Deleting a row that binds would lose the basis, so it is made slack instead.
            floor = missing.pop(int(self._tags[row]), self._lifted)
            if floor != self._rows.floor[row]:
                self._rows.floor[row] = floor
                self._highs.changeRowBounds(self._legs + row, floor, np.inf)
        for tag, floor in missing.items():
            period, region = divmod(tag // 2, len(task.regions.members))
            limit = Rows.blank(1, task.num_sites)
            limit.sites[0] = task.regions.members[region] * (-1 if tag % 2 else 1)
            limit.period[0], limit.floor[0] = period, floor
            limit.variables[0, 0], limit.factors[0, 0] = ELASTIC, 1.0
            self.add_rows(limit, tag)

    def solve(self) -> Point:
        task, rows = self._task, self._rows
        solution = self._run()
        columns, duals = np.array(solution.col_value), np.array(solution.row_dual)
        usage, values = columns[self._is_route], columns[self._position]
        slack = np.array(solution.row_value)[self._legs :] - rows.floor
        self._row_idle = np.where(slack > 1e-7, self._row_idle + 1, 0)
        dear = np.array(solution.col_dual)[self._is_route] > 1e-7
        self._route_idle = np.where(dear, self._route_idle + 1, 0)

        used = usage > 1e-9
        routes, usage = self._routes[used], usage[used]
        route, period = np.nonzero(routes >= 0)
        shape = (task.num_periods, task.num_sites)
        stops = period * shape[1] + routes[route, period]
        vehicles = np.bincount(stops, usage[route], shape[0] * shape[1]).astype(np.float64)

        objective = self.unit * self._highs.getObjectiveValue()
        proof = self._certificate(duals[self._legs :]), self.unit * (duals[0] - 1e-8)
        return Point(vehicles.reshape(shape), values, objective, routes, usage, *proof)

    def purge(self) -> Rows | None:
        """Drop rows and routes that have long been idle. Returns the cuts among them."""
        stale = self._route_idle > _ROUTE_PATIENCE
        stale[: self._num_parked] = False
        if stale.sum() > 10:
            columns = np.flatnonzero(self._is_route)[stale]
            self._highs.deleteCols(len(columns), columns.astype(np.int32))
            self._present.difference_update(route.tobytes() for route in self._routes[stale])
            self._routes, self._route_idle = self._routes[~stale], self._route_idle[~stale]
            self._is_route = np.delete(self._is_route, columns)
            self._position = np.flatnonzero(~self._is_route)

        lifted = self._rows.floor == self._lifted
        stale = (self._row_idle > _ROW_PATIENCE) & (
            (self._tags == CUT) | (self._tags >= 0) & lifted
        )
        if stale.sum() <= max(10, 0.15 * len(stale)):
            return None
        doomed = self._legs + np.flatnonzero(stale)
        self._highs.deleteRows(len(doomed), doomed.astype(np.int32))
        cuts = self._rows.take(stale & (self._tags == CUT))
        self._rows = self._rows.take(~stale)
        self._tags, self._row_idle = self._tags[~stale], self._row_idle[~stale]
        return cuts._replace(variables=cuts.variables[:, :2], factors=cuts.factors[:, :2])

    def _run(self) -> highspy.HighsSolution:
        highs = self._highs
        failures = 0
        while failures < 4:
            self._task.check_clock()
            # HiGHS counts its time limit over all runs of one object.
            highs.setOptionValue("time_limit", highs.getRunTime() + self._task.monitor.remaining)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return highs.getSolution()
            if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
                continue
            # The LP is feasible and bounded. So either the caller has already started HiGHS's
            # scheduler with more threads, or rounding is to blame.
            failures += 1
            highs.setOptionValue("threads", 0)
            highs.clearSolver()
            if failures > 1:
                highs.setOptionValue("simplex_scale_strategy", 2)
            if failures > 2:
                highs.setOptionValue("primal_feasibility_tolerance", 1e-7)
                highs.setOptionValue("dual_feasibility_tolerance", 1e-7)
        raise InputError(_TOO_WIDE)

    def _certificate(self, duals: Floats) -> Certificate:
        task, active = self._task, np.flatnonzero(duals > 0)
        rows, prices = self._rows.take(active), duals[active]
        charges = (rows.factors * prices[:, None]).ravel()
        reduced = self._cost - np.bincount(rows.variables.ravel(), charges, len(self._cost))
        # The fleet is left to the certificate, and the elastic variable is 0 in any real plan.
        base = prices @ rows.floor + np.minimum(reduced[2:], 0.0) @ self._upper[2:]

        spread = np.zeros((task.num_periods, len(prices)))
        spread[rows.period, np.arange(len(prices))] = prices
        stop_cost = -task.stay_reward - self.unit * (spread @ rows.sites)
        return Certificate.make(task, self.unit * float(base), stop_cost)


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise InputError(_TOO_WIDE)


def _by_route(rows: Rows, routes: Ints) -> Floats:
    """Rows x routes: the coefficient of each route, which is that of its stop in the period."""
    stops = routes.T[rows.period]
    return rows.sites[np.arange(rows.size)[:, None], stops] * (stops >= 0)


def _packed(entries: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """The non-zeros of each line, as HiGHS takes them."""
    line, index = np.nonzero(entries)
    starts = np.searchsorted(line, np.arange(len(entries))).astype(np.int32)
    return len(line), starts, index.astype(np.int32), entries[line, index]
