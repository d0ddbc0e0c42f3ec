"""An average of exponential smoothers, each weighted by how well it has forecast the series."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import toeplitz

from mfrsp.arrays import Floats, Ints

# In cycles. The last is the plain mean, which has half of the prior weight.
HALF_LIVES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, math.inf)
_TREND_HALF_LIVES = (3.0, 12.0)
# Trends end: the next cycle gets this share of the slope, and each later one a little less.
_CARRIED, _DAMPING = 0.5, 0.9
# That share rises to 1 as the age of the trend grows from the first of these to the second.
_PROVEN = (13, 39)
# The half-life of the slope that shows whether a trend has turned.
_LATELY = 0.75
_TREND_PRIOR = 0.25
_SEASON_PRIORS = {0.0: 0.6, 0.5: 0.2, 1.0: 0.2}
# The half-life of the weights on a smoother's past errors, and the most cycles ahead for
# which an error counts.
_MEMORY, _JUDGED = 26.0, 4


@dataclass(frozen=True, eq=False)
class Smoothed:
    """What the smoothers make of a series, together."""

    #: Cycles x horizon x columns: the forecast made after each cycle, from it and earlier ones.
    ahead: Floats
    #: The age at which a cycle counts half as much as the latest.
    half_life: float
    #: The weight, from 0 to 1, of what happened at this time in earlier years.
    season: float


def smooth(
    series: Floats, eras: Ints, horizon: int, year: float | None, evidence: float
) -> Smoothed:
    """Forecast cycles x columns `series`.

    Parameters
    ----------
    eras
        For each cycle, the shifts of level so far. At each, the level and the trend start afresh.
    year
        The cycles in a year, if the season may be used.
    evidence
        How many independent observations one cycle is worth.
    """
    count = len(series)
    memory = _decay(np.zeros_like(eras), _MEMORY)
    seen = memory[:, 1:].sum(axis=1)
    tiny = 1e-12 * float(np.mean(series**2)) + 1e-300
    ahead = np.zeros((count, horizon, series.shape[1]))
    traits, total, best = np.zeros(2), np.zeros(count), np.full(count, -np.inf)
    for prior, half_life, season, forecasts in _smoothers(series, eras, horizon, year):
        losses = np.zeros(count)
        for step in range(1, min(horizon, _JUDGED, count - 1) + 1):
            squares = ((series[step:] - forecasts[:-step, step - 1]) ** 2).sum(axis=1)
            # No smoother foresees a step, and its size would drown the differences between them.
            losses[step:] += squares * (eras[step:] == eras[:-step]) / step**2
        # The likelihood of errors of unknown size. Sums are kept relative to the best so far.
        score = math.log(prior) - evidence * seen / 2 * np.log(memory @ losses + tiny)
        top = np.maximum(best, score)
        kept, weight, best = np.exp(best - top), np.exp(score - top), top
        ahead = kept[:, None, None] * ahead + weight[:, None, None] * forecasts
        traits = kept[-1] * traits + weight[-1] * np.array([0.5 ** (1 / half_life), season])
        total = kept * total + weight
    decay, season = traits / total[-1]
    half_life = -1 / math.log2(decay) if decay < 1 - 1e-9 else math.inf
    return Smoothed(ahead / total[:, None, None], half_life, float(season))


def around(series: Floats, eras: Ints, half_life: float) -> Floats:
    """The level at each cycle, seen from both sides."""
    weights = _decay(eras, half_life)
    weights = np.maximum(weights, weights.T)
    return np.asarray(weights @ series / weights.sum(axis=1, keepdims=True))


def _smoothers(
    series: Floats, eras: Ints, horizon: int, year: float | None
) -> Iterator[tuple[float, float, float, Floats]]:
    """Each smoother's prior weight, half-life, weight of the season, and forecasts."""
    calm = around(series, eras, 0.75)
    for half_life, trend in product(HALF_LIVES, (None, *_TREND_HALF_LIVES)):
        if trend and half_life > trend:
            continue
        prior = (len(HALF_LIVES) - 1 if half_life == math.inf else 1) * (
            _TREND_PRIOR if trend else 1
        )
        forecasts = _extrapolated(series, eras, horizon, half_life, trend)
        if year is None or len(series) <= year or horizon + 2 >= year:
            yield prior, half_life, 0.0, forecasts
            continue
        surprise = _in_earlier_years(
            calm, _extrapolated(calm, eras, horizon, half_life, trend), year
        )
        for season, share in _SEASON_PRIORS.items():
            yield prior * share, half_life, season, forecasts + season * surprise


def _extrapolated(
    series: Floats, eras: Ints, horizon: int, half_life: float, trend: float | None
) -> Floats:
    """The weighted mean so far, moved along the damped slope of a weighted regression."""
    times = np.arange(len(series), dtype=np.float64)
    weights = _means(eras, half_life)
    level = (weights @ series)[:, None]
    if trend is None:
        return np.repeat(level, horizon, axis=1)
    slope, lately = _slope(series, eras, trend), _slope(series, eras, _LATELY)
    turned = np.diff(np.sign(slope), axis=0, prepend=0) != 0
    lasted = times[:, None] - np.maximum.accumulate(turned * times[:, None], axis=0)
    carried = np.interp(lasted, _PROVEN, (_CARRIED, 1.0))
    # A trend is carried no faster than it has run lately, and not at all once it has turned.
    slope = np.clip(slope, np.minimum(lately, 0), np.maximum(lately, 0))
    coming = np.cumsum(_DAMPING ** np.arange(horizon))[:, None] * carried[:, None]
    steps = (times - weights @ times)[:, None, None] + coming
    return np.asarray(level + steps * slope[:, None])


def _slope(series: Floats, eras: Ints, half_life: float) -> Floats:
    times, weights = np.arange(len(series), dtype=np.float64), _means(eras, half_life)
    centred = times - (weights @ times)[:, None]
    # The constant holds back the slope of the first few cycles.
    variance = (weights * centred**2).sum(axis=1, keepdims=True) + 0.5
    return np.asarray((weights * centred) @ series / variance)


def _in_earlier_years(series: Floats, forecasts: Floats, year: float) -> Floats:
    """By how much the same forecasts fell short at the same time of earlier years, on average."""
    count, horizon = forecasts.shape[:2]
    targets = np.minimum(np.arange(count)[:, None] + np.arange(1, horizon + 1), count - 1)
    errors = series[targets] - forecasts
    total, years = np.zeros_like(errors), np.zeros(count)
    for back in range(1, int(count / year) + 1):
        if (lag := round(back * year)) < count:
            total[lag:] += errors[:-lag]
            years[lag:] += 1
    return np.asarray(total / np.maximum(years, 1)[:, None, None])


def _decay(eras: Ints, half_life: float) -> Floats:
    """Row t weighs the cycles of its era up to t by their age."""
    by_age = 0.5 ** (np.arange(len(eras)) / half_life)
    by_age[by_age < 1e-30] = 0
    return np.asarray(toeplitz(by_age, np.zeros(len(eras))) * (eras[:, None] == eras))


def _means(eras: Ints, half_life: float) -> Floats:
    weights = _decay(eras, half_life)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
