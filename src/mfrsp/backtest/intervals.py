"""Confidence intervals for the mean of a short series in time order."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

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
