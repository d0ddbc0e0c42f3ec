"""The steps of `mfrsp plan`, under one time limit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.backtest.batches import hopeless, model_of
from mfrsp.backtest.candidates import takes_radius
from mfrsp.backtest.rolling import MIN_CYCLES
from mfrsp.backtest.verdict import Comparison, judge
from mfrsp.deadline import Deadline
from mfrsp.planning import time_shares as shares
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.observer import Observer
from mfrsp.planning.outcome import Outcome, Scorer, equally_likely
from mfrsp.planning.results import ChosenBy, Figure, PlanResult, Skipped
from mfrsp.planning.sensitivity import Answer, SensitivityRuns
from mfrsp.planning.solving import PlanSolver
from mfrsp.planning.today import AgainstToday
from mfrsp.planning.trade_offs import GAP, TradeOffs, asks_beyond_fleet
from mfrsp.problem import InputError, Plan, Solution

_Result = TypeVar("_Result")

# Seconds for the plan's figures after Ctrl-C.
_HURRIED_FIGURES = 5.0


def make_plan(case: Case, observer: Observer | None = None) -> PlanResult:
    """Choose a model unless one is named, solve it, and check the plan.

    Ctrl-C ends the step that is running and skips the later checks; a plan is still returned.
    """
    _check_model(case)
    return _Run(case, observer or Observer()).result()


def compare_models(
    case: Case, deadline: Deadline, observer: Observer, stop_losers: bool = False
) -> Comparison | None:
    """Back-test the models. None if the deadline came before each had made a plan."""
    observer.step("Back-testing the models")
    backtest = case.backtest(deadline, observer.count, stop_losers)
    verdict = judge(backtest)
    return None if verdict is None else Comparison(backtest, verdict)


def _check_model(case: Case) -> None:
    settings = case.settings
    case.require_data_for_model()
    if takes_radius(settings.model) and settings.radius == "auto" and case.num_cycles < 2:
        raise InputError(
            "--radius auto needs 2 or more whole cycles of history, and the files hold 1. "
            "Give a longer history, or a number for --radius."
        )


class _Run(PlanSolver):
    """The search for the plan, with the checks before and after it."""

    def __init__(self, case: Case, observer: Observer) -> None:
        super().__init__(case, observer)
        self.skipped: list[Figure] = []

    def result(self) -> PlanResult:
        named = self.settings.model != "auto"
        comparison = None if named else self.compare(shares.CHOOSING_MODEL)
        if isinstance(comparison, Comparison) and comparison.history_won:
            self.case = self.case.without_forecast()
        case = self.case
        model, chosen_by = self.choose_model(comparison)
        backtest_to_come = named and self.why_no_backtest() is None
        first = self.plan(model, comparison, backtest_to_come)

        scorer, today = Scorer(model_of(first)), case.current
        scorer.outcome(first.plan)
        before = today and self.figure(
            "today", lambda: (scorer.outcome(today), scorer.objective(today))
        )
        options = self.options(first.settings.model, first.settings.radius)
        runs = SensitivityRuns(
            case.demand, max(self.settings.gap, GAP), before and today, **options
        )
        runs.add_plan(first.plan, first.objective)
        runs.add_bound(case.instance, first.bound)
        if today and before:
            runs.add_plan(today, before[1])
        trade_offs = TradeOffs(case, runs, scorer)
        self.explore(trade_offs, first.plan, backtest_to_come)
        solution = self.best_of(first, runs.answer(case.instance))
        comparison = comparison or self.compare(0 if hopeless(solution) else shares.CHECKING_MODEL)

        self.observer.finishing()
        instance, plan, forecast = case.instance, solution.plan, case.forecast
        usual, curves = scorer.outcome(plan), trade_offs.points(plan)

        def under(figure: Figure, scenarios: Any) -> Outcome | None:
            return self.figure(
                figure, lambda: Outcome.of(instance, plan, equally_likely(scenarios))
            )

        robust = AMBIGUITY_SETS[solution.settings.model].robust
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
            self.time.closing = self.time.closing.at_most(_HURRIED_FIGURES)
        with self.interruptible():
            if (found := self.time.closing.attempt(work)) is not None:
                return found
        self.skipped.append(name)
        return None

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
        deadline = self.time.allow(share)
        if not deadline.fits(shares.BACKTEST_SOLVES):
            return "time_limit"
        with self.interruptible():
            choosing = self.settings.model == "auto"
            return compare_models(self.case, deadline, self.observer, choosing) or "time_limit"
        return "interrupted"

    def choose_model(self, comparison: Comparison | Skipped | None) -> tuple[str, ChosenBy]:
        if self.settings.model != "auto":
            return self.settings.model, "user"
        if isinstance(comparison, Comparison):
            return comparison.verdict.model, "backtest"
        return self.case.default_model, "default"

    def explore(self, trade_offs: TradeOffs, plan: Plan, backtest_to_come: bool) -> None:
        """Plan again for other fleets and rules."""
        limit, share = self.settings.time_limit, self.for_sensitivity
        if not share:
            return
        wider = asks_beyond_fleet(self.case)
        deadline = self.time.allow(
            0 if self.interrupted else shares.ALL_SENSITIVITY_RUNS if wider else share
        )
        if wider and backtest_to_come:
            deadline = deadline.at_most(
                self.time.solving.remaining - shares.RESERVE_FOR_CHECKING_MODEL * limit
            )
        if not deadline.spent:
            self.observer.step(f"Trying other {'fleets and rules' if wider else 'fleet sizes'}")
        with self.interruptible():
            trade_offs.explore(plan, deadline, None if deadline.spent else self.observer.count)

    def best_of(self, solution: Solution, best: Answer) -> Solution:
        """Take a sensitivity run's plan if allowed and cheaper, and its bound if higher."""
        assert best.plan is not None
        better = replace(solution, plan=best.plan, objective=best.objective, bound=best.bound)
        return replace(better, status="optimal") if better.gap <= self.settings.gap else better
