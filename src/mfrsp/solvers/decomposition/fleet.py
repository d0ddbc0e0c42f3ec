"""The paper's first stage: a binary for each vehicle, site and period."""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.sparse.csgraph import shortest_path

from mfrsp.ambiguity import Model
from mfrsp.problem import Plan
from mfrsp.problem.routes import NOT_PARKED, park_when_idle
from mfrsp.solvers.pyomo.session import Session, Values


class NamedFleet:
    """The region X, with `used` for y_m and `parked[t, j]` for x_jmt in the block of vehicle m.

        x[j, m, t] + x[k, m, s] <= y[m]    for k != j and t <= s <= t + travel[j, k]

    Attributes
    ----------
    cost
        The fixed cost less the stay reward.
    """

    def __init__(self, model: Model, session: Session) -> None:
        instance, program = model.instance, session.program
        self._session, self._instance = session, instance
        self.periods, self.sites = range(model.demand.num_periods), range(instance.num_sites)
        later = np.minimum(instance.travel_periods, len(self.periods) - 1)
        pairs = (len(self.periods) * (later + 0.5) - later * (later + 1) / 2).sum()
        session.expect(model.max_fleet * (pairs + len(self.periods) * len(self.sites) / 2))
        self._travel = instance.travel_periods.tolist()
        # The fewest periods between a stop at j and a later one at k, by way of any others.
        self._quickest = (shortest_path(instance.travel_periods + 1.0) - 1).tolist()

        program.vehicle = pyo.Block(pyo.Any)
        self.vehicles = [self._add_vehicle(program.vehicle[m]) for m in range(model.max_fleet)]

        fleet = program.fleet = pyo.Block()
        size = pyo.quicksum(vehicle.used for vehicle in self.vehicles)
        if instance.min_fleet:
            fleet.least = pyo.Constraint(expr=size >= instance.min_fleet)
        if model.settings.order_vehicles:
            fleet.vehicle_order = pyo.ConstraintList()
            for earlier, later in pairwise(self.vehicles):
                fleet.vehicle_order.add(later.used <= earlier.used)
        if model.settings.order_first_sites:
            self._order_first_sites(fleet)
        session.add(fleet)

        stays = pyo.quicksum(x for vehicle in self.vehicles for x in vehicle.parked.values())
        self.cost = instance.fixed_cost * size - instance.stay_reward * stays

    def count(self, period: int, site: int) -> Any:
        """sum_m x[j, m, t]."""
        return pyo.quicksum(vehicle.parked[period, site] for vehicle in self.vehicles)

    def plan(self, point: Values) -> Plan:
        """The point's routes, after parking each vehicle whenever it is idle.

        X lets a vehicle in use stand nowhere. A plan does not, and parking never costs more.
        """
        used = point(vehicle.used for vehicle in self.vehicles) > 0.5
        parked = self.parked(point)[used]
        routes = np.where(parked.any(axis=2), parked.argmax(axis=2), NOT_PARKED)
        return Plan.from_routes(self._instance, park_when_idle(self._instance, routes))

    def parked(self, point: Values) -> Any:
        """Vehicles x periods x sites: where the point parks each."""
        values = point(x for vehicle in self.vehicles for x in vehicle.parked.values())
        return values.reshape(-1, len(self.periods), len(self.sites)) > 0.5

    def _add_vehicle(self, block: Any) -> Any:
        block.used = pyo.Var(within=pyo.Binary)
        x = block.parked = pyo.Var(self.periods, self.sites, within=pyo.Binary)
        block.travel = pyo.ConstraintList()
        for t in self.periods:
            if len(self.sites) == 1:
                block.travel.add(x[t, 0] <= block.used)
            for j, k in permutations(self.sites, 2):
                self._session.pulse()
                # Within one period, (j, k) and (k, j) are the same row.
                for s in self.periods[t + (j > k) : t + self._travel[j][k] + 1]:
                    allowance = block.used
                    if s - t > self._quickest[j][k]:
                        # Stopping on the way is quicker than driving straight there. The printed
                        # row would forbid that plan, and the bound could then pass the optimum.
                        others = [site for site in self.sites if site not in (j, k)]
                        allowance += sum(x[r, site] for r in range(t + 1, s) for site in others)
                    block.travel.add(x[t, j] + x[s, k] <= allowance)
        self._session.add(block)
        return block

    def _order_first_sites(self, block: Any) -> None:
        """Vehicle m + 1 starts at the site of vehicle m, at a later site, or nowhere."""
        block.nowhere = pyo.Var(range(len(self.vehicles)), within=pyo.Binary)
        block.site_order = pyo.ConstraintList()
        starts = [
            [*(vehicle.parked[0, j] for j in self.sites), block.nowhere[m]]
            for m, vehicle in enumerate(self.vehicles)
        ]
        for start in starts:
            block.site_order.add(pyo.quicksum(start) == 1)
        for earlier, later in pairwise(starts):
            self._session.pulse()
            for j in self.sites:
                block.site_order.add(earlier[j] <= pyo.quicksum(later[j:]))
