"""A planner's data and settings, as a problem to solve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.arrays import Floats
from mfrsp.backtest.batches import Counter, available_cores
from mfrsp.backtest.candidates import NOMINAL
from mfrsp.backtest.rolling import MIN_CYCLES, Backtest, run_backtest
from mfrsp.deadline import Deadline
from mfrsp.forecasting import Forecast, dated
from mfrsp.forecasting.diagnosis import Ceiling, Drift, detect_drift, find_ceiling
from mfrsp.io.planner.data import PlannerData
from mfrsp.planning.settings import PlanSettings
from mfrsp.problem import Demand, InputError, Instance, Plan

#: The simplest model that can plan on the mean, spread and range of demand alone.
FROM_MOMENTS = next(name for name, kind in AMBIGUITY_SETS.items() if not kind.needs_samples)


@dataclass(frozen=True, eq=False)
class Case:
    """What was read, and the settings to plan it with."""

    data: PlannerData
    settings: PlanSettings

    @cached_property
    def instance(self) -> Instance:
        return self.data.instance(**self.settings.costs, **self.settings.fleet_bounds)

    @cached_property
    def current(self) -> Plan | None:
        """Today's timetable, which may break the rules and the bounds on the fleet."""
        return self.data.current.plan(self.instance) if self.data.current else None

    @property
    def num_cycles(self) -> int:
        """Whole cycles of history; 0 when the files give only moments."""
        return len(self.data.cycle_labels)

    @property
    def used(self) -> slice:
        """The cycles that the plan is made on."""
        return slice(-(self.settings.window or self.num_cycles), None)

    @property
    def cycle_labels(self) -> tuple[str, ...]:
        """The labels of the cycles that the plan is made on."""
        return self.data.cycle_labels[self.used]

    @property
    def totals(self) -> list[float]:
        """The demand of each past cycle."""
        return [] if self.data.samples is None else self.data.samples.sum(axis=(1, 2)).tolist()

    @cached_property
    def history(self) -> Demand:
        """The demand as the files give it."""
        return self.data.demand(self.settings.margin, self.used if self.num_cycles else None)

    @cached_property
    def forecast(self) -> Forecast | None:
        """None if it is not wanted, or the history is too short for one."""
        if self.settings.wants_forecast and len(self.cycle_labels) >= dated.MIN_CYCLES:
            return self._forecast_from(self.used)
        return None

    @property
    def demand(self) -> Demand:
        """What the plan is made for."""
        return self.forecast or self.history

    def _forecast_from(self, cycles: slice) -> Forecast:
        return dated.forecast_from(self.data, cycles, self.settings.horizon, self.settings.margin)

    @cached_property
    def ceiling(self) -> Ceiling | None:
        """A pile of counts which suggests that they stop where the vehicles were full."""
        if self.data.samples is None:
            return None
        return find_ceiling(self.data.samples, [kind.capacity for kind in self.instance.types])

    @cached_property
    def drift(self) -> Drift | None:
        return None if self.data.samples is None else detect_drift(self.data.samples)

    @property
    def cycle_noun(self) -> str:
        """What a reader would call one cycle: week, fortnight, day, period, or else cycle."""
        cycle, calendar = self.settings.cycle, self.data.calendar
        if cycle in ("day", "week"):
            return cycle
        if self.settings.tours and calendar.weeks:
            return {1: "week", 2: "fortnight"}.get(calendar.weeks, "cycle")
        if len(calendar.periods) == 1:
            return "period"
        return calendar.implied_noun if cycle is None else "cycle"

    @property
    def break_even(self) -> Floats:
        """By customer: the distance beyond which serving demand costs more than not serving it."""
        price = self.instance.assignment_cost
        costs = self.instance.shortage_costs
        return costs / price if price else np.full(len(costs), np.inf)

    def require_history(self, purpose: str, alternative: str = "") -> Floats:
        """Every cycle's demand, or an error which says that `purpose` needs it."""
        if self.data.samples is None:
            raise InputError(
                f"{purpose} needs a history of demand, and the files give only its mean and "
                f"spread. Give dated counts with --demand{alternative}."
            )
        return self.data.samples

    @property
    def default_model(self) -> str:
        """The model when neither the planner nor a back-test chooses."""
        # A handful of cycles is too few to stand for the future as they are.
        return NOMINAL if self.num_cycles >= MIN_CYCLES else FROM_MOMENTS

    def require_data_for_model(self) -> None:
        model = self.settings.model
        if model != "auto" and AMBIGUITY_SETS[model].needs_samples:
            self.require_history(f"--model {model}", f", or use --model {FROM_MOMENTS}")

    @property
    def known_radius(self) -> float | None:
        """The planner's radius, or else the forecast's. None if it must be cross-validated."""
        if self.settings.radius != "auto":
            return self.settings.radius
        return self.forecast.radius if self.forecast else None

    def backtest(
        self, deadline: Deadline, counter: Counter | None = None, stop_losers: bool = False
    ) -> Backtest:
        """Back-test on the whole history."""
        settings = self.settings
        return run_backtest(
            self.instance,
            self.require_history("A back-test"),
            lambda cycles: self.data.demand(settings.margin, cycles),
            forecast=self._forecast_from if self.forecast else None,
            jobs=settings.jobs or max(available_cores() // settings.threads, 1),
            radius=None if settings.radius == "auto" else settings.radius,
            gap=settings.backtest_gap,
            deadline=deadline,
            counter=counter,
            stop_losers=stop_losers,
            **settings.pick("folds", "horizon", "window", "seed"),
            **settings.shared_options,
        )
