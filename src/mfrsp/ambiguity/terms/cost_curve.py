"""The value of one term for one plan."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mfrsp.ambiguity.terms.base import CutQuery, Term, tail_weights
from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.recourse.network import RHO_SLOPE, VALUE

_TOLERANCE = 1e-10

# Scenarios x customers x sites that are solved between two calls of `pulse`.
_AT_ONCE = 300_000

# Transportation problems that it takes to prove one scenario's maximum, roughly.
_EXACT_WORK = 10

# The first exact look is this far under the best rho so far, which makes later ones cheap.
_MARGIN = 0.998

# How hard an adaptive term is looked at: by the lines found so far, local maxima, or exact ones.
_RECALL, _LOCAL, _EXACT = 0, 1, 2


class ScenarioLines:
    """Whatever the adversary does to a scenario gives a line under its curve, at every rho.

    The curve is convex and falls, so it is known wherever it has the same slope on both sides.
    A *look* is a worst-case separation at one rho. The first must be at gamma, the greatest
    shortage cost, where no demand is raised.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        # Looks x periods x scenarios. A scenario that a look left out has a start of -inf.
        self._start, self._slope = np.empty((2, 0, *shape))
        self._rhos, self._exact = np.empty(0), np.empty(0, dtype=bool)
        self._notes: list[Any] = []

    def add(self, rho: float, exact: bool, seen: Bools, table: Floats, note: Any) -> None:
        """Take in a look at the scenarios `seen`."""
        start = np.where(seen, table[..., VALUE] - rho * table[..., RHO_SLOPE], -np.inf)
        self._start = np.concatenate([self._start, start[None]])
        self._slope = np.concatenate([self._slope, table[None, ..., RHO_SLOPE]])
        self._rhos = np.append(self._rhos, rho)
        self._exact = np.append(self._exact, exact or not self._notes)
        self._notes.append(note.copy())

    def highest(self, rho: float) -> tuple[Floats, Any]:
        """Each scenario's value and slope on its highest line, and the note of that."""
        heights = self._start + rho * self._slope
        best, note = heights.argmax(axis=0), self._notes[0].copy()
        for look in np.unique(best[best > 0]).tolist():
            note[best == look] = self._notes[look][best == look]
        slope = np.take_along_axis(self._slope, best[None], axis=0)[0]
        return np.stack([heights.max(axis=0), slope], axis=2), note

    def unsettled(self, rho: float, exact: bool) -> Bools:
        """The scenarios that a look at `rho` might tell more of."""
        seen = self._start > -np.inf
        if exact:
            seen &= self._exact[:, None, None]
        rhos = self._rhos[:, None, None]
        left = self._slope.max(axis=0, where=seen & (rhos <= rho), initial=-np.inf)
        right = self._slope.min(axis=0, where=seen & (rhos >= rho), initial=np.inf)
        return np.asarray(left < right)

    def need_margin(self, rho: float) -> bool:
        """Whether an exact look at `rho` would be the first, and would have work to do."""
        return not self._exact[1:].any() and bool(self.unsettled(rho, True).any())


class Tangent(NamedTuple):
    """A line under rho -> risk_s [sum_t g_ts], found at `rho` with these scenario weights."""

    rho: float
    value: float
    slope: float
    weights: Floats  # periods x scenarios
    totals: Floats  # by sample, for a CVaR
    note: Any  # see `Term.note`


class Minimum(NamedTuple):
    """A term's value before its weight, and the mix of tangents that is flat there."""

    value: float
    rho: float
    support: list[tuple[float, Tangent]]


class CostCurve:
    """A plan's risk as a function of rho: convex, piecewise linear, and free of the radius.

    Tangents are kept, so that evaluating the plan at a second radius costs little.

    Parameters
    ----------
    pulse
        Called between pieces of work; it may raise to abandon the evaluation.

    Attributes
    ----------
    problems_solved
        About how many transportation problems have been solved.
    """

    def __init__(
        self, term: Term, vehicles: Floats | Ints, pulse: Callable[[], None] | None = None
    ) -> None:
        self._term, self._pulse = term, pulse
        self._vehicles = vehicles.astype(np.float64)
        self._tangents: list[Tangent] = []
        # What has been worked out so far: an adaptive term's lines, or another's tangents by rho.
        self._lines = ScenarioLines(term.weights.shape) if term.adaptive else None
        self._made: dict[float, Tangent] = {}
        self.problems_solved = 0

    def minimise(self, rho_cost: float | None = None, *, exact: bool = True) -> Minimum:
        """Minimise over rho by cutting planes. Unless `exact`, the value may be too low."""
        term = self._term
        rho_cost = term.rho_cost if rho_cost is None else rho_cost
        if not self._tangents:
            end = self._tangent(0.0 if term.radius is None else term.network.shortage_cost, _LOCAL)
            # The curve falls, so the level line through its end lies under it.
            self._tangents = [end._replace(slope=0.0)]
        if term.radius is None:
            return Minimum(self._tangents[0].value, 0.0, [(1.0, self._tangents[0])])

        # Each kind of look takes far longer than the last, so it only checks that one's minimum.
        looks = [_LOCAL] if self._lines is None else [_RECALL, _LOCAL] + [_EXACT] * exact
        while True:
            lowest = self._lowest(rho_cost)
            upper = lowest.value * (1 + _TOLERANCE) - rho_cost * lowest.rho
            for look in looks:
                first = look == _EXACT and self._lines and self._lines.need_margin(lowest.rho)
                tangent = self._tangent(lowest.rho * (_MARGIN if first else 1.0), look)
                known = any(tangent[:3] == other[:3] for other in self._tangents)
                if first or (tangent.value > upper and not known):
                    self._tangents.append(tangent)
                    break
            else:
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

    def _tangent(self, rho: float, look: int) -> Tangent:
        if rho in self._made:
            return self._made[rho]
        term, lines = self._term, self._lines
        weights, totals, note = term.weights, np.empty(0), None
        if lines is not None:
            if look != _RECALL and (wanted := lines.unsettled(rho, look == _EXACT)).any():
                table = self._values(rho, wanted.astype(np.float64), look == _EXACT)
                lines.add(rho, look == _EXACT, wanted, table, term.note())
            each, note = lines.highest(rho)
        elif term.level is not None:
            each = self._values(rho, np.ones_like(weights), False)
        else:
            each, weights = self._values(rho, weights, False), np.ones((len(weights), 1))
        if term.level is not None:
            totals = each[..., VALUE].sum(axis=0)
            weights = np.ones_like(weights) * tail_weights(totals, weights[0], term.level)
        value, slope = (float(np.vdot(weights, each[..., k])) for k in (VALUE, RHO_SLOPE))
        weights = term.weights if term.level is None else weights
        tangent = Tangent(rho, value, slope, weights, totals, note)
        return tangent if lines is not None else self._made.setdefault(rho, tangent)

    def _values(self, rho: float, weights: Floats, exact: bool) -> Floats:
        term, tables = self._term, []
        problems = int(np.count_nonzero(weights))
        self.problems_solved += problems * (_EXACT_WORK if exact and term.adaptive else term.effort)
        step = 1 if problems * term.network.cost.size > _AT_ONCE else len(weights)
        separate = term.adaptive or term.level is not None
        query = CutQuery(self._vehicles, rho, weights, 0, separate, slopes=False, exact=exact)
        for piece in query.split(step) if step < len(weights) else [query]:
            if self._pulse is not None:
                self._pulse()
            tables.append(term.cuts(piece))
        return np.concatenate(tables)
