"""The search for the plan itself, under the model that there is time for."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import monotonic
from typing import Any, Literal

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.backtest import Budget
from mfrsp.backtest.budget import unless_interrupted
from mfrsp.backtest.candidates import HOPELESS_GAP, unsupported
from mfrsp.backtest.radius import cross_validate_radius, split_fits
from mfrsp.deadline import halting
from mfrsp.planning.case import Case
from mfrsp.planning.clock import (
    BACKTEST_SOLVES,
    CHECKING_MODEL,
    CHOOSING_RADIUS,
    CURVE_SOLVES,
    FLEET_CURVE,
    RESERVE_FOR_CHECKING_MODEL,
    RESERVE_FOR_TRADE_OFFS,
    Clock,
)
from mfrsp.planning.observer import Observer
from mfrsp.planning.results import Comparison, Fallback, Skipped
from mfrsp.planning.settings import SOLVER, names_in
from mfrsp.planning.trade_offs import asks_beyond_fleet
from mfrsp.problem import Plan, Settings, Solution
from mfrsp.recourse import StoppedError

# A robust model gives way to `sp` if it needs more than these shares of the time that is left.
_ONE_SPLIT = 0.6
_ONE_PRICING = 1 / 3

_RADIUS_SPLITS = 5
# Seconds for a first plan when Ctrl-C comes, or time runs out, before there is one.
_HURRIED_SOLVE = 1.0
# A search that needs more seconds than this to price one plan will try few, and needs a good start.
_SLOW_PRICING = 0.5


class Search:
    """Holds a run's clock, and whether Ctrl-C has come."""

    def __init__(self, case: Case, observer: Observer) -> None:
        self.case, self.settings, self.observer = case, case.settings, observer
        self.began, self.clock = monotonic(), Clock(case)
        self.interrupted = False
        self.fallback: Fallback | None = None
        # Today's timetable, the history and the range of the cost take a pass each.
        passes = (case.current is not None) + 2 * (case.forecast is not None)
        self.for_figures = passes * self.clock.one_pass
        self.clock.hold_back(self.for_figures)
        self.for_variants = FLEET_CURVE * self.settings.fleet_curve
        self.for_variants += RESERVE_FOR_TRADE_OFFS * asks_beyond_fleet(case)

    def options(self, model: str, radius: float | None = None) -> dict[str, Any]:
        return self.settings.shared_options | {"model": model, "radius": radius}

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    @contextmanager
    def naming_the_limit(self) -> Iterator[None]:
        """A solve knows only its own share of the time."""
        try:
            yield
        except mfrsp.NoPlanError:
            raise mfrsp.NoPlanError(
                f"--time-limit {self.settings.time_limit:g} ran out before a plan was found that "
                "keeps all the rules. There may well be one: raise the limit, or ease the rules."
            ) from None

    def choose_radius(self, comparison: Comparison | Skipped | None) -> float | None:
        """None if there is no time to choose one."""
        if self.settings.radius != "auto":
            return self.settings.radius
        if self.case.forecast:
            return self.case.forecast.radius
        if isinstance(comparison, Comparison) and comparison.backtest.radius is not None:
            # The model won with this radius; with another it would be an untested plan.
            return comparison.backtest.radius
        self.observer.step("Choosing the radius")
        case, allowed = self.case, self.clock.trial(_ONE_SPLIT)
        with self.interruptible():
            if not split_fits(case.instance, case.demand, allowed, self.settings.formulation):
                return None
            try:
                with halting(allowed.remaining):
                    radius = cross_validate_radius(
                        case.instance,
                        case.demand,
                        self.clock.allow(CHOOSING_RADIUS),
                        _RADIUS_SPLITS,
                        seed=self.settings.seed,
                        gap=self.settings.backtest_gap,
                        **self.settings.shared_options,
                    )
            except StoppedError:
                return None
            if radius is None:
                raise mfrsp.NoPlanError(
                    "--radius auto found no plan that keeps the rules in its share of the time, "
                    "though one may exist. Raise --time-limit, give a number for --radius, or use "
                    "--model mad or sp."
                )
            return radius
        return 0.0

    def plan(
        self, model: str, comparison: Comparison | Skipped | None, backtest_to_come: bool
    ) -> Solution:
        """Solve the model, or `sp` if there is no time even to price plans under it."""
        case, simple = self.case, None
        if model == "sp" or case.demand.samples is None:
            return self.solve(self.options(model), case.current, backtest_to_come)
        step: Literal["radius", "pricing"] = "pricing"
        if self.clock.trial(1).fits(2):
            simple = self.simple_plan()
            radius = self.choose_radius(comparison) if model == "wasserstein" else None
            options = self.options(model, radius)
            if model == "wasserstein" and radius is None:
                step = "radius"
            elif (seconds := self.seconds_to_price(simple, options)) is not None:
                self.clock.hold_back(self.for_figures + (2 + bool(case.current)) * seconds)
                start = simple.plan if simple and seconds > _SLOW_PRICING else case.current
                solution = self.solve(options, start, backtest_to_come)
                if not (simple and unsupported(solution)):
                    return solution
        self.fallback = Fallback(model, step)
        if simple and (self.interrupted or self.clock.solving.spent):
            return replace(simple, status="interrupted" if self.interrupted else "time_limit")
        return self.solve(self.options("sp"), simple.plan if simple else case.current, False)

    def simple_plan(self) -> Solution | None:
        """A rough plan of `sp`: to time a robust model on, to start it from, or to fall back on."""
        if self.interrupted:
            return None
        with self.interruptible(), suppress(mfrsp.NoPlanError):
            solution = mfrsp.solve(
                self.case.instance,
                self.case.demand,
                gap=HOPELESS_GAP,
                time_limit=Budget(0, self.clock.solving.solve_seconds).for_next(1),
                **self.options("sp"),
            )
            self.clock.solving.learn(unless_interrupted(solution))
            return None if unsupported(solution) else solution
        return None

    def seconds_to_price(self, simple: Solution | None, options: dict[str, Any]) -> float | None:
        """None if it takes too much of the time that is left, and 0 if there is nothing to try."""
        if simple is not None and not self.interrupted:
            with self.interruptible():
                allowed, began = self.clock.trial(_ONE_PRICING), monotonic()
                model = Model(self.case.instance, self.case.demand, Settings(**options))
                return None if allowed.price(model, simple.plan) is None else monotonic() - began
        return 0.0

    def solve(
        self, options: dict[str, Any], start: Plan | None, backtest_to_come: bool
    ) -> Solution:
        settings, clock = self.settings, self.clock
        reserve = clock.reserve(self.for_variants, CURVE_SOLVES)
        if backtest_to_come and clock.allow(CHECKING_MODEL).fits(BACKTEST_SOLVES):
            reserve += RESERVE_FOR_CHECKING_MODEL * clock.limit
        hurried = min(_HURRIED_SOLVE, settings.time_limit)
        solution = None
        if not self.interrupted:
            self.observer.step(f"Planning with model {options['model']}")
            with self.interruptible(), self.naming_the_limit():
                solution = mfrsp.solve(
                    self.case.instance,
                    self.case.demand,
                    time_limit=max(clock.solving.remaining - reserve, hurried),
                    start=start,
                    progress=self.observer.progress,
                    **settings.pick(*names_in(SOLVER)),
                    **options,
                )
        if solution is None:
            least = min(clock.solving.solve_seconds, clock.solving.remaining)
            solution = self.quick_plan(options, start, max(hurried, least))
        self.interrupted |= solution.status == "interrupted"
        clock.solving.learn(solution)
        return solution

    def quick_plan(self, options: dict[str, Any], start: Plan | None, seconds: float) -> Solution:
        self.observer.step("Interrupted: making a quick plan (Ctrl-C again to give up)")
        case = self.case
        try:
            solution = mfrsp.solve(
                case.instance,
                case.demand,
                gap=self.settings.gap,
                time_limit=seconds,
                start=start,
                **options,
            )
        except mfrsp.NoPlanError:
            # The cause is Ctrl-C, and a larger time limit is no remedy.
            raise KeyboardInterrupt from None
        cut_short = solution.status == "time_limit"
        return replace(solution, status="interrupted") if cut_short else solution
