"""The steps of `mfrsp plan`, under one time limit."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import monotonic
from typing import Any, Literal

import mfrsp
from mfrsp.backtest import MIN_CYCLES, Budget, judge
from mfrsp.backtest.candidates import hopeless
from mfrsp.backtest.radius import cross_validate_radius, seconds_for_a_split
from mfrsp.planning import fleet_curve
from mfrsp.planning.case import Case
from mfrsp.planning.fleet_curve import FleetPoint, Unplanned
from mfrsp.planning.models import default_model, require_data_for_model
from mfrsp.planning.observer import Observer
from mfrsp.planning.outcome import Outcome, equally_likely, thinned
from mfrsp.planning.results import Comparison, Evaluation, PlanResult, Skipped
from mfrsp.planning.settings import SOLVER, names_in
from mfrsp.problem import Distribution, InputError, Solution

# The most that each step may take, as shares of the time limit. The plan gets what the steps
# before it leave, less a reserve for the checks after it.
_CHOOSING_MODEL = 0.4
_CHOOSING_RADIUS = 0.2
_FLEET_CURVE = 0.08
_CHECKING_MODEL = 0.17
_RESERVE = 0.15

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


def compare_models(case: Case, budget: Budget, observer: Observer) -> Comparison | None:
    """Back-test the models. None if the budget ended before each had made a plan."""
    observer.step("Back-testing the models")
    backtest = case.backtest(budget, observer.count)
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

    def result(self) -> PlanResult:
        case, named = self.case, self.settings.model != "auto"
        comparison = None if named else self.compare(_CHOOSING_MODEL)
        model, chosen_by = self.choose_model(comparison)
        radius = self.choose_radius(comparison) if model == "wasserstein" else None
        options = self.settings.shared_options | {"model": model, "radius": radius}

        first = self.solve(options, more_to_do=named and self.why_no_backtest() is None)
        others = self.other_fleets(first, options)
        solution = self.best_of(first, [s for s in others.values() if isinstance(s, Solution)])
        comparison = comparison or self.compare(0 if hopeless(solution) else _CHECKING_MODEL)

        self.observer.finishing()
        instance, plan, samples = case.instance, solution.plan, case.demand.samples
        worst = None
        if model != "sp":
            worst = Outcome.of(instance, plan, thinned(solution.worst_case().mean))
        usual = worst if samples is None else Outcome.of(instance, plan, equally_likely(samples))
        assert usual is not None
        by_size = others | {found.plan.fleet_size: found for found in (first, solution)}
        points = [
            self.point(size, by_size[size], solution.bound, usual.distribution)
            for size in sorted(by_size)
        ]
        return PlanResult(
            case=case,
            solution=solution,
            breakdown=solution.breakdown(),
            chosen_by=chosen_by,
            evaluation=Evaluation(case, plan, usual, case.cycle_labels),
            worst_case=worst,
            peak=Outcome.of(instance, plan, equally_likely(case.demand.upper[None])),
            fleet_curve=tuple(points) if len(points) > 1 else (),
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
            return compare_models(self.case, budget, self.observer) or "time_limit"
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

    def solve(self, options: dict[str, Any], more_to_do: bool) -> Solution:
        settings = self.settings
        reserve = _RESERVE if more_to_do else _FLEET_CURVE * settings.fleet_curve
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
                case.instance, case.demand, gap=self.settings.gap, time_limit=seconds, **options
            )
        except mfrsp.NoPlanError:
            # The cause is Ctrl-C, and a larger time limit is no remedy.
            raise KeyboardInterrupt from None
        cut_short = solution.status == "time_limit"
        return replace(solution, status="interrupted") if cut_short else solution

    def other_fleets(
        self, solution: Solution, options: dict[str, Any]
    ) -> dict[int, Solution | Unplanned]:
        found = {}
        if self.settings.fleet_curve and not self.interrupted and not self.budget.spent:
            self.observer.step("Trying other fleet sizes")
            with self.interruptible():
                for size, other in fleet_curve.solve_other_fleets(
                    self.case.instance,
                    self.case.demand,
                    solution.plan,
                    self.allow(_FLEET_CURVE),
                    self.observer.count,
                    gap=max(self.settings.gap, fleet_curve.GAP),
                    **options,
                ):
                    found[size] = other
        return found

    def best_of(self, solution: Solution, others: list[Solution]) -> Solution:
        """Take another fleet's plan if it beats the solve's, whose bound holds for all fleets."""
        allowed = [other for other in others if self.allows(other.plan.fleet_size)]
        best = min([solution, *allowed], key=lambda candidate: candidate.objective)
        if best is solution:
            return solution
        better = replace(solution, plan=best.plan, objective=best.objective)
        better = replace(better, bound=min(better.bound, better.objective))
        return replace(better, status="optimal") if better.gap <= self.settings.gap else better

    def allows(self, size: int) -> bool:
        instance = self.case.instance
        return instance.min_fleet <= size and (
            instance.max_fleet is None or size <= instance.max_fleet
        )

    def point(
        self, size: int, solution: Solution | Unplanned, floor: float, distribution: Distribution
    ) -> FleetPoint:
        """`floor` is the main solve's bound, which holds for every fleet that is allowed."""
        if not isinstance(solution, Solution):
            return FleetPoint.without_plan(size, solution, self.allows(size))
        if self.allows(size) and floor > solution.bound:
            solution = replace(solution, bound=min(floor, solution.objective))
        outcome = Outcome.of(self.case.instance, solution.plan, distribution)
        return FleetPoint(
            fleet_size=size,
            objective=solution.objective,
            bound=solution.bound,
            gap=solution.gap,
            status=solution.status,
            share_served=outcome.share_served,
            unmet_demand=outcome.mean("unmet_demand"),
            allowed=self.allows(size),
        )
