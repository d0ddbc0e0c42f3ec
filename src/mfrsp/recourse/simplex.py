"""The dual simplex method for a small dense LP with many more rows than variables:

    min  cost . x   s.t.  lower <= x <= upper,  row_k . x >= row_lower_k.

A basis is one tight constraint for each variable, so rows can come and go, and any bound
can change, without losing it. A pivot touches only the variables that are off their bounds.
"""

from typing import Any, NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import kernel, routine

FAILED = -1

_FEASIBLE, _DUAL_FEASIBLE, _LEAST_PIVOT = 1e-9, 1e-11, 1e-9

# A basis that leaves larger residuals is given up. A pivot on mere rounding shows in the second.
_DRIFT, _DUAL_DRIFT = 1e-7, 1e-9
# From a fresh start, the ratio test's own tolerance can add up to more than that.
_FRESH_DUAL_DRIFT = 2e-8


class Lp(NamedTuple):
    """With n variables, constraint j is a lower bound, n + j an upper one, and 2 n + k a row."""

    cost: Floats
    lower: Floats
    upper: Floats  # finite where the cost is negative
    columns: Floats  # variables x rows
    row_lower: Floats
    urgency: Floats  # by row: what its violation is multiplied by when choosing one
    slack: Floats
    price: Floats  # by row
    reduced: Floats  # the cost less what the rows' prices pay
    x: Floats
    basis: Ints  # the tight constraints
    held: Ints  # by variable: where its bound is in the basis, or -1
    inverse: Floats  # variables x basis: how x follows each tight constraint's lower bound
    dual: Floats  # by tight constraint
    scratch: Floats


def new_lp(cost: Floats, rows: int) -> Lp:
    """An LP with space for `rows`, all bounds at 0, and no basis yet."""
    n = len(cost)
    by_variable = {
        name: np.zeros(n) for name in ("lower", "upper", "reduced", "x", "dual", "scratch")
    }
    by_row = {name: np.zeros(rows) for name in ("row_lower", "urgency", "slack", "price")}
    unset = {name: np.full(n, -1, dtype=np.int64) for name in ("basis", "held")}
    arrays: dict[str, Any] = by_variable | by_row | unset
    return Lp(cost=cost, columns=np.zeros((n, rows)), inverse=np.zeros((n, n)), **arrays)


@kernel
def solve(lp: Lp, rows: int, most_pivots: int) -> int:
    """Optimise over the first `rows`, which must be feasible. Counts the pivots, or is FAILED."""
    for attempt in range(2):
        if attempt or lp.basis[0] < 0:
            _start(lp)
        _refine(lp, rows)
        pivots = 0
        while pivots < most_pivots:
            entering = _most_violated(lp, rows)
            if entering >= 0:
                if not _pivot(lp, rows, entering):
                    break
                pivots += 1
            elif _refine(lp, rows) > _DRIFT:
                break
            elif _most_violated(lp, rows) >= 0:
                pivots += 1
            elif _find_prices(lp, rows) > (_FRESH_DUAL_DRIFT if attempt else _DUAL_DRIFT):
                break
            else:
                return pivots
    return FAILED


@routine
def _start(lp: Lp) -> None:
    """Put each variable at its cheaper bound."""
    n = len(lp.x)
    for j in range(n):
        lp.basis[j], lp.dual[j] = j + n * (lp.cost[j] < 0), abs(lp.cost[j])
        _hold(lp, j)


@routine
def _hold(lp: Lp, place: int) -> None:
    """Note that the constraint at this place of the basis is a bound."""
    n, bound = len(lp.x), lp.basis[place]
    j = bound % n
    for i in range(n):
        lp.inverse[j, i] = 0.0
    lp.held[j], lp.inverse[j, place] = place, 1.0 if bound < n else -1.0
    lp.x[j] = lp.lower[j] if bound < n else lp.upper[j]


@routine
def _refine(lp: Lp, rows: int) -> float:
    """Move x on to the tight constraints, and work out the slacks. Returns how far off it was."""
    n, worst = len(lp.x), 0.0
    for j in range(n):
        if lp.held[j] >= 0:
            lp.x[j] = lp.lower[j] if lp.basis[lp.held[j]] < n else lp.upper[j]
    for i in range(n):
        k, lp.scratch[i] = lp.basis[i] - 2 * n, 0.0
        if k >= 0:
            residual = lp.row_lower[k]
            for j in range(n):
                residual -= lp.columns[j, k] * lp.x[j]
            lp.scratch[i], worst = residual, max(worst, abs(residual) * lp.urgency[k])
    for j in range(n):
        for i in range(n if lp.held[j] < 0 else 0):
            lp.x[j] += lp.inverse[j, i] * lp.scratch[i]
    for k in range(rows):
        lp.slack[k] = -lp.row_lower[k]
    for j in range(n):
        if lp.x[j] != 0:
            _add(lp.slack, lp.x[j], lp.columns[j], rows)
    return worst


