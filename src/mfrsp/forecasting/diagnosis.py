"""Signs that a history misleads: demand drifts, or counts stop where vehicles were full."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.forecasting.cleaning import smallest_count

# A shorter history has too few orders for any one of them to be unlikely.
_FEWEST_CYCLES = 6
# A change is reported when it is both unlikely to be chance and large enough to matter.
_SIGNIFICANCE = 0.01
_NOTABLE = 0.1
_SHUFFLES = 1999
# To be a pile, one value must occur this often, in this share of all figures, and this many times
# as often as the values near it.
_FEWEST, _SHARE, _HEIGHT = 6, 0.03, 4


class Drift(NamedTuple):
    """A change in demand over the history, where every model assumes one distribution."""

    #: "trend": the total rises or falls. "waves": it has long highs and lows. "shift": the total
    #: holds, but demand moves between places or periods.
    kind: Literal["trend", "waves", "shift"]
    #: The mean total of the first and of the last `span` cycles.
    early: float
    late: float
    span: int
    #: The share of shuffled histories that look as orderly.
    p_value: float


def detect_drift(samples: Floats) -> Drift | None:
    """Test cycles x blocks x customers `samples` against the same cycles in random order."""
    count = len(samples)
    if count < _FEWEST_CYCLES or not samples.any():
        return None
    cells = samples.reshape(count, -1)
    totals = cells.sum(axis=1)
    span = count // 3
    early, late = float(totals[:span].mean()), float(totals[-span:].mean())
    notable = _NOTABLE * totals.mean()
    orders = np.tile(np.arange(count), (_SHUFFLES + 1, 1))
    orders[1:] = np.random.default_rng(0).permuted(orders[1:], axis=1)

    # Ranks, so that one odd cycle at either end is not taken for a trend.
    ranks = np.searchsorted(np.sort(totals), totals)
    trend = _p_value(np.abs(ranks[orders] @ (np.arange(count) - (count - 1) / 2)))
    if trend <= _SIGNIFICANCE and abs(late - early) >= notable:
        return Drift("trend", early, late, span, trend)

    waves = _p_value(-np.abs(np.diff(totals[orders], axis=1)).sum(axis=1))
    if waves <= _SIGNIFICANCE and totals.std() >= notable:
        return Drift("waves", early, late, span, waves)

    shares = cells / np.maximum(totals, np.finfo(float).tiny)[:, None]
    contrast = np.zeros(count)
    contrast[:span], contrast[-span:] = -1 / span, 1 / span
    batches = np.array_split(contrast[orders], 20)
    moved = np.concatenate([np.abs(batch @ shares).sum(axis=1) / 2 for batch in batches])
    shift = _p_value(moved)
    if shift <= _SIGNIFICANCE and moved[0] - moved[1:].mean() >= _NOTABLE / 2:
        return Drift("shift", early, late, span, shift)
    return None


def _p_value(statistics: Floats) -> float:
    """The share of orders that score as high as the real one, which comes first."""
    return float(np.mean(statistics >= statistics[0] - 1e-12 * abs(statistics[0])))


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
