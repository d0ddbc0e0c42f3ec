"""Forecast from a planner's files, whose cycles may have dates."""

from typing import TYPE_CHECKING

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.forecasting.scenarios import Forecast, forecast

if TYPE_CHECKING:
    from mfrsp.io.planner.data import PlannerData

#: With fewer cycles than this, a change cannot be told from chance.
MIN_CYCLES = 4


def forecast_from(data: "PlannerData", cycles: slice, horizon: int, margin: float) -> Forecast:
    """The forecast for what follows `cycles`, from those alone."""
    assert data.samples is not None
    times, days = _timing(data.cycle_labels[cycles])
    days = days or 7 * (data.calendar.weeks or 0)
    # Days are held against the same weekday of last year, and shorter cycles against nothing.
    year = None if days < 0.9 else 364 if days < 1.1 else 365.25 / days
    return forecast(data.samples[cycles], horizon, cycles_per_year=year, times=times, margin=margin)


def _timing(labels: tuple[str, ...]) -> tuple[Ints | None, float]:
    """Each cycle's number and the days in a cycle, if the labels are dates; else None and 0."""
    if len(labels) < 2 or not all(label[4:5] == "-" for label in labels):
        return None, 0
    try:
        gaps = np.diff(np.array(labels, dtype="datetime64[m]")) / np.timedelta64(1, "D")
    except ValueError:
        return None, 0
    if not (gaps > 0).all():
        return None, 0
    steps = np.maximum(np.rint(gaps / np.quantile(gaps, 0.25, method="lower")), 1).astype(np.int64)
    return np.append(0, np.cumsum(steps)), float(gaps.sum() / steps.sum())
