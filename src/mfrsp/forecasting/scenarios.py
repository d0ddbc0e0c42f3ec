"""Make scenarios by rescaling past cycles to a forecast of total demand and of its shares."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.forecasting import cleaning
from mfrsp.forecasting.smoothing import Smoothed, around, smooth
from mfrsp.problem import Demand, InputError, Instance, Plan, checks
from mfrsp.simulation import simulate

#: The share of cycles that a range is meant to hold.
COVERAGE = 0.8
_ENDS = ((1 - COVERAGE) / 2, (1 + COVERAGE) / 2)

_FEWEST_SCENARIOS, _MOST_SCENARIOS = 16, 52
# Cycles before these are forgotten, unless a year and a quarter holds more.
_LONGEST = 210
# The scenarios to plan on spread by this share of the forecast's usual error.
_PLANNED_ERROR = 0.5
# A cycle tests the forecasts from several earlier ones, so it is worth more than one observation.
_LEVEL_EVIDENCE = 1.5
# The half-life, in cycles, of the weights on past errors.
_ERROR_MEMORY = 13.0
# The most numbers in `Forecast.outcomes`, and the most scenarios.
_OUTCOME_CELLS, _MOST_OUTCOMES = 200_000, 240


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Forecast(Demand):
    """A `Demand` whose samples are scenarios for the coming cycles.

    Attributes
    ----------
    totals, low, high
        For each coming cycle: the total demand expected, and the ends of its 80% range.
    outcomes
        Many scenarios with the forecast's errors at full size. Simulate a plan on these for the
        range of its cost; `samples` are fewer and narrower, which plans better.
    half_life, share_half_life
        The age, in cycles, at which the past counts half, for the total and for the places' shares.
    season
        The weight, from 0 to 1, of what happened at this time in earlier years.
    closed_cycles
        The cycles of the history that were left out as closures.
    opened, closed
        The customers whose demand began, or has ceased, during the history.
    """

    totals: Floats
    low: Floats
    high: Floats
    outcomes: Floats
    half_life: float
    share_half_life: float
    season: float
    closed_cycles: tuple[int, ...]
    opened: tuple[int, ...]
    closed: tuple[int, ...]

    @property
    def radius(self) -> float:
        """A Wasserstein radius for the error that the samples leave out.

        It is the demand that must be added to them, on average, to match the totals of `outcomes`.
        """
        assert self.samples is not None
        levels = (np.arange(self.num_samples) + 0.5) / self.num_samples
        planned, wide = (
            np.quantile(values.sum(axis=(1, 2)), levels, method="inverted_cdf")
            for values in (self.samples, self.outcomes)
        )
        return float(np.maximum(wide - planned, 0).mean())

    def cost_range(self, instance: Instance, plan: Plan) -> tuple[float, float]:
        """The costs between which a plan should fall in 80% of the coming cycles."""
        low, high = np.quantile(simulate(instance, plan, self.outcomes)["total_cost"], _ENDS)
        return float(low), float(high)


def forecast(
    history: Demand | ArrayLike,
    horizon: int = 4,
    *,
    cycles_per_year: float | None = 365.25 / 7,
    times: ArrayLike | None = None,
    margin: float = 0.0,
) -> Forecast:
    """Turn a history into scenarios for the cycles in which a plan will run.

    The same history always gives the same scenarios.

    Parameters
    ----------
    history
        Cycles x blocks x customers, oldest first, or a `Demand` with such samples.
    horizon
        How many cycles the plan will run for.
    cycles_per_year
        The length of the season; by default a cycle is a week. None uses no season.
    times
        The number of each cycle, if some are missing: 0, 1, 3 lacks the third.
    margin
        Widens the scenarios' range: 0.2 puts its top 20% higher and its bottom 20% lower.
    """
    if isinstance(history, Demand):
        history = history.require_samples("a forecast")
    past = checks.array("history", history, "cycles x periods x customers")
    horizon = checks.count("horizon", horizon, least=1)
    margin = checks.number("margin", margin)
    year = cycles_per_year
    if year is not None:
        year = checks.number("cycles_per_year", year, positive=True)
    when = _times(times, len(past))

    shut = cleaning.closed_cycles(past)
    used = ~shut & (when > when[~shut][-1] - max(_LONGEST, 1.25 * (year or 0)))
    past, opened, gone = cleaning.with_todays_places(past[used])
    timeline = _Timeline(when[used] - when[used][0], int(when[-1] - when[used][-1]), horizon, year)
    usual = cleaning.without_holidays(past)
    level = _Level(past, usual, timeline)
    places, blocks = (_Shares(usual.sum(axis=axis), timeline) for axis in (1, 2))

    memory = 4 * min(places.smoothed.half_life, blocks.smoothed.half_life, _MOST_SCENARIOS)
    count = min(int(np.clip(memory, _FEWEST_SCENARIOS, _MOST_SCENARIOS)), len(past))
    cycles = np.arange(len(past) - count, len(past))
    moved = past[cycles] * places.moves(cycles)[:, None] * blocks.moves(cycles)[:, :, None]
    shapes = moved * _ratio(past[cycles].sum(axis=(1, 2)), moved.sum(axis=(1, 2)))[:, None, None]

    samples = shapes * level.to_plan_on(cycles)[:, None, None]
    result = Forecast(
        samples, samples.min(axis=0) * max(1 - margin, 0), samples.max(axis=0) * (1 + margin)
    )
    many = int(np.clip(_OUTCOME_CELLS // past[0].size, count, _MOST_OUTCOMES))
    which, factors = level.outcomes(cycles, many)
    totals, low, high = level.ranges(cycles)
    vars(result).update(
        totals=checks.frozen(totals),
        low=checks.frozen(low),
        high=checks.frozen(high),
        outcomes=checks.frozen(shapes[which] * factors[:, None, None]),
        half_life=level.smoothed.half_life,
        share_half_life=places.smoothed.half_life,
        season=level.smoothed.season,
        closed_cycles=tuple(np.flatnonzero(shut).tolist()),
        opened=tuple(np.flatnonzero(opened).tolist()),
        closed=tuple(np.flatnonzero(gone).tolist()),
    )
    return result


@dataclass(frozen=True)
class _Timeline:
    """When the open cycles were, and how many closed ones have followed the last."""

    times: Ints
    since: int
    horizon: int
    year: float | None

    def follow(
        self, series: Floats, steps: Bools, *, evidence: float, calm: float
    ) -> tuple[Smoothed, Floats]:
        """The forecasts, and the level at each cycle, with a half-life of `calm` at least."""
        every = np.arange(self.times[-1] + 1)
        eras = np.searchsorted(self.times[steps], every, side="right")
        # Straight lines fill in the missing cycles.
        whole = np.column_stack([np.interp(every, self.times, column) for column in series.T])
        smoothed = smooth(whole, eras, self.since + self.horizon, self.year, evidence)
        return smoothed, around(whole, eras, max(smoothed.half_life, calm))[self.times]


class _Level:
    """The forecast of a cycle's total, made on its logarithm, and the size of its errors."""

    def __init__(self, past: Floats, usual: Floats, timeline: _Timeline) -> None:
        self.totals = totals = past.sum(axis=(1, 2))
        mean = float(totals.mean())
        # The more cycles are empty, the less a ratio between two of them means.
        offset = (0.01 + 4 * float(np.mean(totals == 0))) * mean or 1.0
        counting = (
            math.sqrt(2 * mean * cleaning.smallest_count(past)) / (mean + offset) if mean else 0
        )
        logs, steps = cleaning.one_offs_and_steps(np.log(usual.sum(axis=(1, 2)) + offset), counting)
        self.smoothed, fitted = timeline.follow(
            logs[:, None], steps, evidence=_LEVEL_EVIDENCE, calm=0.5
        )
        ahead, fitted = self.smoothed.ahead[:, timeline.since :, 0], fitted[:, 0]
        floor = 0.01 * offset
        self.coming = np.maximum(np.exp(ahead[-1]) - offset, floor)
        self.fitted = np.maximum(np.exp(fitted) - offset, floor)

        actual = np.log(totals + offset)
        recent = 0.5 ** ((timeline.times[-1] - timeline.times) / _ERROR_MEMORY)
        noise = np.average((actual - fitted) ** 2, weights=recent)
        self.errors, self.usual_errors = np.zeros((2, timeline.horizon))
        for step in range(timeline.horizon):
            origins = timeline.times - (timeline.since + step + 1)
            known = origins >= 0
            if known.sum() < (3 if step else 1):
                # Too far ahead to have been tried: errors grow as those of a random walk do.
                growth = math.sqrt((step + 1) / max(step, 1))
                self.errors[step] = self.errors[step - 1] * growth
                self.usual_errors[step] = self.usual_errors[step - 1] * growth
                continue
            errors = actual[known] - ahead[origins[known], step]
            square = np.average(errors**2, weights=recent[known])
            typical = min(float(cleaning.spread(errors[-26:])) ** 2, square)
            # Each scenario is a past cycle and has its noise already, so that is subtracted.
            self.errors[step] = math.sqrt(max(math.sqrt(square * typical) - noise, 0))
            # Centred, since errors that all have one sign show a bias and not a wider spread.
            scatter = float(cleaning.spread(errors[-26:] - np.median(errors[-26:]))) ** 2
            self.usual_errors[step] = math.sqrt(max(min(typical, scatter) - noise, 0))
        self.freedom = max(recent.sum() / 2, 3)

    def to_plan_on(self, cycles: Ints) -> Floats:
        """A factor for each past cycle that rescales it to the level of one of the coming cycles.

        The coming cycles are taken in turn; past ones left over go to their mean level.
        """
        rounds = len(cycles) // len(self.coming)
        levels = np.full(len(cycles), self.coming.mean())
        levels[: rounds * len(self.coming)] = np.tile(self.coming, rounds)
        error = _PLANNED_ERROR * math.sqrt(np.mean(self.usual_errors**2))
        shocks = np.exp(error * ndtri(_scattered(len(cycles))))
        return np.asarray(levels * shocks / shocks.mean() / self.fitted[cycles])

    def outcomes(self, cycles: Ints, count: int, step: int | None = None) -> tuple[Ints, Floats]:
        """Positions in `cycles`, and their factors, for one coming cycle or for all."""
        which = np.arange(count) % len(cycles)
        steps = np.arange(count) * len(self.coming) // count if step is None else step
        shocks = np.exp(self.errors[steps] * stdtrit(self.freedom, _scattered(count)))
        return which, self.coming[steps] * shocks / self.fitted[cycles[which]]

    def ranges(self, cycles: Ints) -> tuple[Floats, Floats, Floats]:
        """For each coming cycle, the expected total and the ends of its range."""
        expected = self.coming * np.mean(self.totals[cycles] / self.fitted[cycles])
        ends = []
        for step in range(len(self.coming)):
            which, factors = self.outcomes(cycles, 20 * len(cycles), step)
            totals = self.totals[cycles[which]] * factors
            ends.append(np.quantile(totals, _ENDS))
        low, high = np.transpose(ends)
        return expected, np.minimum(low, expected), np.maximum(high, expected)


