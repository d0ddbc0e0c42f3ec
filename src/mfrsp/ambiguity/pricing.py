"""The value of one term for one plan."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mfrsp.ambiguity.term import Term, tail_weights
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.network import RHO_SLOPE, VALUE

_TOLERANCE = 1e-10

# Scenarios x customers x sites that are priced without a pulse in between.
_AT_ONCE = 300_000

# Transportation problems that it takes to prove one scenario's maximum, roughly.
_EXACT_WORK = 10

# The first exact look is this far under the best rho so far, which makes later ones cheap.
_MARGIN = 0.98


class Tangent(NamedTuple):
    """A line under rho -> risk_s [sum_t g_ts], found at `rho` with these scenario weights."""

    rho: float
    value: float
    slope: float
    weights: Floats  # periods x scenarios
    totals: Floats  # by sample, for a CVaR
    exact: bool
    note: Any


class Minimum(NamedTuple):
    """A term's value before its weight, and the mix of tangents that is flat there."""

    value: float
    rho: float
    support: list[tuple[float, Tangent]]


class CostCurve:
    """A plan's risk as a function of rho: convex, piecewise linear, and free of the radius.

    Tangents are kept, so that pricing the plan at a second radius costs little.

    Parameters
    ----------
    pulse
        Called between pieces of work; it may raise to abandon the pricing.

    Attributes
    ----------
    work
        About how many transportation problems have been solved.
    """

    def __init__(self, term: Term, vehicles: Ints, pulse: Callable[[], None] | None = None) -> None:
        self._term, self._pulse = term, pulse
        self._vehicles = vehicles.astype(np.float64)
        self._tangents: list[Tangent] = []
        self.work = 0
        # Each scenario's table when left alone, and the rho from which it seems, and is, left so.
        self._calm = np.empty(0)
        self._calm_from = np.full((2, *term.weights.shape), np.inf)

    def minimise(self, rho_cost: float | None = None, *, exact: bool = True) -> Minimum:
        """Minimise over rho by cutting planes. Unless `exact`, the value may be too low."""
        term = self._term
        rho_cost = term.rho_cost if rho_cost is None else rho_cost
        if term.radius is None:
            tangent = self._tangent(0.0, exact)
            return Minimum(tangent.value, 0.0, [(1.0, tangent)])

        if not self._tangents:
            # The curve falls, so the level line through its end lies under it.
            end = self._tangent(term.network.shortage_cost, False)
            self._tangents = [end._replace(slope=0.0, exact=True)]
        while True:
            lowest = self._lowest(rho_cost)
            ceiling = lowest.value * (1 + _TOLERANCE) - rho_cost * lowest.rho
            known = len(self._tangents)
            # Local maxima are far cheaper, so they locate rho and the exact ones only confirm it.
            tangent = self._tangent(lowest.rho, False)
            if exact and (tangent.value <= ceiling or len(self._tangents) == known):
                if not tangent.exact and not any(t.exact for t in self._tangents[1:]):
                    self._tangent(_MARGIN * lowest.rho, True)
                    continue
                tangent = self._tangent(lowest.rho, True)
            if tangent.value <= ceiling or len(self._tangents) == known:
                return lowest._replace(value=tangent.value + rho_cost * lowest.rho)

    def _lowest(self, rho_cost: float) -> Minimum:
        """The minimum over [0, gamma] of the upper envelope of the tangents."""
        tangents, gamma = self._tangents, self._term.network.shortage_cost
        slope = np.array([t.slope + rho_cost for t in tangents])
        start = np.array([t.value - t.slope * t.rho for t in tangents])
        falling, rising = np.flatnonzero(slope < 0), np.flatnonzero(slope >= 0)

        # By LP duality the minimum is the best of each rising line's start and each crossing.
        # The level line through the value at gamma keeps the crossings that count within range.
        single = int(rising[start[rising].argmax()])
        value, support = float(start[single]), [(1.0, tangents[single])]
        if not len(falling):
            return Minimum(value, 0.0, support)
        apart = slope[rising] - slope[falling, None]
        share = slope[rising] / apart
        height = share * start[falling, None] + (1 - share) * start[rising]
        a, b = np.unravel_index(height.argmax(), height.shape)
        if height[a, b] > value:
            value, part = float(height[a, b]), float(share[a, b])
            support = [(part, tangents[falling[a]]), (1 - part, tangents[rising[b]])]

        # Where a line is nearly level its crossings tie in height, and not all are minimisers.
        places = np.append(0.0, (start[falling, None] - start[rising]) / apart).clip(0.0, gamma)
        rho = float(places[(start + slope * places[:, None]).max(axis=1).argmin()])
        return Minimum(value, gamma if rho > gamma * (1 - 1e-13) else rho, support)

    def _tangent(self, rho: float, exact: bool) -> Tangent:
        term = self._term
        for tangent in reversed(self._tangents):
            if tangent.rho == rho and (tangent.exact or not exact):
                return tangent

        weights, totals, note = term.weights, np.empty(0), None
        if term.adaptive:
            each, note = self._adapt(rho, exact)
        elif term.level is not None:
            each = self._values(rho, np.ones_like(weights), exact)
        else:
            each, weights = self._values(rho, weights, exact), np.ones((len(weights), 1))
        if term.level is not None:
            totals = each[..., VALUE].sum(axis=0)
            weights = np.ones_like(weights) * tail_weights(totals, weights[0], term.level)
        value, slope = (float(np.vdot(weights, each[..., k])) for k in (VALUE, RHO_SLOPE))
        weights = term.weights if term.level is None else weights
        tangent = Tangent(rho, value, slope, weights, totals, exact or not term.adaptive, note)
        self._tangents.append(tangent)
        return tangent

    def _adapt(self, rho: float, exact: bool) -> tuple[Floats, Any]:
        """An adaptive term's table and note.

        A scenario that the adversary leaves alone at some rho is left alone at any higher one,
        so it is not looked at again. The first call is at gamma, where that holds for all.
        """
        wanted = rho < self._calm_from[int(exact)]
        each = self._values(rho, wanted.astype(np.float64), exact)
        if not self._tangents:
            self._calm = each
            self._calm_from[:] = rho
        each = np.where(wanted[..., None], each, self._calm)
        moved = each[..., RHO_SLOPE] < 0
        self._calm_from[: 1 + exact, wanted & ~moved] = rho
        if exact:
            self._calm_from[0] = np.where(moved, self._calm_from[1], self._calm_from.min(axis=0))
        return each, self._term.note(moved)

    def _values(self, rho: float, weights: Floats, exact: bool) -> Floats:
        term, tables = self._term, []
        problems = int(np.count_nonzero(weights))
        self.work += problems * (_EXACT_WORK if exact and term.adaptive else term.effort)
        step = 1 if problems * term.network.cost.size > _AT_ONCE else len(weights)
        separate = term.adaptive or term.level is not None
        options = {"separate": separate, "slopes": False, "exact": exact}
        for first in range(0, len(weights), step):
            if self._pulse is not None:
                self._pulse()
            part = slice(first, first + step)
            tables.append(term.cuts(self._vehicles[part], rho, weights[part], first, **options))
        return np.concatenate(tables)
