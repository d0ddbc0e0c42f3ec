"""Distributions on the range within an l1 Wasserstein distance of the samples.

By duality the worst mean is min over rho of { radius * rho + mean_s sum_t g_ts(n_t, rho) }, where
g_ts is the most that raising some customers of sample s to their upper bound adds to the cost,
at a charge of rho a unit. The worst CVaR has the same form, with its own rho.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity.base import AmbiguitySet
from mfrsp.ambiguity.pricing import CostCurve
from mfrsp.ambiguity.sample import SampleAverage
from mfrsp.ambiguity.scenarios import LayeredTerm, plain_piece
from mfrsp.ambiguity.term import Piece, Term, by_period, equal_weights, risks
from mfrsp.problem import Distribution
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import Berths
from mfrsp.recourse.network import RHO_SLOPE, VALUE


@dataclass(eq=False, kw_only=True)
class RaisedTerm(Term):
    """g for periods x samples x customers `samples`."""

    samples: Floats
    upper: Floats

    adaptive = searches_far = True

    def __post_init__(self) -> None:
        # The last sets found are a good guess for the next point.
        self._raised = np.zeros(self.samples.shape, dtype=bool)

    @property
    def typical_demand(self) -> Floats:
        return self.samples.mean(axis=1)

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        weights = self.weights[period : period + 1]
        self.cuts(np.asarray(vehicles)[None], rho, weights, period, slopes=False, exact=True)
        samples = self.samples[period]
        raised = np.where(self._raised[period], self.upper[period], samples)
        return [
            plain_piece(demand, self.network.shortage_costs, float(distance))
            for demand, distance in zip(raised, (raised - samples).sum(axis=1), strict=True)
        ]

    def berth_cuts(
        self,
        berths: Berths,
        occupancy: Floats,
        rho: float,
        weights: Floats,
        first: int = 0,
        *,
        separate: bool = False,
    ) -> Floats:
        periods, vehicles = slice(first, first + len(weights)), berths.count(occupancy)
        sets = self.cuts(vehicles, rho, weights, first, separate=separate, slopes=False)
        demand = np.where(self._raised[periods], self.upper[periods, None], self.samples[periods])
        table = berths.cuts(occupancy, weights, demand, separate=separate)
        table[..., RHO_SLOPE] = sets[..., RHO_SLOPE]
        table[..., VALUE] += rho * sets[..., RHO_SLOPE]
        return table

    def scenarios(self, note: Any = None) -> Floats:
        return self.samples if note is None else np.where(note, self.upper[:, None], self.samples)

    def note(self) -> Any:
        return self._raised

    def fill(
        self,
        table: Floats,
        vehicles: ArrayLike,
        rho: float,
        weights: Floats,
        periods: slice,
        exact: bool,
    ) -> None:
        box = self.samples[periods], self.upper[periods]
        raised = self._raised[periods]
        self.network.raised_cuts(
            table, vehicles, weights, *box, rho, raised, exact=exact, periods=periods
        )


class WassersteinBall(AmbiguitySet):
    """The set behind model "wasserstein"."""

    takes_radius = True

    def exact_terms(self) -> Sequence[Term]:
        if self.settings.radius == 0:
            return SampleAverage(self.network, self.demand, self.settings).exact_terms()
        return [self._raised_term(weight, level) for weight, level in risks(self.settings)]

    def published_terms(self) -> Sequence[Term]:
        anchors = by_period(self._samples)
        return [
            LayeredTerm(**self._shared(weight, level), known=self.demand, anchors=anchors)
            for weight, level in risks(self.settings)
        ]

    def worst_distribution(self, vehicles: Ints, level: float | None) -> Distribution:
        """Mix the maximal sets on either side of the best rho, so as to spend the radius.

        For a CVaR only the tail is moved, and the rest of each sample's mass stays where it is.
        """
        term, samples = self._raised_term(1.0, level), self._samples
        scenarios, masses = [samples], [term.weights[0].copy()]
        known = self._minima.get((vehicles.tobytes(), level)) if term.radius else None
        for share, tangent in (known or CostCurve(term, vehicles).minimise()).support:
            raised = tangent.note.transpose(1, 0, 2)
            moved = share * (1 - (level or 0.0)) * tangent.weights[0] * raised.any(axis=(1, 2))
            scenarios.append(np.where(raised, self.demand.upper, samples))
            masses.append(moved)
            masses[0] -= moved
        probabilities = np.concatenate(masses)
        used = probabilities > 1e-15
        return Distribution(np.concatenate(scenarios)[used], probabilities[used])

    @property
    def _samples(self) -> Floats:
        return self.demand.require_samples("model 'wasserstein'")

    def _shared(self, weight: float, level: float | None) -> dict[str, Any]:
        return {
            "network": self.network,
            "weights": equal_weights(self._samples),
            "weight": weight,
            "level": level,
            "radius": self.settings.radius,
        }

    def _raised_term(self, weight: float, level: float | None) -> RaisedTerm:
        samples, upper = by_period(self._samples), self.demand.upper.copy()
        return RaisedTerm(**self._shared(weight, level), samples=samples, upper=upper)
