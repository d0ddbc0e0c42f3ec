"""The stochastic programme: the samples are the distribution."""

from mfrsp.ambiguity.base import AmbiguitySet
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.ambiguity.term import Term, by_period, equal_weights, risks
from mfrsp.problem import Distribution
from mfrsp.problem.checks import Ints


class SampleAverage(AmbiguitySet):
    """The set that holds only the empirical distribution."""

    def exact_terms(self) -> list[Term]:
        samples = self.demand.require_samples(f"model {self.settings.model!r}")
        weights, demand = equal_weights(samples), by_period(samples)
        return [
            ScenarioTerm(
                network=self.network, weights=weights, weight=weight, level=level, demand=demand
            )
            for weight, level in risks(self.settings)
        ]

    def worst_distribution(self, vehicles: Ints, level: float | None) -> Distribution:
        samples = self.demand.require_samples(f"model {self.settings.model!r}")
        return Distribution(samples, equal_weights(samples)[0])
