"""The steps of `mfrsp plan`, under one time limit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any, Literal, TypeVar

from mfrsp.ambiguity import AMBIGUITY_SETS, Model
from mfrsp.backtest import batches
from mfrsp.backtest.batches import HOPELESS_GAP, found_nothing, hopeless
from mfrsp.backtest.candidates import NOMINAL, takes_radius
from mfrsp.backtest.radius import cross_validate_radius, split_fits
from mfrsp.backtest.rolling import MIN_CYCLES
from mfrsp.backtest.verdict import Comparison, judge
from mfrsp.deadline import Deadline, halting
from mfrsp.planning import time_shares as shares
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import AgainstToday, Evaluation
from mfrsp.planning.outcome import Outcome, Scorer, equally_likely
from mfrsp.planning.results import Fallback, Figure, PlanResult, Skipped
from mfrsp.planning.sensitivity import SensitivityRuns
from mfrsp.planning.trade_offs import GAP, TradeOffs, asks_beyond_fleet
from mfrsp.problem import InputError, NoPlanError, Plan, Progress, Settings, Solution
from mfrsp.recourse import StoppedError

_Result = TypeVar("_Result")

# Seconds for the plan's figures after Ctrl-C.
_HURRIED_FIGURES = 5.0
# A robust model gives way to the nominal one if it needs more than these shares of the time left.
_ONE_SPLIT = 0.6
_ONE_EVALUATION = 1 / 3

_RADIUS_SPLITS = 5
# Seconds for a first plan when Ctrl-C comes, or time runs out, before there is one.
_HURRIED_SOLVE = 1.0
# A search that takes more seconds than this over one plan will try few, and needs a good start.
_SLOW_EVALUATION = 0.5


class Observer:
    """Hears how a run is going. This one ignores it."""

    def step(self, title: str) -> None:
        """A step begins."""

    def count(self, done: int, total: int) -> None:
        """One of the step's solves is done."""

    def progress(self, state: Progress) -> None:
        """The main solve has a new bound or plan."""

    def finishing(self) -> None:
        """The solving is over."""


def make_plan(case: Case, observer: Observer | None = None) -> PlanResult:
    """Choose a model unless one is named, solve it, and check the plan.

    Ctrl-C ends the step that is running and skips the later checks; a plan is still returned.
    """
    settings = case.settings
    case.require_data_for_model()
    if takes_radius(settings.model) and settings.radius == "auto" and case.num_cycles < 2:
        raise InputError(
            "--radius auto needs 2 or more whole cycles of history, and the files hold 1. "
            "Give a longer history, or a number for --radius."
        )
    return _Run(case, observer or Observer()).result()


def compare_models(
    case: Case, deadline: Deadline, observer: Observer, stop_losers: bool = False
) -> Comparison | None:
    """Back-test the models. None if the deadline came before each had made a plan."""
    observer.step("Back-testing the models")
    return judge(case.backtest(deadline, observer.count, stop_losers))


