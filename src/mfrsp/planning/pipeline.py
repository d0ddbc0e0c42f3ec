"""The steps of `mfrsp plan`, under one time limit."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import monotonic
from typing import Any, Literal

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.backtest import MIN_CYCLES, Budget, judge
from mfrsp.backtest.candidates import hopeless
from mfrsp.backtest.radius import cross_validate_radius, seconds_for_a_split
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.models import default_model, require_data_for_model
from mfrsp.planning.observer import Observer
from mfrsp.planning.outcome import Outcome, equally_likely, thinned
from mfrsp.planning.results import Comparison, PlanResult, Skipped
from mfrsp.planning.settings import SOLVER, names_in
from mfrsp.planning.today import AgainstToday
from mfrsp.planning.trade_offs import GAP, TradeOffs, asks_beyond_fleet
from mfrsp.planning.variants import Answer, Variants
from mfrsp.problem import InputError, Plan, Solution

# The most that each step may take, as shares of the time limit. The plan gets what the steps
# before it leave, less a reserve for the checks after it.
_CHOOSING_MODEL = 0.4
_CHOOSING_RADIUS = 0.2
_FLEET_CURVE = 0.08
_ALL_VARIANTS = 0.45
_CHECKING_MODEL = 0.17
_RESERVE_FOR_TRADE_OFFS = 0.22
_RESERVE_FOR_CHECKING_MODEL = 0.07

_RADIUS_SPLITS = 5
# Seconds by which choosing a radius may run over a short limit before it is refused instead.
_ALWAYS_WORTH_WAITING = 60
# Seconds for a first plan when Ctrl-C comes, or time runs out, before there is one.
_HURRIED_SOLVE = 1.0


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
        self.began = monotonic()
        self.budget = Budget(self.settings.time_limit)
        self.interrupted = False
        self.reserve_for_variants = _FLEET_CURVE * self.settings.fleet_curve
        self.reserve_for_variants += _RESERVE_FOR_TRADE_OFFS * asks_beyond_fleet(case)

    def result(self) -> PlanResult:
        named = self.settings.model != "auto"
        comparison = None if named else self.compare(_CHOOSING_MODEL)
        if isinstance(comparison, Comparison) and comparison.history_won:
            self.case = self.case.without_forecast()
        case = self.case
        model, chosen_by = self.choose_model(comparison)
        radius = self.choose_radius(comparison) if model == "wasserstein" else None
        options = self.settings.shared_options | {"model": model, "radius": radius}

        backtest_to_come = named and self.why_no_backtest() is None
        first, today = self.solve(options, backtest_to_come), case.current
        variants = Variants(case.demand, max(self.settings.gap, GAP), today, **options)
        variants.add_plan(first.plan, first.objective)
        variants.add_bound(case.instance, first.bound)
        if today is not None:
            cost_today = Model(case.instance, case.demand, first.settings).price(today)
            variants.add_plan(today, cost_today)
        trade_offs = TradeOffs(case, variants)
        self.explore(trade_offs, first.plan, backtest_to_come)
        solution = self.best_of(first, variants.answer(case.instance))
        comparison = comparison or self.compare(0 if hopeless(solution) else _CHECKING_MODEL)

        self.observer.finishing()
        instance, plan, samples = case.instance, solution.plan, case.demand.samples
        worst = None
        if model != "sp":
            worst = Outcome.of(instance, plan, thinned(solution.worst_case().mean))
        usual = worst if samples is None else Outcome.of(instance, plan, equally_likely(samples))
        assert usual is not None
        evaluation = Evaluation(case, plan, usual, () if case.forecast else case.cycle_labels)
        return PlanResult(
            case=case,
            solution=solution,
            breakdown=solution.breakdown(),
            chosen_by=chosen_by,
            evaluation=evaluation,
            worst_case=worst,
            peak=Outcome.of(instance, plan, equally_likely(case.demand.upper[None])),
            curves=trade_offs.points(plan, usual.distribution),
            against=None if today is None else AgainstToday.of(evaluation, cost_today),
            comparison=comparison,
            interrupted=self.interrupted,
            seconds=monotonic() - self.began,
        )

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

    def allow(self, share: float) -> Budget:
        return self.budget.at_most(share * self.settings.time_limit)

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
        budget = self.allow(share)
        if budget.spent:
            return "time_limit"
        with self.interruptible():
            choosing = self.settings.model == "auto"
            return compare_models(self.case, budget, self.observer, choosing) or "time_limit"
        return "interrupted"

    def choose_model(
        self, comparison: Comparison | Skipped | None
    ) -> tuple[str, Literal["user", "backtest", "default"]]:
        if self.settings.model != "auto":
            return self.settings.model, "user"
        if isinstance(comparison, Comparison):
            return comparison.verdict.model, "backtest"
        return default_model(self.case), "default"

    def choose_radius(self, comparison: Comparison | Skipped | None) -> float:
        if self.settings.radius != "auto":
            return self.settings.radius
        if self.case.forecast:
            return self.case.forecast.radius
        if isinstance(comparison, Comparison) and comparison.backtest.radius is not None:
            # The model won with this radius; with another it would be an untested plan.
            return comparison.backtest.radius
        self.observer.step("Choosing the radius")
        with self.interruptible():
            self.require_time_for_radius()
            radius = cross_validate_radius(
                self.case.instance,
                self.case.demand,
                self.allow(_CHOOSING_RADIUS),
                _RADIUS_SPLITS,
                seed=self.settings.seed,
                gap=self.settings.backtest_gap,
                **self.settings.shared_options,
            )
            if radius is None:
                raise mfrsp.NoPlanError(
                    "--radius auto found no plan that keeps the rules in its share of the time, "
                    "though one may exist. Raise --time-limit, give a number for --radius, or use "
                    "--model mad or sp."
                )
            return radius
        return 0.0

    def require_time_for_radius(self) -> None:
        case = self.case
        needed = seconds_for_a_split(case.instance, case.demand, self.settings.formulation)
        if needed > max(self.settings.time_limit, _ALWAYS_WORTH_WAITING):
            raise InputError(
                f"--radius auto would take some {math.ceil(needed / 60)} minutes on a problem of "
                f"this size. Give --time-limit {600 * math.ceil(needed / 150)}, give a number for "
                "--radius, or use --model mad or sp."
            )

    def solve(self, options: dict[str, Any], backtest_to_come: bool) -> Solution:
        settings = self.settings
        reserve = self.reserve_for_variants + _RESERVE_FOR_CHECKING_MODEL * backtest_to_come
        hurried = min(_HURRIED_SOLVE, settings.time_limit)
        limit = max(self.budget.remaining - reserve * settings.time_limit, hurried)
        solution = None
        if not self.interrupted:
            self.observer.step(f"Planning with model {options['model']}")
            with self.interruptible(), self.naming_the_limit():
                solution = mfrsp.solve(
                    self.case.instance,
                    self.case.demand,
                    time_limit=limit,
                    start=self.case.current,
                    progress=self.observer.progress,
                    **settings.pick(*names_in(SOLVER)),
                    **options,
                )
        if solution is None:
            solution = self.quick_plan(options, hurried)
        self.interrupted |= solution.status == "interrupted"
        return solution

    def quick_plan(self, options: dict[str, Any], seconds: float) -> Solution:
        self.observer.step("Interrupted: making a quick plan (Ctrl-C again to give up)")
        case = self.case
        try:
            solution = mfrsp.solve(
                case.instance,
                case.demand,
                gap=self.settings.gap,
                time_limit=seconds,
                start=case.current,
                **options,
            )
        except mfrsp.NoPlanError:
            # The cause is Ctrl-C, and a larger time limit is no remedy.
            raise KeyboardInterrupt from None
        cut_short = solution.status == "time_limit"
        return replace(solution, status="interrupted") if cut_short else solution

    def explore(self, trade_offs: TradeOffs, plan: Plan, backtest_to_come: bool) -> None:
        """Plan again for other fleets and rules."""
        limit, share = self.settings.time_limit, self.reserve_for_variants
        if not share:
            return
        wider = asks_beyond_fleet(self.case)
        budget = self.allow(0 if self.interrupted else _ALL_VARIANTS if wider else share)
        if wider and backtest_to_come:
            budget = budget.at_most(self.budget.remaining - _RESERVE_FOR_CHECKING_MODEL * limit)
        if not budget.spent:
            self.observer.step(f"Trying other {'fleets and rules' if wider else 'fleet sizes'}")
        with self.interruptible():
            trade_offs.explore(plan, budget, None if budget.spent else self.observer.count)

    def best_of(self, solution: Solution, best: Answer) -> Solution:
        """Take a variant's plan if it is allowed and cheaper, and its bound if that is higher."""
        assert best.plan is not None
        better = replace(solution, plan=best.plan, objective=best.objective, bound=best.bound)
        return replace(better, status="optimal") if better.gap <= self.settings.gap else better
