"""An instance, a demand and a choice of model, checked against each other."""

from functools import cached_property

import numpy as np

from mfrsp.ambiguity.pricing import CostCurve
from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.problem import (
    CostBreakdown,
    Demand,
    InputError,
    Instance,
    Plan,
    Settings,
    WorstCase,
    checks,
)
from mfrsp.problem.checks import Ints
from mfrsp.recourse import Network


class Model:
    """minimise  f * fleet - alpha * (parked vehicle-periods) + the sum of `terms`."""

    def __init__(self, instance: Instance, demand: Demand, settings: Settings) -> None:
        _require_consistent(instance, demand, settings)
        self.instance = instance
        self.demand = demand
        self.settings = settings
        # Capacity beyond all demand changes no plan's cost, but would weaken every LP.
        capacity = min(instance.capacity, float(demand.upper.sum(axis=1).max()) or 1.0)
        self.network = Network(instance.unit_cost, capacity, instance.shortage_cost)
        self._set = AMBIGUITY_SETS[settings.model](self.network, demand, settings)
        exact = settings.formulation == "exact"
        self.terms = self._set.exact_terms() if exact else self._set.published_terms()

    @cached_property
    def max_fleet(self) -> int:
        """A fleet size that some optimal plan does not exceed."""
        instance = self.instance
        allowed = np.inf if instance.max_fleet is None else instance.max_fleet
        net_cost = instance.fixed_cost - instance.stay_reward * self.demand.num_periods
        if net_cost < 0:
            if instance.max_fleet is None:
                raise _unbounded(instance, self.demand)
            return instance.max_fleet
        if net_cost == 0 and instance.max_fleet is None:
            raise _unbounded(instance, self.demand)

        # This many, parked, serve every customer's peak from its nearest site.
        enough = np.ceil(self.demand.upper.max(axis=0) / instance.capacity).sum()
        if net_cost > 0:
            savings = instance.shortage_cost * self.demand.upper.sum()
            enough = min(enough, instance.min_fleet + np.ceil(savings / net_cost))
        return int(max(instance.min_fleet, min(enough, allowed)))

    def second_stage_cost(self, vehicles: Ints) -> float:
        """The sum of the terms for periods x sites `vehicles`."""
        return sum(t.weight * CostCurve(t, vehicles).minimise().value for t in self.terms)

    def price(self, plan: Plan) -> float:
        """The plan's objective."""
        return plan.first_stage_cost(self.instance) + self.second_stage_cost(plan.vehicles)

    def worst_case(self, plan: Plan) -> WorstCase:
        """The plan's exact worst case, in either formulation."""
        mean = self._set.worst_distribution(plan.vehicles, None)
        if self.settings.mean_weight == 1:
            return WorstCase(mean, None)
        return WorstCase(
            mean, self._set.worst_distribution(plan.vehicles, self.settings.cvar_level)
        )

    def breakdown(self, plan: Plan) -> CostBreakdown:
        """The plan's objective, split by cause."""
        assignment, shortage = self._set.worst_costs(plan.vehicles)
        relaxation = 0.0
        if self.settings.formulation == "published":
            relaxation = self.second_stage_cost(plan.vehicles) - assignment - shortage
        return CostBreakdown(
            fixed=self.instance.fixed_cost * plan.fleet_size,
            stay_reward=self.instance.stay_reward * int(plan.vehicles.sum()),
            assignment=assignment,
            shortage=shortage,
            relaxation=relaxation,
        )


def _require_consistent(instance: Instance, demand: Demand, settings: Settings) -> None:
    for field, value, kind in (("instance", instance, Instance), ("demand", demand, Demand)):
        if not isinstance(value, kind):
            raise InputError(f"{field} is a {type(value).__name__}; give an mfrsp.{kind.__name__}.")
    checks.choice("model", settings.model, AMBIGUITY_SETS)
    if demand.num_customers != instance.num_customers:
        raise InputError(
            f"demand has {demand.num_customers} customers (its last axis), but distance has "
            f"{instance.num_customers} (its rows); give both for the same customers."
        )
    if AMBIGUITY_SETS[settings.model].takes_radius and settings.radius is None:
        raise InputError(
            f"radius is None, but model {settings.model!r} needs one; pass radius=, in units of "
            "demand, or let mfrsp.calibrate_radius choose it."
        )


def _unbounded(instance: Instance, demand: Demand) -> InputError:
    return InputError(
        f"max_fleet is None, but fixed_cost ({instance.fixed_cost:g}) is no more than stay_reward "
        f"({instance.stay_reward:g}) times {demand.num_periods} periods, so vehicles are free; "
        "set max_fleet, or raise fixed_cost."
    )
