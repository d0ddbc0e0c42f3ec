"""Score plans on the demand that they are made for, each once, and tell how long that takes."""

import math
from time import perf_counter

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms.base import risks, tail_weights
from mfrsp.deadline import watched
from mfrsp.planning.case import Case
from mfrsp.planning.outcome import Outcome, equally_likely, most_scenarios, worst_demand
from mfrsp.problem import CostBreakdown, Plan
from mfrsp.recourse import Network, warm_up

# Makeshift stops are badly placed. If they were full too, they would be far slower than a plan's.
_ROOM = 1.25


class Scorer:
    """Works out what plans cost under one model. `Budget.attempt` can stop any of it."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._outcomes: dict[Plan, Outcome] = {}

    def outcome(self, plan: Plan) -> Outcome:
        """On the samples, or without any under the worst demand."""
        if plan not in self._outcomes:
            samples = self._model.demand.samples
            demand = worst_demand(self._model, plan) if samples is None else equally_likely(samples)
            self._outcomes[plan] = Outcome.of(self._model.instance, plan, demand)
        return self._outcomes[plan]

    def worst_outcome(self, plan: Plan) -> Outcome:
        if self._model.demand.samples is None:
            return self.outcome(plan)
        watched(self._model.network)
        return Outcome.of(self._model.instance, plan, worst_demand(self._model, plan))

    def price(self, plan: Plan) -> float:
        if self._model.settings.model == "sp":
            return self.breakdown(plan).total
        watched(self._model.network)
        return self._model.price(plan)

    def breakdown(self, plan: Plan) -> CostBreakdown:
        model = self._model
        if model.settings.model != "sp":
            watched(model.network)
            return model.breakdown(plan)
        # The outcome on the samples holds it all.
        outcome = self.outcome(plan)
        costs, chances = outcome.table["second_stage_cost"], outcome.distribution.probabilities
        weights = sum(
            weight * tail_weights(costs.to_numpy(), chances, level)
            for weight, level in risks(model.settings)
        )
        return CostBreakdown(
            **plan.first_stage_costs(model.instance),
            assignment=float(np.dot(weights, outcome.table["assignment_cost"])),
            shortage=float(np.dot(weights, outcome.table["shortage_cost"])),
        )


def seconds_to_score(case: Case) -> float:
    """Estimate the time of one `Scorer.outcome`, from one block served by makeshift stops."""
    instance, demand = case.instance, case.demand
    typical, capacity = demand.mean.mean(axis=0), max(kind.capacity for kind in instance.types)
    most = min(instance.num_sites, instance.fleet_range[1] * instance.waiting_periods)
    stops = max(math.ceil(min(_ROOM * typical.sum() / (capacity or math.inf), most)), 1)
    places = np.searchsorted(np.cumsum(typical), typical.sum() * np.arange(stops) / stops)
    sites = instance.distance[places].argmin(axis=1)
    network = Network(instance.unit_cost[:, sites], capacity, instance.shortage_costs)
    warm_up(False, False)
    # The best of a few, as the first sorts the sites and any may be held up by other programs.
    least = math.inf
    for _ in range(3):
        began = perf_counter()
        network.serve(np.ones((1, stops)), typical[None, None])
        least = min(least, perf_counter() - began)
    scenarios = most_scenarios(demand.mean) if demand.samples is None else len(demand.samples)
    return least * demand.num_periods * scenarios
