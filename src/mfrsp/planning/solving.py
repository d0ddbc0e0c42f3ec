"""The search for the plan itself, under the model that there is time for."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import monotonic
from typing import Any, Literal

from mfrsp.ambiguity import AMBIGUITY_SETS, Model
from mfrsp.backtest.batches import (
    HOPELESS_GAP,
    evaluate_within,
    found_nothing,
    solve_within,
    unless_interrupted,
)
from mfrsp.backtest.candidates import NOMINAL, takes_radius
from mfrsp.backtest.radius import cross_validate_radius, split_fits
from mfrsp.backtest.verdict import Comparison
from mfrsp.deadline import Deadline, halting
from mfrsp.planning import time_shares as shares
from mfrsp.planning.case import Case
from mfrsp.planning.observer import Observer
from mfrsp.planning.results import Fallback, Skipped
from mfrsp.planning.trade_offs import asks_beyond_fleet
from mfrsp.problem import NoPlanError, Plan, Settings, Solution
from mfrsp.recourse import StoppedError

# A robust model gives way to the nominal one if it needs more than these shares of the time left.
_ONE_SPLIT = 0.6
_ONE_EVALUATION = 1 / 3

_RADIUS_SPLITS = 5
# Seconds for a first plan when Ctrl-C comes, or time runs out, before there is one.
_HURRIED_SOLVE = 1.0
# A search that takes more seconds than this over one plan will try few, and needs a good start.
_SLOW_EVALUATION = 0.5


class PlanSolver:
    """Solves for the plan. It holds the command's deadlines, and knows whether Ctrl-C has come."""

    def __init__(self, case: Case, observer: Observer) -> None:
        self.case, self.settings, self.observer = case, case.settings, observer
        self.began, self.time = monotonic(), shares.TimeShares(case)
        self.interrupted = False
        self.fallback: Fallback | None = None
        # Today's timetable, the history and the range of the cost take a pass each.
        passes = (case.current is not None) + 2 * (case.forecast is not None)
        self.for_figures = passes * self.time.one_pass
        self.time.hold_back(self.for_figures)
        self.for_sensitivity = shares.FLEET_CURVE * self.settings.fleet_curve
        self.for_sensitivity += shares.RESERVE_FOR_TRADE_OFFS * asks_beyond_fleet(case)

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
        except NoPlanError:
            raise NoPlanError(
                f"--time-limit {self.settings.time_limit:g} ran out before a plan was found that "
                "keeps all the rules. There may well be one: raise the limit, or ease the rules."
            ) from None

    def choose_radius(self, comparison: Comparison | Skipped | None) -> float | None:
        """None if there is no time to choose one."""
        if (known := self.case.known_radius) is not None:
            return known
        if isinstance(comparison, Comparison) and comparison.backtest.radius is not None:
            # The model won with this radius; with another it would be an untested plan.
            return comparison.backtest.radius
        self.observer.step("Choosing the radius")
        case, allowed = self.case, self.time.trial(_ONE_SPLIT)
        with self.interruptible():
            if not split_fits(case.instance, case.demand, allowed, self.settings.formulation):
                return None
            try:
                with halting(allowed.remaining):
                    radius = cross_validate_radius(
                        case.instance,
                        case.demand,
                        self.time.allow(shares.CHOOSING_RADIUS),
                        _RADIUS_SPLITS,
                        seed=self.settings.seed,
                        gap=self.settings.backtest_gap,
                        **self.settings.shared_options,
                    )
            except StoppedError:
                return None
            if radius is None:
                raise NoPlanError(
                    "--radius auto found no plan that keeps the rules in its share of the time, "
                    "though one may exist. Raise --time-limit, give a number for --radius, or use "
                    f"--model {' or '.join(n for n in AMBIGUITY_SETS if not takes_radius(n))}."
                )
            return radius
        return 0.0

    def plan(
        self, model: str, comparison: Comparison | Skipped | None, backtest_to_come: bool
    ) -> Solution:
        """Solve the model, or the nominal one if there is no time even to evaluate its plans."""
        case, simple = self.case, None
        if not AMBIGUITY_SETS[model].robust or case.demand.samples is None:
            return self.solve(self.options(model), case.current, backtest_to_come)
        step: Literal["radius", "evaluation"] = "evaluation"
        if self.time.trial(1).fits(2):
            simple = self.simple_plan()
            radius = self.choose_radius(comparison) if takes_radius(model) else None
            options = self.options(model, radius)
            if takes_radius(model) and radius is None:
                step = "radius"
            elif (seconds := self.seconds_to_evaluate(simple, options)) is not None:
                self.time.hold_back(self.for_figures + (2 + bool(case.current)) * seconds)
                start = simple.plan if simple and seconds > _SLOW_EVALUATION else case.current
                solution = self.solve(options, start, backtest_to_come)
                if not (simple and found_nothing(solution)):
                    return solution
        self.fallback = Fallback(model, step)
        if simple and (self.interrupted or self.time.solving.spent):
            return replace(simple, status="interrupted" if self.interrupted else "time_limit")
        return self.solve(self.options(NOMINAL), simple.plan if simple else case.current, False)

    def simple_plan(self) -> Solution | None:
        """A rough nominal plan: to time a robust model on, to start it from, or to fall back on."""
        if self.interrupted:
            return None
        with self.interruptible(), suppress(NoPlanError):
            solution = solve_within(
                self.time.solving,
                self.case.instance,
                self.case.demand,
                gap=HOPELESS_GAP,
                time_limit=Deadline(0, self.time.solving.solve_seconds).for_next(1),
                **self.options(NOMINAL),
            )
            return None if found_nothing(unless_interrupted(solution)) else solution
        return None

    def seconds_to_evaluate(self, simple: Solution | None, options: dict[str, Any]) -> float | None:
        """None if it takes too much of the time that is left, and 0 if there is nothing to try."""
        if simple is not None and not self.interrupted:
            with self.interruptible():
                allowed, began = self.time.trial(_ONE_EVALUATION), monotonic()
                model = Model(self.case.instance, self.case.demand, Settings.of(**options))
                if evaluate_within(allowed, model, simple.plan) is None:
                    return None
                return monotonic() - began
        return 0.0

    def solve(
        self, options: dict[str, Any], start: Plan | None, backtest_to_come: bool
    ) -> Solution:
        settings, time = self.settings, self.time
        reserve = time.reserve(self.for_sensitivity, shares.CURVE_SOLVES)
        if backtest_to_come and time.allow(shares.CHECKING_MODEL).fits(shares.BACKTEST_SOLVES):
            reserve += shares.RESERVE_FOR_CHECKING_MODEL * time.limit
        hurried = min(_HURRIED_SOLVE, settings.time_limit)
        solution = None
        if not self.interrupted:
            self.observer.step(f"Planning with model {options['model']}")
            with self.interruptible(), self.naming_the_limit():
                solution = solve_within(
                    self.time.solving,
                    self.case.instance,
                    self.case.demand,
                    time_limit=max(time.solving.remaining - reserve, hurried),
                    start=start,
                    progress=self.observer.progress,
                    **settings.solver_options,
                    **options,
                )
        if solution is None:
            least = min(time.solving.solve_seconds, time.solving.remaining)
            solution = self.quick_plan(options, start, max(hurried, least))
        self.interrupted |= solution.status == "interrupted"
        return solution

    def quick_plan(self, options: dict[str, Any], start: Plan | None, seconds: float) -> Solution:
        self.observer.step("Interrupted: making a quick plan (Ctrl-C again to give up)")
        case = self.case
        try:
            solution = solve_within(
                self.time.solving,
                case.instance,
                case.demand,
                gap=self.settings.gap,
                time_limit=seconds,
                start=start,
                **options,
            )
        except NoPlanError:
            # The cause is Ctrl-C, and a larger time limit is no remedy.
            raise KeyboardInterrupt from None
        cut_short = solution.status == "time_limit"
        return replace(solution, status="interrupted") if cut_short else solution
