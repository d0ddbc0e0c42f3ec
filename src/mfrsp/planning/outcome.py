"""How a plan fares under some demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats
from mfrsp.problem import Distribution, Instance, Plan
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
