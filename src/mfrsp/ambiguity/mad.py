"""Distributions with a given range and mean, and a bounded mean absolute deviation.

The cost is convex and supermodular in demand, so one distribution is worst for every plan. Each
demand takes its lower bound, its mean or its upper bound, and one uniform number U drives them
all: low while U < eta / (2 (mu - lo)), high once U > 1 - eta / (2 (hi - mu)).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from mfrsp import problem
from mfrsp.ambiguity import terms
from mfrsp.ambiguity.base import AmbiguitySet, Words
from mfrsp.lazy import np

if TYPE_CHECKING:
    from mfrsp.arrays import Floats, Ints


# Periods x scenarios x customers up to which the chain is written out, to be read more quickly.
_MOST_LISTED = 5e6


class MeanAbsoluteDeviation(AmbiguitySet):
    """The set whose worst member is one chain of rising scenarios."""

    name = "mad"
    needs_samples = False
    words = Words(
        abbreviation="MAD-DRO",
        title="Mean and spread",
        meaning="plans for the worst demand that keeps each place's mean, spread and range",
        summary="plans for the worst demand with the same mean, spread and range",
        forecast_meaning=(
            "plans for the worst demand that keeps each place's forecast mean, spread and range"
        ),
        worst_case=(
            "In the model's worst demand, every place keeps its mean and spread, but all are busy "
            "together and quiet together, so no vehicle has room to help another."
        ),
    )

    def exact_terms(self) -> list[terms.ScenarioTerm | terms.ChainTerm]:
        term = self._term()
        listed = term.weights.size * self.demand.num_customers <= _MOST_LISTED
        return [term.written_out() if listed else term]

    def _term(self) -> terms.ChainTerm:
        """At most 2 I + 1 rising scenarios a period.

        The periods' costs are comonotone in U, so CVaR only gives more weight to U above kappa.
        """
        periods, customers = self.demand.mean.shape
        theta, kappa = self.settings.mean_weight, self.settings.cvar_level
        weights = np.zeros((periods, 2 * customers + 1))
        steps = np.empty((periods, 2, customers), dtype=np.int64)
        for period in range(periods):
            edges, (steps[period],) = self._chain(slice(period, period + 1))
            tail = np.diff(np.maximum(edges, kappa)) / (1 - kappa)
            weights[period, : len(tail)] = theta * np.diff(edges) + (1 - theta) * tail
        return terms.ChainTerm(
            network=self.network, weights=weights, levels=self._levels, steps=steps
        )

    def published_terms(self) -> list[terms.LayeredTerm]:
        """One scenario a period. Risk aversion shifts its anchor up from the mean."""
        demand, theta = self.demand, self.settings.mean_weight
        factor = theta + (1 - theta) / (1 - self.settings.cvar_level)
        limits = [
            factor * demand.mad / 2,
            (factor - 1) * (demand.mean - demand.lower),
            demand.upper - demand.mean,
        ]
        anchors = (demand.mean + np.min(limits, axis=0))[:, None]
        weights = np.ones((demand.num_periods, 1))
        return [
            terms.LayeredTerm(network=self.network, weights=weights, known=demand, anchors=anchors)
        ]

    def worst_distribution(self, vehicles: Ints, level: float | None) -> problem.Distribution:
        return self.worst_sketch(vehicles, None)

    def worst_costs(self, vehicles: Ints) -> tuple[float, float]:
        # By period, since the joint distribution has T times as many scenarios.
        term = self._term()
        assignment = shortage = 0.0
        for t, weights in enumerate(term.weights):
            own = slice(t, t + 1)
            (scenarios,) = term.written_out(own).demand
            service = self.network.serve(vehicles[own], scenarios[:, None], periods=own)
            assignment += float(weights @ service.assignment_cost)
            shortage += float(weights @ service.shortage_cost)
        return assignment, shortage

    def worst_sketch(self, vehicles: Ints, most: int | None) -> problem.Distribution:
        """The worst distribution at no more than `most` even steps of U. All of it may not fit."""
        edges, steps = self._chain(slice(None), most)
        scenarios = terms.list_chain(
            np.hstack([*self._levels]), np.hstack([*steps]), len(edges) - 1
        )
        return problem.Distribution(scenarios.reshape(-1, *self.demand.mean.shape), np.diff(edges))

    @property
    def _levels(self) -> Floats:
        return np.stack([self.demand.lower, self.demand.mean, self.demand.upper], axis=1)

    def _chain(self, periods: slice, most: int | None = None) -> tuple[Floats, Ints]:
        """The values of U at which some demand steps up, and the `steps` of a `ChainTerm`."""
        known = self.demand
        lower, mean, upper = known.lower[periods], known.mean[periods], known.upper[periods]
        below, above = mean - lower, upper - mean
        mad = np.minimum(known.mad[periods], terms.ratio(2 * below * above, upper - lower))
        low_until, high_from = terms.ratio(mad, 2 * below), 1 - terms.ratio(mad, 2 * above)

        steps = np.unique(np.concatenate([low_until.ravel(), high_from.ravel()]))
        # Steps that differ only by rounding are one step.
        steps = steps[(np.diff(steps, prepend=0.0) > 1e-14) & (steps < 1 - 1e-14)]
        edges = np.concatenate([[0.0], steps, [1.0]])
        if most and len(edges) > most + 1:
            edges = np.linspace(0.0, 1.0, most + 1)
        middle = (edges[:-1] + edges[1:]) / 2
        to_mean = np.searchsorted(middle, low_until)
        to_upper = np.maximum(np.searchsorted(middle, high_from, side="right"), to_mean)
        return edges, np.stack([to_mean, to_upper], axis=1)