class _Shares:
    """The forecast of how a cycle's total divides among places, or among blocks."""

    def __init__(self, parts: Floats, timeline: _Timeline) -> None:
        totals = parts.sum(axis=1, keepdims=True)
        overall = _ratio(parts.sum(axis=0), totals.sum())
        shares = np.where(totals > 0, _ratio(parts, totals), overall)
        # Scaled so that chance moves the share of a small place as much as that of a large one.
        scale = np.sqrt(overall + 0.1 / len(overall))
        evidence = math.sqrt(max(int(np.count_nonzero(overall)) - 1, 1))
        self.smoothed, fitted = timeline.follow(
            shares / scale, np.zeros(len(parts), bool), evidence=evidence, calm=2.0
        )
        ahead = self.smoothed.ahead[-1, timeline.since :].mean(axis=0)
        self.coming = np.maximum(ahead * scale, 0)
        self.fitted = fitted * scale
        self.shares = shares

    def moves(self, cycles: Ints) -> Floats:
        """Cycles x parts: factors that give these cycles the coming shares, on average."""
        factors = _ratio(self.coming, self.fitted[cycles])
        return factors * _ratio(self.coming, (factors * self.shares[cycles]).mean(axis=0))


def _scattered(count: int) -> Floats:
    """Evenly spaced probabilities, in an order that follows no trend and no short cycle."""
    ranks = np.argsort(np.argsort(np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1))
    return (ranks + 0.5) / count


def _ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """0 where the bottom is as good as 0."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 1e-100)


def _times(times: ArrayLike | None, count: int) -> Ints:
    if times is None:
        return np.arange(count)
    values = checks.array("times", times, "cycles")
    if len(values) != count or (values % 1).any() or (np.diff(values) <= 0).any():
        raise InputError(
            f"times does not number the {count} cycles of history; give a whole number for each, "
            "in rising order."
        )
    return values.astype(np.int64)
