"""The rolling back-test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mfrsp
from mfrsp.backtest.budget import Budget, Counter
from mfrsp.backtest.candidates import Candidates
from mfrsp.problem import Demand, InputError, Instance, Solution
from mfrsp.problem.checks import Floats

MIN_TRAINING = 3
MIN_TESTED = 3
MIN_CYCLES = MIN_TRAINING + MIN_TESTED


class Fold(NamedTuple):
    """The cycles that one round plans on, and the later ones that it is scored on."""

    train: slice
    test: slice


@dataclass(frozen=True, eq=False)
class Backtest:
    """The scores of a back-test.

    Attributes
    ----------
    scores
        A row for each candidate and tested cycle: candidate, fold, cycle (from 0), total_cost,
        first_stage_cost, demand, unmet_demand and disappointment, and the fleet_size, objective,
        gap, status and fleet (in words) of the plan that was scored.
    folds
        The rounds that every candidate finished.
    folds_planned
        How many there would have been with no time limit.
    radius
        The Wasserstein radius; None if that model was too slow for the budget and was left out.
    """

    scores: pd.DataFrame
    folds: tuple[Fold, ...]
    folds_planned: int
    radius: float | None

    @property
    def cycles_tested(self) -> int:
        return sum(fold.test.stop - fold.test.start for fold in self.folds)


def first_tested(cycles: int, window: int | None = None) -> int:
    """Where scoring begins: a third of the way in, or after the first `window` cycles."""
    if cycles < MIN_CYCLES:
        raise InputError(
            f"The history holds {cycles} whole cycle(s), but a back-test needs {MIN_CYCLES}: "
            f"{MIN_TRAINING} to plan on and {MIN_TESTED} to score on. Give a longer history."
        )
    return max(min(cycles // 3, window or cycles), MIN_TRAINING)


def run_backtest(
    instance: Instance,
    samples: Floats,
    fit: Callable[[slice], Demand] | None = None,
    *,
    folds: int = 4,
    window: int | None = None,
    radius: float | None = None,
    seed: int = 0,
    budget: Budget | None = None,
    counter: Counter | None = None,
    **options: Any,
) -> Backtest:
    """Plan on earlier cycles with each candidate, and score the plans on later ones.

    A plan sees nothing of the cycles that score it, or of later ones: its range and moments come
    from its own training cycles, and the radius from those of the first round.

    Parameters
    ----------
    samples
        Cycles x blocks x customers, in time order.
    fit
        Gives the `Demand` of some cycles. By default, their samples and observed range.
    folds
        How many times the plans are made afresh.
    window
        Plan on only this many latest cycles. By default, on all earlier ones.
    radius
        The Wasserstein radius. By default it is cross-validated, with `seed`.
    budget
        If it is short, the plans are made afresh less often and each is scored on more cycles.
    **options
        formulation, mean_weight, cvar_level, gap and threads, as in `mfrsp.solve`.
    """
    fit = fit or (lambda cycles: Demand(samples[cycles]))
    budget = budget or Budget()
    counter = counter or (lambda done, total: None)
    cycles, first = len(samples), first_tested(len(samples), window)
    planned = min(folds, cycles - first)

    def training(origin: int) -> slice:
        return slice(max(origin - (window or origin), 0), origin)

    planner = Candidates(instance, samples.shape[1], radius, seed, budget, options)
    rounds: dict[int, dict[str, Solution]] = {}
    origin, rounds_left = first, planned
    counter(0, planned * len(planner.names))
    while rounds_left:
        before, found = budget.remaining, dict[str, Solution]()
        for candidate, solution in planner.plans(fit(training(origin))):
            found[candidate] = solution
            each = len(planner.names)
            counter(len(rounds) * each + len(found), (len(rounds) + rounds_left) * each)
        if len(found) < len(planner.names):
            break
        if not rounds:
            before -= planner.calibration_seconds
        rounds[origin] = found
        # Fewer rounds of sound plans say more than many rounds of hurried ones.
        rounds_left = budget.repeats(before, rounds_left - 1)
        origin += math.ceil((cycles - origin) / (rounds_left + 1))

    done_folds = tuple(Fold(training(a), slice(a, b)) for a, b in pairwise([*rounds, cycles]))
    tables = [
        _score(instance, solution, samples, fold.test).assign(candidate=candidate, fold=number)
        for number, fold in enumerate(done_folds)
        for candidate, solution in rounds[fold.test.start].items()
    ]
    scores = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    return Backtest(scores, done_folds, planned, planner.radius)


def _score(instance: Instance, solution: Solution, samples: Floats, test: slice) -> pd.DataFrame:
    outcome = mfrsp.simulate(instance, solution.plan, samples[test])
    return outcome[["total_cost", "first_stage_cost", "demand", "unmet_demand"]].assign(
        cycle=np.arange(test.start, test.stop),
        disappointment=solution.disappointment(outcome["total_cost"]),
        fleet_size=solution.plan.fleet_size,
        objective=solution.objective,
        gap=solution.gap,
        status=solution.status,
        fleet=solution.plan.describe_fleet(),
    )
