"""The steps of `mfrsp plan`, under one time limit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any, Literal, TypeVar

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.backtest import MIN_CYCLES, Budget, judge
from mfrsp.backtest.budget import unless_interrupted
from mfrsp.backtest.candidates import HOPELESS_GAP, hopeless, model_of, unsupported
from mfrsp.backtest.radius import cross_validate_radius, split_fits
from mfrsp.halting import halting
from mfrsp.planning.case import Case
from mfrsp.planning.clock import Clock
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.models import default_model, require_data_for_model
from mfrsp.planning.observer import Observer
from mfrsp.planning.outcome import Outcome, equally_likely
from mfrsp.planning.results import ChosenBy, Comparison, Fallback, Figure, PlanResult, Skipped
from mfrsp.planning.scorer import Scorer
from mfrsp.planning.settings import SOLVER, names_in
from mfrsp.planning.today import AgainstToday
from mfrsp.planning.trade_offs import GAP, TradeOffs, asks_beyond_fleet
from mfrsp.planning.variants import Answer, Variants
from mfrsp.problem import InputError, Plan, Settings, Solution
from mfrsp.recourse import StoppedError

_Result = TypeVar("_Result")

# The most that each step may take, as shares of the time limit. The plan gets what the steps
# before it leave, less a reserve for the checks after it.
_CHOOSING_MODEL = 0.4
_CHOOSING_RADIUS = 0.2
_FLEET_CURVE = 0.08
_ALL_VARIANTS = 0.45
_CHECKING_MODEL = 0.17
_RESERVE_FOR_TRADE_OFFS = 0.22
_RESERVE_FOR_CHECKING_MODEL = 0.07
# A robust model gives way to `sp` if it needs more than these shares of the time that is left.
_ONE_SPLIT = 0.6
_ONE_PRICING = 1 / 3

_RADIUS_SPLITS = 5
# The fewest solves that make a back-test, or a curve.
_BACKTEST_SOLVES, _CURVE_SOLVES = 4, 2
# Seconds for a first plan when Ctrl-C comes, or time runs out, before there is one.
_HURRIED_SOLVE = 1.0
# Seconds for the plan's figures after Ctrl-C.
_HURRIED_FIGURES = 5.0
# A search that needs more seconds than this to price one plan will try few, and needs a good start.
_SLOW_PRICING = 0.5


def make_plan(case: Case, observer: Observer | None = None) -> PlanResult:
    """Choose a model unless one is named, solve it, and check the plan.

    Ctrl-C ends the step that is running and skips the later checks; a plan is still returned.
    """
    _check_model(case)
    return _Run(case, observer or Observer()).result()


def compare_models(
    case: Case, budget: Budget, observer: Observer, stop_losers: bool = False
) -> Comparison | None:
    """Back-test the models. None if the budget ended before each had made a plan."""
    observer.step("Back-testing the models")
    backtest = case.backtest(budget, observer.count, stop_losers)
    verdict = judge(backtest)
    return None if verdict is None else Comparison(backtest, verdict)


def _check_model(case: Case) -> None:
    settings = case.settings
    require_data_for_model(case)
    if settings.model == "wasserstein" and settings.radius == "auto" and case.num_cycles < 2:
        raise InputError(
            "--radius auto needs 2 or more whole cycles of history, and the files hold 1. "
            "Give a longer history, or a number for --radius."
        )


class _Run:
    def __init__(self, case: Case, observer: Observer) -> None:
        self.case, self.settings, self.observer = case, case.settings, observer
        self.began, self.clock = monotonic(), Clock(case)
        self.interrupted = False
        self.skipped: list[Figure] = []
        self.fallback: Fallback | None = None
        # Today's timetable, the history and the range of the cost take a pass each.
        passes = (case.current is not None) + 2 * (case.forecast is not None)
        self.for_figures = passes * self.clock.one_pass
        self.clock.hold_back(self.for_figures)
        self.for_variants = _FLEET_CURVE * self.settings.fleet_curve
        self.for_variants += _RESERVE_FOR_TRADE_OFFS * asks_beyond_fleet(case)

    def result(self) -> PlanResult:
        named = self.settings.model != "auto"
        comparison = None if named else self.compare(_CHOOSING_MODEL)
        if isinstance(comparison, Comparison) and comparison.history_won:
            self.case = self.case.without_forecast()
        case = self.case
        model, chosen_by = self.choose_model(comparison)
        backtest_to_come = named and self.why_no_backtest() is None
        first = self.plan(model, comparison, backtest_to_come)

        scorer, today = Scorer(model_of(first)), case.current
        scorer.outcome(first.plan)
        before = today and self.figure(
            "today", lambda: (scorer.outcome(today), scorer.price(today))
        )
        options = self.options(first.settings.model, first.settings.radius)
        variants = Variants(case.demand, max(self.settings.gap, GAP), before and today, **options)
        variants.add_plan(first.plan, first.objective)
        variants.add_bound(case.instance, first.bound)
        if today and before:
            variants.add_plan(today, before[1])
        trade_offs = TradeOffs(case, variants, scorer)
        self.explore(trade_offs, first.plan, backtest_to_come)
        solution = self.best_of(first, variants.answer(case.instance))
        comparison = comparison or self.compare(0 if hopeless(solution) else _CHECKING_MODEL)

        self.observer.finishing()
        instance, plan, forecast = case.instance, solution.plan, case.forecast
        usual, curves = scorer.outcome(plan), trade_offs.points(plan)

        def under(figure: Figure, scenarios: Any) -> Outcome | None:
            return self.figure(
                figure, lambda: Outcome.of(instance, plan, equally_likely(scenarios))
            )

        robust = solution.settings.model != "sp"
        parts = partial(scorer.breakdown, plan)
        breakdown = self.figure("cost_breakdown", parts) if robust else parts()
        peak = under("peak", case.demand.upper[None])
        cost_range, past, worst = None, usual if case.num_cycles else None, None
        if forecast:
            cost_range = self.figure("cost_range", lambda: forecast.cost_range(instance, plan))
            past = under("history", case.history.samples)
        if robust:
            worst = self.figure("worst_case", lambda: scorer.worst_outcome(plan))
        evaluation = Evaluation(
            case, plan, usual, () if forecast else case.cycle_labels, cost_range
        )
        return PlanResult(
            case=case,
            solution=solution,
            breakdown=breakdown,
            chosen_by="time_limit" if self.fallback else chosen_by,
            evaluation=evaluation,
            past=past,
            worst_case=worst,
            peak=peak,
            curves=curves,
            against=AgainstToday.of(evaluation, *before) if before else None,
            comparison=comparison,
            interrupted=self.interrupted,
            seconds=monotonic() - self.began,
            skipped=tuple(self.skipped),
            fallback=self.fallback,
        )

    def figure(self, name: Figure, work: Callable[[], _Result]) -> _Result | None:
        """Work out something that the plan can do without, or note that it was skipped."""
        if self.interrupted:
            self.clock.closing = self.clock.closing.at_most(_HURRIED_FIGURES)
        with self.interruptible():
            if (found := self.clock.closing.attempt(work)) is not None:
                return found
        self.skipped.append(name)
        return None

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

    def why_no_backtest(self) -> Skipped | None:
        if not self.case.num_cycles:
            return "no_history"
        if self.case.num_cycles < MIN_CYCLES:
            return "short_history"
        if not self.settings.backtest:
            return "switched_off"
        return "interrupted" if self.interrupted else None

    def compare(self, share: float) -> Comparison | Skipped:
        if reason := self.why_no_backtest():
            return reason
        budget = self.clock.allow(share)
        if not budget.fits(_BACKTEST_SOLVES):
            return "time_limit"
        with self.interruptible():
            choosing = self.settings.model == "auto"
            return compare_models(self.case, budget, self.observer, choosing) or "time_limit"
        return "interrupted"

    def choose_model(self, comparison: Comparison | Skipped | None) -> tuple[str, ChosenBy]:
        if self.settings.model != "auto":
            return self.settings.model, "user"
        if isinstance(comparison, Comparison):
            return comparison.verdict.model, "backtest"
        return default_model(self.case), "default"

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
                        self.clock.allow(_CHOOSING_RADIUS),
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
        reserve = clock.reserve(self.for_variants, _CURVE_SOLVES)
        if backtest_to_come and clock.allow(_CHECKING_MODEL).fits(_BACKTEST_SOLVES):
            reserve += _RESERVE_FOR_CHECKING_MODEL * clock.limit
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

    def explore(self, trade_offs: TradeOffs, plan: Plan, backtest_to_come: bool) -> None:
        """Plan again for other fleets and rules."""
        limit, share = self.settings.time_limit, self.for_variants
        if not share:
            return
        wider = asks_beyond_fleet(self.case)
        budget = self.clock.allow(0 if self.interrupted else _ALL_VARIANTS if wider else share)
        if wider and backtest_to_come:
            budget = budget.at_most(
                self.clock.solving.remaining - _RESERVE_FOR_CHECKING_MODEL * limit
            )
        if not budget.spent:
            self.observer.step(f"Trying other {'fleets and rules' if wider else 'fleet sizes'}")
        with self.interruptible():
            trade_offs.explore(plan, budget, None if budget.spent else self.observer.count)

    def best_of(self, solution: Solution, best: Answer) -> Solution:
        """Take a variant's plan if it is allowed and cheaper, and its bound if that is higher."""
        assert best.plan is not None
        better = replace(solution, plan=best.plan, objective=best.objective, bound=best.bound)
        return replace(better, status="optimal") if better.gap <= self.settings.gap else better
