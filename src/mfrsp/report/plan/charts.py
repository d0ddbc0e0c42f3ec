"""The geometry of the report's charts, which the templates draw as SVG."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mfrsp.backtest.verdict import Comparison
from mfrsp.forecasting import Forecast
from mfrsp.planning.case import Case
from mfrsp.report.plan import numbers

# Narrow enough for its text to be read on a phone; a wide page shows two side by side.
WIDTH, HEIGHT = 360, 220
_RIGHT, _TOP, _BOTTOM = WIDTH - 6, 10, HEIGHT - 40
_CHARACTER = 6.4
_CYCLES_SHOWN = 60

#: A position along an axis, and its text.
Tick = tuple[float, str]


class Dot(NamedTuple):
    """A value; `low` is where its whisker ends, and `style` a CSS class."""

    x: float
    y: float
    low: float
    style: str
    tip: str


@dataclass(frozen=True)
class LineChart:
    left: float
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    dots: list[Dot]
    level: float | None
    ahead: Sequence[Dot] = ()
    band: Sequence[tuple[float, float]] = ()
    right: int = _RIGHT
    bottom: int = _BOTTOM
    width: int = WIDTH
    height: int = HEIGHT


@dataclass(frozen=True)
class IntervalChart:
    """`bars` holds each candidate's y, and the x of its mean and of its interval's ends."""

    x_ticks: list[Tick]
    zero: float
    bars: list[tuple[float, ...]]
    bottom: float
    height: float
    width: int = WIDTH


def line_chart(
    x: Sequence[float],
    y: Sequence[float],
    labels: Sequence[str],
    write: Callable[[float], str] = numbers.amount,
    *,
    styles: Sequence[str] | None = None,
    lows: Sequence[float] | None = None,
    level: float | None = None,
    from_zero: bool = False,
    ceiling: float = math.inf,
) -> LineChart:
    """Lay out `y` against `x`.

    Parameters
    ----------
    labels
        The text under each x; as many are shown as fit.
    write
        Turns a y into text.
    lows
        Where each point's whisker ends. It is cut off at the axis.
    level
        A value to mark with a horizontal line.
    ceiling
        No tick is put above this.
    """
    shown = [*y, *([] if level is None else [level]), *([0.0] if from_zero else [])]
    values = [value for value in numbers.ticks(min(shown), max(shown)) if value <= ceiling + 1e-9]
    left = 10 + _CHARACTER * max(len(write(value)) for value in values)
    up = _scale(values[0], values[-1], _BOTTOM, _TOP)
    across = _scale(x[0], x[-1], left + 14, _RIGHT - 14)

    labels = [label if len(label) <= 22 else f"{label[:21]}…" for label in labels]
    room = _CHARACTER * max(map(len, labels)) + 10
    x_ticks: list[Tick] = []
    for at, label in zip(map(across, x), labels, strict=True):
        fits = room / 2 - 5 <= at <= WIDTH - room / 2 + 5
        if fits and (not x_ticks or at - x_ticks[-1][0] >= room):
            x_ticks.append((at, label))

    rows = zip(x, y, lows or y, styles or [""] * len(y), labels, strict=True)
    dots = [
        Dot(across(at), up(value), up(max(low, values[0])), style, f"{label}: {write(value)}")
        for at, value, low, style, label in rows
    ]
    y_ticks = [(up(value), write(value)) for value in values]
    return LineChart(left, x_ticks, y_ticks, dots, None if level is None else up(level))


def by_cycle(
    values: Sequence[float], labels: Sequence[str], level: float | None = None
) -> LineChart | None:
    """Lay out a value for each past cycle, if there are several."""
    if len(labels) < 2:
        return None
    return line_chart(range(len(labels)), values, labels, level=level, from_zero=True)


def forecast_chart(case: Case, forecast: Forecast) -> LineChart:
    """Lay out the latest totals, and after them the forecast in its range."""
    horizon = len(forecast.totals)
    shown = max(_CYCLES_SHOWN, 2 * horizon)
    totals, labels = case.totals[case.used][-shown:], case.cycle_labels[-shown:]
    past, steps = len(totals), [f"{step + 1} ahead" for step in range(horizon)]
    # One layout for all, so that they share their scales.
    x = [*range(past), *3 * list(range(past, past + horizon))]
    y = [*totals, *forecast.totals, *forecast.low, *forecast.high]
    chart = line_chart(x, y, [*labels, *3 * steps], from_zero=True)
    ahead, low, high = (chart.dots[past + k * horizon :][:horizon] for k in range(3))
    last = chart.dots[past - 1]
    band = [(dot.x, dot.y) for dot in (last, *high, *low[::-1])]
    return replace(chart, dots=chart.dots[:past], ahead=[last, *ahead], band=band)


def extra_cost_chart(comparison: Comparison) -> IntervalChart:
    """Lay out each candidate's cost above the cheapest model's, with its interval."""
    ends = [end for record in comparison.records for end in record.extra_cost]
    values = numbers.ticks(min(ends), max(ends), most=3)
    across = _scale(values[0], values[-1], 30, WIDTH - 30)
    bars = [(26 + 36 * k, *map(across, r.extra_cost)) for k, r in enumerate(comparison.records)]
    bottom = bars[-1][0] + 14
    x_ticks = [(across(value), numbers.signed(value)) for value in values]
    return IntervalChart(x_ticks, across(0), bars, bottom, bottom + 40)


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    if high == low:
        return lambda value: (start + end) / 2
    return lambda value: round(float(np.interp(value, (low, high), (start, end))), 1)
