"""A master whose columns are routes, for cuts on the number of vehicles at each site.

The best plans are nearly parked, so a few dozen routes replace T J^2 arcs and their T J degenerate
balance rows. Every parked route is always present; others are priced in by a shortest path. With
overnight moves a "route" is one stop, and each period has its own row that adds the stops up to
the fleet.
"""

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import Fact
from mfrsp.solvers.benders.masters.base import Certificate, LpRows, LpSolution
from mfrsp.solvers.benders.masters.highs import HighsMaster


class RouteMaster(HighsMaster):
    """Its positions are the sites."""

    needs = Fact.SIMPLE_FLOW
    columns_wait = True

    def generate_columns(self, point: LpSolution, smoothed: Certificate) -> bool:
        """The LP's own duals swing wildly, so routes that are cheap under `smoothed` come first."""
        going_rate = point.duals[0] - 1e-8 * self.unit
        for certificate in (smoothed, point.certificate):
            routes = certificate.routes
            stops = point.certificate.stop_cost[np.arange(routes.shape[1]), routes] * (routes >= 0)
            routes = routes[stops.sum(axis=1) < going_rate]
            fresh = {route.tobytes(): k for k, route in enumerate(routes)}
            if new := [k for key, k in fresh.items() if key not in self._present]:
                self._add_routes(routes[new[: self._tuning.new_routes]])
                return True
        return False

    def _add_first_stage(self) -> None:
        periods, overnight = self._problem.num_periods, self._problem.first_stage.overnight
        self._fleet_rows = periods if overnight else 1
        self._add_fixed_rows(np.ones(self._fleet_rows))
        self._routes = np.empty((0, periods), dtype=np.int64)
        self._present: set[bytes] = set()
        parked = np.repeat(np.arange(self.positions)[:, None], periods, axis=1)
        if overnight:
            parked = np.where(np.eye(periods, dtype=bool)[:, None], parked, -1).reshape(-1, periods)
        self._add_routes(parked)

    def _add_routes(self, routes: Ints) -> None:
        self._present.update(route.tobytes() for route in routes)
        self._routes = np.concatenate([self._routes, routes])
        parked = routes >= 0
        entries = np.hstack([parked[:, : self._fleet_rows], _by_route(self._rows, routes).T])
        rows = np.broadcast_to(np.arange(entries.shape[1]), entries.shape)
        self._add_columns(self._problem.first_stage.cost_of_stops(routes), np.inf, (rows, entries))

    def _entries(self, rows: LpRows) -> tuple[Ints, Floats]:
        entries = _by_route(rows, self._routes)
        return np.broadcast_to(np.flatnonzero(self._is_vehicle), entries.shape), entries

    def _read(self, columns: Floats) -> Floats:
        used = columns > 1e-9
        routes, usage = self._routes[used], columns[used]
        route, period = np.nonzero(routes >= 0)
        stops = period * self.positions + routes[route, period]
        vehicles = np.bincount(stops, usage[route], self._problem.num_periods * self.positions)
        return vehicles.astype(np.float64).reshape(-1, self.positions)

    def _certify(
        self, base: float, by_rows: Floats, duals: Floats, charges: Floats
    ) -> tuple[Floats, Certificate]:
        stage = self._problem.first_stage
        position_cost = stage.stop_cost + by_rows
        return position_cost, Certificate.make(stage, base, position_cost, charges)

    def _forget(self, stale: Bools) -> None:
        self._present.difference_update(route.tobytes() for route in self._routes[stale])
        self._routes = self._routes[~stale]


def _by_route(rows: LpRows, routes: Ints) -> Floats:
    """Rows x routes: the coefficient of each route, which is that of its stop in the period."""
    stops = routes.T[rows.period]
    return rows.positions[np.arange(rows.size)[:, None], stops] * (stops >= 0)
