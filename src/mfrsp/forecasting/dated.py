"""Forecast from a history whose cycles may have dates."""

from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.forecasting.scenarios import Forecast, forecast

#: With fewer cycles than this, a change cannot be told from chance.
MIN_CYCLES = 4


class DatedSamples(Protocol):
    """Past cycles of demand, and the calendar that says when each began."""

    @property
    def samples(self) -> Floats | None: ...

    @property
    def calendar(self) -> Calendar: ...


def forecast_from(data: DatedSamples, cycles: slice, horizon: int, margin: float) -> Forecast:
    """The forecast for what follows `cycles`, from those alone."""
    assert data.samples is not None
    times, days = _timing(data.calendar.sample_starts[cycles])
    days = days or 7 * (data.calendar.weeks or 0)
    # Days are held against the same weekday of last year, and shorter cycles against nothing.
    year = None if days < 0.9 else 364 if days < 1.1 else 365.25 / days
    return forecast(data.samples[cycles], horizon, cycles_per_year=year, times=times, margin=margin)


def _timing(starts: Sequence[datetime | None]) -> tuple[Ints | None, float]:
    """Each cycle's number, counting those left out, and the days in a cycle; else None and 0."""
    if len(starts) < 2 or None in starts:
        return None, 0
    gaps = np.diff(np.array(starts, dtype="datetime64[m]")) / np.timedelta64(1, "D")
    if not (gaps > 0).all():
        return None, 0
    steps = np.maximum(np.rint(gaps / np.quantile(gaps, 0.25, method="lower")), 1).astype(np.int64)
    return np.append(0, np.cumsum(steps)), float(gaps.sum() / steps.sum())
