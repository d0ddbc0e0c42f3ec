"""An instance, a demand and a choice of model, checked against each other."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mfrsp.ambiguity.registry import AMBIGUITY_SETS, model_options
from mfrsp.ambiguity.terms.base import Term
from mfrsp.ambiguity.terms.cost_curve import CostCurve, Minimum
from mfrsp.arrays import Ints
from mfrsp.first_stage import FirstStage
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
from mfrsp.recourse import Network


class Model:
    """minimise  the cost of `first_stage` + the sum of `terms`.

    The terms' periods are those of the demand: blocks of the plan's.

    Parameters
    ----------
    restated
        The first stage, if the instance is in other units than the caller's.
    """

    def __init__(
        self,
        instance: Instance,
        demand: Demand,
        settings: Settings,
        restated: FirstStage | None = None,
    ) -> None:
        _require_consistent(instance, demand, settings)
        self.instance = instance
        self.demand = demand
        self.settings = settings
        self.num_periods = demand.num_periods * instance.waiting_periods
        self._restated = restated
        # Capacity beyond all demand changes no plan's cost, but would weaken every LP.
        most = float(demand.upper.sum(axis=1).max()) or 1.0
        self.network = Network.of(instance, self.num_periods, most)
        self.ambiguity = AMBIGUITY_SETS[settings.model](self.network, demand, settings)

    @cached_property
    def terms(self) -> Sequence[Term]:
        """Raises `InputError` if the demand lacks what the model needs."""
        exact = self.settings.formulation == "exact"
        return self.ambiguity.exact_terms() if exact else self.ambiguity.published_terms()

    @cached_property
    def first_stage(self) -> FirstStage:
        """What a search may choose from. Raises `InputError` if the fleet has no bound."""
        return self._restated or FirstStage.of(self.instance, self.demand)

    @property
    def max_fleet(self) -> int:
        """A fleet size that some optimal plan does not exceed."""
        return self.first_stage.fleet[1]

    def second_stage_cost(self, stops: Ints) -> float:
        """The sum of the terms for blocks x stations `stops`."""
        return sum(term.weight * CostCurve(term, stops).minimise().value for term in self.terms)

    def evaluate(self, plan: Plan) -> float:
        """The plan's objective."""
        return self.evaluate_with_minima(plan)[0]

    def evaluate_with_minima(self, plan: Plan) -> tuple[float, Sequence[Minimum]]:
        """The plan's objective, and where each term is least."""
        restated = self._restated
        first = restated.cost(plan) if restated else plan.first_stage_cost(self.instance)
        stops = plan.stops(self.instance)
        minima = [CostCurve(term, stops).minimise() for term in self.terms]
        second = sum(t.weight * m.value for t, m in zip(self.terms, minima, strict=True))
        return first + second, minima

    def remember(self, plan: Plan, minima: Sequence[Minimum]) -> None:
        """Keep a plan's minima, in any units, so that its worst case need not be found again."""
        if self.settings.formulation == "exact":
            self.ambiguity.remember(plan.stops(self.instance), minima)

    def worst_case(self, plan: Plan) -> WorstCase:
        """The plan's exact worst case, in either formulation."""
        stops = plan.stops(self.instance)
        mean = self.ambiguity.worst_distribution(stops, None)
        if self.settings.mean_weight == 1:
            return WorstCase(mean, None)
        return WorstCase(mean, self.ambiguity.worst_distribution(stops, self.settings.cvar_level))

    def breakdown(self, plan: Plan) -> CostBreakdown:
        """The plan's objective, split by cause."""
        assignment, shortage = self.ambiguity.worst_costs(plan.stops(self.instance))
        relaxation = 0.0
        if self.settings.formulation == "published":
            relaxation = self.second_stage_cost(plan.stops(self.instance)) - assignment - shortage
        return CostBreakdown(
            **plan.first_stage_costs(self.instance),
            assignment=assignment,
            shortage=shortage,
            relaxation=relaxation,
        )


def _require_consistent(instance: Instance, demand: Demand, settings: Settings) -> None:
    for field, value, kind in (("instance", instance, Instance), ("demand", demand, Demand)):
        if not isinstance(value, kind):
            raise InputError(f"{field} is a {type(value).__name__}; give an mfrsp.{kind.__name__}.")
    checks.choice("model", settings.model, AMBIGUITY_SETS)
    for name, value in settings.parameters.items():
        if name not in model_options():
            raise TypeError(f"Got an unexpected keyword argument {name!r}.")
        model_options()[name].require_valid(value)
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
    instance.require_periods(demand.num_periods * instance.waiting_periods)
    uneven = np.ptp(instance.shortage_costs) or instance.distance.max() == np.inf
    if settings.formulation == "published" and (uneven or instance.beyond_paper):
        raise InputError(
            "formulation is 'published', which is the paper's. It has no demand that waits, days, "
            "stop or driving costs, rules, vehicle types, standing capacity, unreachable pairs or "
            "shortage costs by customer; use formulation='exact', by 'auto' or 'extensive'."
        )
