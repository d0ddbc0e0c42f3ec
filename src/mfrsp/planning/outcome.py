"""How a plan fares under some demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import mfrsp
from mfrsp.problem import Distribution, Instance, Plan
from mfrsp.problem.checks import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan's costs and service in each of some scenarios.

    Attributes
    ----------
    table
        A row a scenario, as from `mfrsp.simulate`.
    """

    table: pd.DataFrame
    distribution: Distribution

    @classmethod
    def of(cls, instance: Instance, plan: Plan, distribution: Distribution) -> "Outcome":
        return cls(mfrsp.simulate(instance, plan, distribution.scenarios), distribution)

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


def equally_likely(scenarios: Floats) -> Distribution:
    return Distribution(scenarios, np.full(len(scenarios), 1 / len(scenarios)))


def thinned(distribution: Distribution) -> Distribution:
    """At most 400 scenarios, fewer if large, at even steps of probability by total demand.

    A worst case can hold thousands, and scoring them all would take longer than the solve.
    """
    scenarios, probabilities = distribution
    most = min(max(200_000 // scenarios[0].size, 50), 400)
    if len(scenarios) <= most:
        return distribution
    order = np.argsort(scenarios.sum(axis=(1, 2)), kind="stable")
    steps = np.searchsorted(np.cumsum(probabilities[order]), (np.arange(most) + 0.5) / most)
    kept, times = np.unique(steps, return_counts=True)
    return Distribution(scenarios[order[kept]], times / most)
