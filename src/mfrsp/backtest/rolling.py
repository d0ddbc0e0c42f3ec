"""The rolling back-test."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mfrsp
from mfrsp.backtest.budget import Budget, Counter, unless_interrupted
from mfrsp.backtest.radius import cross_validate_radius
from mfrsp.problem import Demand, InputError, Instance, Solution
from mfrsp.problem.checks import Floats

#: The models, simplest first, and the two plain ways of planning that they are held against.
MODELS = ("sp", "mad", "wasserstein")
BASELINES = ("mean", "parked")

MIN_TRAINING = 3
MIN_TESTED = 3
MIN_CYCLES = MIN_TRAINING + MIN_TESTED

_RADIUS_SPLITS = 2
_RADIUS_SHARE_OF_TIME = 0.3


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
        demand, unmet_demand and disappointment, and the fleet_size, objective, gap and status of
        the plan that was scored.
    folds
        The rounds that every candidate finished.
    folds_planned
        How many there would have been with no time limit.
    radius
        The Wasserstein radius.
    """

    scores: pd.DataFrame
    folds: tuple[Fold, ...]
    folds_planned: int
    radius: float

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
        Cycles x periods x customers, in time order.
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
    # With one period nothing can move, and the parked fleet would be `sp` again.
    candidates = [c for c in MODELS + BASELINES if c != "parked" or samples.shape[1] > 1]

    def training(origin: int) -> slice:
        return slice(max(origin - (window or origin), 0), origin)

    counter(0, planned * len(candidates))
    if radius is None:
        allowed = budget.at_most(_RADIUS_SHARE_OF_TIME * budget.remaining)
        radius = cross_validate_radius(
            instance, fit(training(first)), allowed, _RADIUS_SPLITS, seed=seed, **options
        )

    rounds: dict[int, dict[str, Solution]] = {}
    origin, rounds_left = first, planned
    while rounds_left:
        before, found = budget.remaining, dict[str, Solution]()
        for candidate, solution in _plans(
            instance, fit(training(origin)), candidates, radius, budget, options
        ):
            found[candidate] = solution
            done = len(rounds) * len(candidates)
            counter(done + len(found), done + rounds_left * len(candidates))
        if len(found) < len(candidates):
            break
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
    return Backtest(scores, done_folds, planned, radius)


def _plans(
    instance: Instance,
    demand: Demand,
    candidates: list[str],
    radius: float,
    budget: Budget,
    options: dict[str, Any],
) -> Iterator[tuple[str, Solution]]:
    """Yield each candidate's plan, `sp` first, until the budget is spent."""
    sp: Solution | None = None
    for done, candidate in enumerate(candidates):
        if candidate == "wasserstein" and radius == 0 and sp and sp.settings.formulation == "exact":
            # The same model: a second solve could differ only by the solver's chance.
            yield candidate, sp
            continue
        if budget.spent:
            return
        solution = mfrsp.solve(
            instance.parked() if candidate == "parked" else instance,
            Demand(demand.mean[None]) if candidate == "mean" else demand,
            model=candidate if candidate in MODELS else "sp",
            radius=radius if candidate == "wasserstein" else None,
            time_limit=budget.for_next(len(candidates) - done),
            # The baselines start from nothing, so that they borrow nothing from a model.
            start=sp.plan if sp and candidate in MODELS else None,
            **options,
        )
        sp = sp or solution
        yield candidate, unless_interrupted(solution)


def _score(instance: Instance, solution: Solution, samples: Floats, test: slice) -> pd.DataFrame:
    outcome = mfrsp.simulate(instance, solution.plan, samples[test])
    return outcome[["total_cost", "demand", "unmet_demand"]].assign(
        cycle=np.arange(test.start, test.stop),
        disappointment=solution.disappointment(outcome["total_cost"]),
        fleet_size=solution.plan.fleet_size,
        objective=solution.objective,
        gap=solution.gap,
        status=solution.status,
    )