class _Run:
    """The search for the plan and its checks, with their deadlines and whether Ctrl-C has come."""

    def __init__(self, case: Case, observer: Observer) -> None:
        self.case, self.settings, self.observer = case, case.settings, observer
        self.began, self.time = monotonic(), shares.TimeShares(case)
        self.interrupted = False
        self.fallback: Fallback | None = None
        self.skipped: list[Figure] = []
        # A model that the planner names is back-tested after the plan is made.
        self.backtest_to_come = self.settings.model != "auto" and self.why_no_backtest() is None
        # Today's timetable, the history and the range of the cost take a pass each.
        passes = (case.current is not None) + 2 * (case.forecast is not None)
        self.for_figures = passes * self.time.one_pass
        self.time.hold_back(self.for_figures)
        self.for_sensitivity = shares.FLEET_CURVE * self.settings.fleet_curve
        self.for_sensitivity += shares.RESERVE_FOR_TRADE_OFFS * asks_beyond_fleet(case)

    def result(self) -> PlanResult:
        named = self.settings.model != "auto"
        comparison = None if named else self.compare(shares.CHOOSING_MODEL)
        model = self.settings.model if named else self.case.default_model
        if isinstance(comparison, Comparison):
            model = comparison.model
            if comparison.history_won:
                plain = self.settings.model_copy(update={"forecast": "none"})
                self.case = Case(self.case.data, plain)
        case = self.case
        first = self.plan(model, comparison)

        scorer, today = Scorer(batches.model_of(first)), case.current
        scorer.outcome(first.plan)
        before = today and self.figure(
            "today", lambda: (scorer.outcome(today), scorer.objective(today))
        )
        options = self.options(first.settings.model, first.settings.radius)
        gap = max(self.settings.gap, GAP)
        runs = SensitivityRuns(case.demand, gap, before and today, **options)
        runs.add_plan(first.plan, first.objective)
        runs.add_bound(case.instance, first.bound)
        if today and before:
            runs.add_plan(today, before[1])
        trade_offs = TradeOffs(case, runs, scorer)
        self.explore(trade_offs, first.plan)
        # A sensitivity run may have found a cheaper plan that is allowed, or a higher bound.
        best = runs.answer(case.instance)
        assert best.plan is not None
        solution = replace(first, plan=best.plan, objective=best.objective, bound=best.bound)
        if solution.gap <= self.settings.gap:
            solution = replace(solution, status="optimal")
        comparison = comparison or self.compare(0 if hopeless(solution) else shares.CHECKING_MODEL)

        self.observer.finishing()
        instance, plan, forecast = case.instance, solution.plan, case.forecast
        usual, curves = scorer.outcome(plan), trade_offs.points(plan)

        def under(name: Figure, scenarios: Any) -> Outcome | None:
            return self.figure(name, lambda: Outcome.of(instance, plan, equally_likely(scenarios)))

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
        labels, against = () if forecast else case.cycle_labels, None
        evaluation = Evaluation(case, plan, usual, labels, cost_range)
        if today and before:
            old = Evaluation(case, today, before[0], labels)
            against = AgainstToday(old, evaluation, before[1], solution.objective)
        return PlanResult(
            case=case,
            solution=solution,
            breakdown=breakdown,
            evaluation=evaluation,
            past=past,
            worst_case=worst,
            peak=peak,
            curves=curves,
            against=against,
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

    def explore(self, trade_offs: TradeOffs, plan: Plan) -> None:
        """Plan again for other fleets and rules."""
        if not self.for_sensitivity:
            return
        wider = asks_beyond_fleet(self.case)
        share = shares.ALL_SENSITIVITY_RUNS if wider else self.for_sensitivity
        deadline = self.time.allow(0 if self.interrupted else share)
        if wider and self.backtest_to_come:
            reserve = shares.RESERVE_FOR_CHECKING_MODEL * self.time.limit
            deadline = deadline.at_most(self.time.solving.remaining - reserve)
        if not deadline.spent:
            self.observer.step(f"Trying other {'fleets and rules' if wider else 'fleet sizes'}")
        with self.interruptible():
            trade_offs.explore(plan, deadline, None if deadline.spent else self.observer.count)

    def options(self, model: str, radius: float | None = None) -> dict[str, Any]:
        return self.settings.shared_options | {"model": model, "radius": radius}

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    def choose_radius(self, comparison: Comparison | Skipped | None) -> float | None:
        """None if there is no time to choose one."""
        if (known := self.case.known_radius) is not None:
            return known
        if isinstance(comparison, Comparison) and comparison.backtest.radius is not None:
            # The model won with this radius; with another it would be an untested plan.
            return comparison.backtest.radius
        self.observer.step("Choosing the radius")
        case, settings, allowed = self.case, self.settings, self.time.trial(_ONE_SPLIT)
        options = settings.shared_options | {"seed": settings.seed, "gap": settings.backtest_gap}
        with self.interruptible():
            if not split_fits(case.instance, case.demand, allowed, settings.formulation):
                return None
            try:
                with halting(allowed.remaining):
                    share = self.time.allow(shares.CHOOSING_RADIUS)
                    radius = cross_validate_radius(
                        case.instance, case.demand, share, _RADIUS_SPLITS, **options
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

    def plan(self, model: str, comparison: Comparison | Skipped | None) -> Solution:
        """Solve the model, or the nominal one if there is no time even to evaluate its plans."""
        case, simple = self.case, None
        if not AMBIGUITY_SETS[model].robust or case.demand.samples is None:
            return self.solve(self.options(model), case.current)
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
                solution = self.solve(options, start)
                if not (simple and found_nothing(solution)):
                    return solution
        self.fallback = Fallback(model, step)
        if simple and (self.interrupted or self.time.solving.spent):
            return replace(simple, status="interrupted" if self.interrupted else "time_limit")
        return self.solve(self.options(NOMINAL), simple.plan if simple else case.current)

    def simple_plan(self) -> Solution | None:
        """A rough nominal plan: to time a robust model on, to start it from, or to fall back on."""
        if self.interrupted:
            return None
        with self.interruptible(), suppress(NoPlanError):
            seconds = Deadline(0, self.time.solving.solve_seconds).for_next(1)
            solution = self.search(seconds, gap=HOPELESS_GAP, **self.options(NOMINAL))
            return None if found_nothing(batches.unless_interrupted(solution)) else solution
        return None

    def seconds_to_evaluate(self, simple: Solution | None, options: dict[str, Any]) -> float | None:
        """None if it takes too much of the time that is left, and 0 if there is nothing to try."""
        if simple is not None and not self.interrupted:
            with self.interruptible():
                allowed, began = self.time.trial(_ONE_EVALUATION), monotonic()
                model = Model(self.case.instance, self.case.demand, Settings.of(**options))
                if batches.evaluate_within(allowed, model, simple.plan) is None:
                    return None
                return monotonic() - began
        return 0.0

    def solve(self, options: dict[str, Any], start: Plan | None) -> Solution:
        settings, time = self.settings, self.time
        # Time is kept for a later step only if it would hold that step's solves.
        share = self.for_sensitivity
        reserve = share * time.limit * time.allow(share).fits(shares.CURVE_SOLVES)
        checking = self.backtest_to_come and not self.fallback
        if checking and time.allow(shares.CHECKING_MODEL).fits(shares.BACKTEST_SOLVES):
            reserve += shares.RESERVE_FOR_CHECKING_MODEL * time.limit
        hurried = min(_HURRIED_SOLVE, settings.time_limit)
        solution = None
        if not self.interrupted:
            self.observer.step(f"Planning with model {options['model']}")
            seconds = max(time.solving.remaining - reserve, hurried)
            extras = {"progress": self.observer.progress, **settings.solver_options}
            try:
                with self.interruptible():
                    solution = self.search(seconds, start=start, **extras, **options)
            except NoPlanError:
                # The solve's own message names only its share of the time.
                raise NoPlanError(
                    f"--time-limit {settings.time_limit:g} ran out before a plan was found that "
                    "keeps all the rules. There may well be one: raise the limit, or ease the "
                    "rules."
                ) from None
        if solution is None:
            least = min(time.solving.solve_seconds, time.solving.remaining)
            solution = self.quick_plan(options, start, max(hurried, least))
        self.interrupted |= solution.status == "interrupted"
        return solution

    def quick_plan(self, options: dict[str, Any], start: Plan | None, seconds: float) -> Solution:
        self.observer.step("Interrupted: making a quick plan (Ctrl-C again to give up)")
        try:
            solution = self.search(seconds, gap=self.settings.gap, start=start, **options)
        except NoPlanError:
            # The cause is Ctrl-C, and a larger time limit is no remedy.
            raise KeyboardInterrupt from None
        cut_short = solution.status == "time_limit"
        return replace(solution, status="interrupted") if cut_short else solution

    def search(self, seconds: float, **options: Any) -> Solution:
        instance, demand, deadline = self.case.instance, self.case.demand, self.time.solving
        return batches.solve_within(deadline, instance, demand, time_limit=seconds, **options)
