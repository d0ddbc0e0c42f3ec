"""How a plan fares under some demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms import risks, tail_weights
from mfrsp.arrays import Floats
from mfrsp.deadline import watched
from mfrsp.problem import CostBreakdown, Distribution, Instance, Plan
from mfrsp.simulation import Flows, simulate_in_detail


@dataclass(frozen=True, eq=False)
class Totals:
    """A plan's costs and service in each of some scenarios: a row each, as from `simulate`."""

    table: pd.DataFrame
    distribution: Distribution

    def mean(self, column: str) -> float:
        """The expected value of a column of `table`."""
        return float(self.distribution.probabilities @ self.table[column].to_numpy())

    @property
    def cost(self) -> float:
        return self.mean("total_cost")

    @property
    def share_served(self) -> float:
        demand = self.mean("demand")
        return max(1 - self.mean("unmet_demand") / demand, 0.0) if demand else 1.0

    @property
    def mean_demand(self) -> Floats:
        """Blocks x customers."""
        return np.tensordot(self.distribution.probabilities, self.distribution.scenarios, axes=1)


@dataclass(frozen=True, eq=False)
class Outcome(Totals):
    """The totals, with the mean `shortage` (blocks x customers) and who is served where."""

    shortage: Floats
    flows: Flows

    @classmethod
    def of(cls, instance: Instance, plan: Plan, distribution: Distribution) -> "Outcome":
        table, shortage, flows = simulate_in_detail(instance, plan, *distribution)
        return cls(table, distribution, shortage, flows)


def equally_likely(scenarios: Floats) -> Distribution:
    return Distribution(scenarios, np.full(len(scenarios), 1 / len(scenarios)))


def worst_demand(model: Model, plan: Plan) -> Distribution:
    """The distribution that is worst for the plan's mean cost, in few enough scenarios to score."""
    most = most_scenarios(model.demand.mean)
    return model.ambiguity.worst_sketch(plan.stops(model.instance), most)


def most_scenarios(scenario: Floats) -> int:
    return min(max(200_000 // scenario.size, 50), 400)


class Scorer:
    """Works out what plans cost under one model. `Deadline.attempt` can stop any of it."""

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

    def objective(self, plan: Plan) -> float:
        if not self._model.ambiguity.robust:
            return self.breakdown(plan).total
        watched(self._model.network)
        return self._model.evaluate(plan)

    def breakdown(self, plan: Plan) -> CostBreakdown:
        model = self._model
        if model.ambiguity.robust:
            watched(model.network)
            return model.breakdown(plan)
        # With no worst case to find, the scores on the samples give the split.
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