@routine
def _add(total: Floats, factor: float, entries: Floats, count: int) -> None:
    for k in range(count):
        total[k] += factor * entries[k]


@routine
def _most_violated(lp: Lp, rows: int) -> int:
    n, chosen, worst = len(lp.x), -1, 0.0
    for j in range(n):
        below, above = lp.lower[j] - lp.x[j], lp.x[j] - lp.upper[j]
        if max(below, above) > max(worst, _FEASIBLE):
            chosen, worst = j + n * (above > below), max(below, above)
    for k in range(rows):
        if lp.slack[k] < -_FEASIBLE and -lp.slack[k] * lp.urgency[k] > worst:
            chosen, worst = 2 * n + k, -lp.slack[k] * lp.urgency[k]
    return chosen


@routine
def _express(lp: Lp, j: int, factor: float, total: Floats) -> None:
    """Add a multiple of variable j, in terms of the tight constraints."""
    if lp.held[j] >= 0:
        total[lp.held[j]] += factor * lp.inverse[j, lp.held[j]]
    elif factor != 0:
        _add(total, factor, lp.inverse[j], len(total))


@routine
def _leaving(dual: Floats, rates: Floats) -> int:
    """Harris's ratio test: the largest pivot among those whose duals reach 0 at about once."""
    reach, chosen, largest = np.inf, -1, _LEAST_PIVOT
    for i in range(len(dual)):
        if rates[i] > _LEAST_PIVOT:
            reach = min(reach, (max(dual[i], 0.0) + _DUAL_FEASIBLE) / rates[i])
    for i in range(len(dual)):
        if rates[i] > largest and dual[i] <= reach * rates[i]:
            chosen, largest = i, rates[i]
    return chosen


@routine
def _pivot(lp: Lp, rows: int, entering: int) -> bool:
    """Make a violated constraint tight. Returns False if none can make way for it."""
    n, rates = len(lp.x), lp.scratch
    for i in range(n):
        rates[i] = 0.0
    if entering >= 2 * n:
        violation = -lp.slack[entering - 2 * n]
        for j in range(n):
            _express(lp, j, lp.columns[j, entering - 2 * n], rates)
    else:
        j = entering % n
        violation = max(lp.lower[j] - lp.x[j], lp.x[j] - lp.upper[j])
        _express(lp, j, 1.0 if entering < n else -1.0, rates)
    place = _leaving(lp.dual, rates)
    if place < 0:
        return False

    price = max(lp.dual[place], 0.0) / rates[place]
    _add(lp.dual, -price, rates, n)
    lp.dual[place] = price
    for j in range(n):
        if lp.inverse[j, place] != 0:
            follows = lp.inverse[j, place] / rates[place]
            lp.x[j] += violation * follows
            _add(lp.slack, violation * follows, lp.columns[j], rows)
            _add(lp.inverse[j], -follows, rates, n)
            lp.inverse[j, place] = follows
    if lp.basis[place] < 2 * n:
        lp.held[lp.basis[place] % n] = -1
    lp.basis[place] = entering
    if entering < 2 * n:
        _hold(lp, place)
    return True


@routine
def _find_prices(lp: Lp, rows: int) -> float:
    """Correct the duals for rounding, and copy out the rows'. Returns how infeasible they are."""
    n = len(lp.x)
    for correcting in (True, False):
        for k in range(rows):
            lp.price[k] = 0.0
        for j in range(n):
            lp.reduced[j] = lp.cost[j]
        for i in range(n):
            k = lp.basis[i] - 2 * n
            if k >= 0:
                lp.price[k] = lp.dual[i] = max(lp.dual[i], 0.0)
                for j in range(n):
                    lp.reduced[j] -= lp.price[k] * lp.columns[j, k]
            elif correcting:
                lp.dual[i] = 0.0
        for j in range(n if correcting else 0):
            _express(lp, j, lp.reduced[j], lp.dual)
    worst = 0.0
    for j in range(n):
        sign = lp.inverse[j, lp.held[j]] if lp.held[j] >= 0 else -np.sign(lp.reduced[j])
        worst = max(worst, -sign * lp.reduced[j])
    return worst
