"""Distributions on the range within an l1 Wasserstein distance of the samples.

By duality the worst mean is min over rho of { radius * rho + mean_s sum_t g_ts(n_t, rho) }, where
g_ts is the most that raising some customers of sample s to their upper bound adds to the cost,
at a charge of rho a unit. The worst CVaR has the same form, with its own rho.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mfrsp import problem
from mfrsp.ambiguity import terms
from mfrsp.ambiguity.base import AmbiguitySet, Words
from mfrsp.ambiguity.sample import SampleAverage
from mfrsp.lazy import np

if TYPE_CHECKING:
    from mfrsp.arrays import Floats, Ints


class WassersteinBall(AmbiguitySet):
    """The distributions to which the samples can be moved at a mean distance of `radius`."""

    name = "wasserstein"
    takes_radius = True
    words = Words(
        abbreviation="W-DRO",
        title="Near history",
        meaning="plans for the past {cycle}s with extra demand added where it hurts most",
        summary="plans for the worst demand near the forecast or the past cycles",
        forecast_title="Near forecast",
        forecast_meaning=(
            "plans for the forecast's scenarios with extra demand added where it hurts most"
        ),
        worst_case=(
            "In the model's worst demand, up to {radius} a {cycle} (the radius) is added to "
            "{basis} demand, wherever it costs most."
        ),
    )

    def exact_terms(self) -> Sequence[terms.Term]:
        if self.settings.radius == 0:
            return SampleAverage(self.network, self.demand, self.settings).exact_terms()
        return [self._raised_term(weight, level) for weight, level in terms.risks(self.settings)]

    def published_terms(self) -> Sequence[terms.Term]:
        anchors = terms.by_period(self._samples)
        return [
            terms.LayeredTerm(**self._shared(weight, level), known=self.demand, anchors=anchors)
            for weight, level in terms.risks(self.settings)
        ]

    def worst_distribution(self, vehicles: Ints, level: float | None) -> problem.Distribution:
        """Mix the maximal sets on either side of the best rho, so as to spend the radius.

        For a CVaR only the tail is moved, and the rest of each sample's mass stays where it is.
        """
        term, samples = self._raised_term(1.0, level), self._samples
        scenarios, masses = [samples], [term.weights[0].copy()]
        known = self._minima.get((vehicles.tobytes(), level)) if term.radius else None
        for share, tangent in (known or terms.CostCurve(term, vehicles).minimise()).support:
            raised = tangent.note.transpose(1, 0, 2)
            moved = share * (1 - (level or 0.0)) * tangent.weights[0] * raised.any(axis=(1, 2))
            scenarios.append(np.where(raised, self.demand.upper, samples))
            masses.append(moved)
            masses[0] -= moved
        probabilities = np.concatenate(masses)
        used = probabilities > 1e-15
        return problem.Distribution(np.concatenate(scenarios)[used], probabilities[used])

    @property
    def _samples(self) -> Floats:
        return self.demand.require_samples("model 'wasserstein'")

    def _shared(self, weight: float, level: float | None) -> dict[str, Any]:
        return {
            "network": self.network,
            "weights": terms.equal_weights(self._samples),
            "weight": weight,
            "level": level,
            "radius": self.settings.radius,
        }

    def _raised_term(self, weight: float, level: float | None) -> terms.RaisedTerm:
        samples, upper = terms.by_period(self._samples), self.demand.upper.copy()
        return terms.RaisedTerm(**self._shared(weight, level), samples=samples, upper=upper)
