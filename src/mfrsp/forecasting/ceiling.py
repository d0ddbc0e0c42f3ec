"""Detect censored demand: counts that pile up where the vehicles were full."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.forecasting.cleaning import smallest_count

# To be a pile, one value must occur this often, in this share of all figures, and this many times
# as often as the values near it.
_FEWEST, _SHARE, _HEIGHT = 6, 0.03, 4


class Ceiling(NamedTuple):
    """`times` of the `of` figures above 0 are exactly `value`, by place or else `in_total`."""

    value: float
    times: int
    of: int
    in_total: bool


def find_ceiling(history: Floats, capacities: Iterable[float]) -> Ceiling | None:
    """The largest pile of counts at the highest one, or at what some full vehicles serve."""
    sizes, found = np.array(list(capacities)), []
    for in_total, figures in enumerate((history, history.sum(axis=2))):
        values, counts = np.unique(figures[figures > 0], return_counts=True)
        if len(values) < 3:
            continue
        step = min(smallest_count(history), float(np.diff(values).min()))
        enough = counts >= max(_FEWEST, _SHARE * counts.sum())
        for value, count in zip(values[enough].tolist(), counts[enough].tolist(), strict=True):
            loads = value / sizes[sizes > 0]
            if value < 5 * step or not (
                value == values[-1] or np.isclose(loads, loads.round()).any()
            ):
                continue
            reach = max(0.2 * value, 2 * step)
            below = counts[(values < value) & (values >= value - reach)]
            above = counts[(values > value) & (values <= value + reach)]
            # Counts in round numbers pile up too, but on both sides.
            if below.size and count >= _HEIGHT * max(below.mean(), above.max(initial=0)):
                found.append(Ceiling(value, count, int(counts.sum()), bool(in_total)))
    return max(found, key=lambda pile: pile.times / pile.of, default=None)
