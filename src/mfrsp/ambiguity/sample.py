"""The stochastic programme: the samples are the distribution."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mfrsp import problem
from mfrsp.ambiguity import terms
from mfrsp.ambiguity.base import AmbiguitySet, Words

if TYPE_CHECKING:
    from mfrsp.arrays import Ints


class SampleAverage(AmbiguitySet):
    """The set that holds only the empirical distribution."""

    name = "sp"
    robust = False
    words = Words(
        abbreviation="SP",
        title="History",
        meaning="plans for demand like that of the past {cycle}s, each as likely as any other",
        summary="plans for the forecast or the past cycles as they are",
        forecast_title="Forecast",
        forecast_meaning="plans for the forecast's scenarios, each as likely as any other",
    )

    def exact_terms(self) -> list[terms.Term]:
        samples = self.demand.require_samples(f"model {self.settings.model!r}")
        weights, demand = terms.equal_weights(samples), terms.by_period(samples)
        return [
            terms.ScenarioTerm(
                network=self.network, weights=weights, weight=weight, level=level, demand=demand
            )
            for weight, level in terms.risks(self.settings)
        ]

    def worst_distribution(self, vehicles: Ints, level: float | None) -> problem.Distribution:
        samples = self.demand.require_samples(f"model {self.settings.model!r}")
        return problem.Distribution(samples, terms.equal_weights(samples)[0])
