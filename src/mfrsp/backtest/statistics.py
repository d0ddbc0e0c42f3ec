"""Confidence intervals for a short series of costs, and whether one series is clearly higher."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from mfrsp.ambiguity import AMBIGUITY_SETS

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """A mean and the ends of its confidence interval."""

    mean: float
    low: float
    high: float


def mean_interval(
    values: ArrayLike, confidence: float = CONFIDENCE, floor: float = -math.inf
) -> Interval:
    """Student's interval, widened when neighbouring values resemble each other.

    A busy week tends to follow a busy week, so n weeks hold less than n weeks' evidence. With a
    lag-one autocorrelation r > 0 they count as n (1 - r) / (1 + r), and as 3 at least.

    Parameters
    ----------
    floor
        The least value that the quantity can take.
    """
    series = np.asarray(values, dtype=np.float64)
    count, mean = len(series), float(series.mean())
    if count < 2 or not math.isfinite(mean):
        return Interval(mean, floor, math.inf)
    centred = series - mean
    squares = float(centred @ centred)
    if squares == 0:
        return Interval(mean, mean, mean)
    # The sample autocorrelation of a short series is too low by about (1 + 3 r) / n. It is also
    # noisy, and too low a value does the harm, so half its standard error is added as well.
    observed = float(centred[1:] @ centred[:-1]) / squares
    lag_one = min(max(observed + (1 + 3 * observed) / count + 0.5 / math.sqrt(count), 0.0), 1.0)
    effective = max(count * (1 - lag_one) / (1 + lag_one), min(count, 3))
    # Such a series also hides part of its spread, hence effective - 1 in place of count - 1.
    error = math.sqrt(squares / count / (effective - 1))
    half = float(stdtrit(effective - 1, (1 + confidence) / 2)) * error
    return Interval(mean, max(mean - half, floor), mean + half)


def cost_interval(cycles: pd.DataFrame) -> Interval:
    """The interval of the mean total_cost, which cannot be under what the fleet alone costs."""
    return mean_interval(cycles["total_cost"], floor=float(cycles["first_stage_cost"].mean()))


def standing(rows: pd.DataFrame, reference: pd.DataFrame) -> tuple[str, Interval]:
    """The verdict on a candidate's scores, and its extra cost on the cycles that both have."""
    # The reference was picked after the scores were seen, so the risk of a false difference is
    # shared among all pairs of models (Bonferroni).
    confidence = 1 - (1 - CONFIDENCE) / math.comb(len(AMBIGUITY_SETS), 2)
    own, other = (table["total_cost"].to_numpy() for table in (rows, reference))
    shared = min(len(own), len(other))
    extra = mean_interval(own[:shared] - other[:shared], confidence)
    # A difference within the loser's unproven gap may be the solver's doing, not the model's.
    if rows is reference:
        return "cheapest", extra
    if extra.low > 0 and extra.mean > _unproven(rows):
        return "dearer", extra
    if extra.high < 0 and -extra.mean > _unproven(reference):
        return "cheaper", extra
    return "tied", extra


def cannot_win(rows: pd.DataFrame, reference: pd.DataFrame) -> bool:
    """Whether the most that a candidate may gain is too little to tell from the solver's gap."""
    return -standing(rows, reference)[1].low <= _unproven(reference)


def _unproven(rows: pd.DataFrame) -> float:
    """The mean distance from a candidate's objectives to their bounds, rounding error at least."""
    return float((rows["gap"].clip(lower=1e-9) * rows["objective"].abs()).mean(skipna=False))
