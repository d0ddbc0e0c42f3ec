"""The rolling back-test."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.arrays import Floats
from mfrsp.backtest.batches import Counter
from mfrsp.backtest.candidates import HISTORY, NOMINAL, Candidates
from mfrsp.backtest.statistics import cannot_win
from mfrsp.deadline import Deadline
from mfrsp.forecasting import Forecast
from mfrsp.problem import Demand, InputError, Instance, NoPlanError, Plan, Solution
from mfrsp.simulation import simulate

MIN_TRAINING = 3
MIN_TESTED = 3
MIN_CYCLES = MIN_TRAINING + MIN_TESTED
# A candidate is stopped for having lost only after this many rounds and cycles.
_FAIR_ROUNDS, _FAIR_CYCLES = 2, 8


class Fold(NamedTuple):
    """The cycles that one round plans on, and the later ones that it is scored on."""

    train: slice
    test: slice


@dataclass(frozen=True, eq=False)
class Backtest:
    """The scores of a back-test."""

    #: A row for each candidate and tested cycle: candidate, fold, cycle (from 0), total_cost,
    #: first_stage_cost, demand, unmet_demand and disappointment, and the fleet_size, objective,
    #: gap, status and fleet (in words) of the plan that was scored. With a forecast, low and high
    #: are the range that was stated for the cost of each model's plan.
    scores: pd.DataFrame
    #: The rounds that every candidate still running finished.
    folds: tuple[Fold, ...]
    #: How many there would have been with no time limit.
    folds_planned: int
    #: The Wasserstein radius; None if that model was too slow for the time and was left out.
    radius: float | None
    #: A row for each candidate, round and earlier plan of it: that plan's age in rounds and in
    #: cycles, and the mean kept_cost and fresh_cost on the round's cycles.
    kept: pd.DataFrame
    #: For each round, each candidate's plan.
    plans: tuple[dict[str, Plan], ...]

    @property
    def cycles_tested(self) -> int:
        return sum(fold.test.stop - fold.test.start for fold in self.folds)


def run_backtest(
    instance: Instance,
    samples: Floats,
    fit: Callable[[slice], Demand] | None = None,
    *,
    forecast: Callable[[slice], Forecast] | None = None,
    horizon: int = 4,
    folds: int = 4,
    window: int | None = None,
    radius: float | None = None,
    seed: int = 0,
    deadline: Deadline | None = None,
    counter: Counter | None = None,
    jobs: int = 1,
    stop_losers: bool = False,
    **options: Any,
) -> Backtest:
    """Plan on earlier cycles with each candidate, and score the plans on later ones.

    A plan sees nothing of the cycles that score it, or of later ones: its range and moments come
    from its own training cycles, and the radius from those of the first round or from its own
    forecast.

    Parameters
    ----------
    samples
        Cycles x blocks x customers, in time order.
    fit
        Gives the `Demand` of some cycles. By default, their samples and observed range.
    forecast, horizon
        Gives the forecast from some cycles. The candidates then plan on it and are held against
        the plain history, and each plan is scored on at most `horizon` of the latest cycles.
    folds
        How many times the plans are made afresh.
    window
        Plan on only this many latest cycles. By default, on all earlier ones.
    radius
        The Wasserstein radius. By default it is cross-validated, with `seed`.
    deadline
        If it is near, the plans are made afresh less often and each is scored on more cycles.
    jobs
        How many solves may run at once.
    stop_losers
        Leave out of later rounds each candidate that clearly cannot beat the nominal model.
    **options
        formulation, mean_weight, cvar_level, gap and threads, as in `mfrsp.solve`.
    """
    fit = fit or (lambda cycles: Demand(samples[cycles]))
    deadline = deadline or Deadline()
    counter = counter or (lambda done, total: None)
    cycles = len(samples)
    if cycles < MIN_CYCLES:
        raise InputError(
            f"The history holds {cycles} whole cycle(s), but a back-test needs {MIN_CYCLES}: "
            f"{MIN_TRAINING} to plan on and {MIN_TESTED} to score on. Give a longer history."
        )
    # Scoring begins a third of the way in, or after the first `window` cycles.
    first = max(min(cycles // 3, window or cycles), MIN_TRAINING)
    if forecast:
        first = max(first, cycles - folds * horizon)
    planned = min(folds, cycles - first)
    planner = Candidates(
        instance, samples.shape[1], radius, seed, deadline, options, bool(forecast), jobs
    )
    rounds: list[dict[str, Plan]] = []
    done_folds: list[Fold] = []
    scores = pd.DataFrame()
    origin, rounds_left = first, planned
    counter(0, planned * len(planner.names))
    while rounds_left:
        before, found = deadline.remaining, dict[str, Solution]()
        training = slice(max(origin - (window or origin), 0), origin)
        history = fit(training)
        demand = forecast(training) if forecast else history
        with suppress(NoPlanError):
            for candidate, solution in planner.plans(demand, history):
                found[candidate] = solution
                done = sum(map(len, rounds))
                counter(done + len(found), done + rounds_left * len(planner.names))
        if len(found) < len(planner.names):
            break
        if not rounds:
            before -= planner.calibration_seconds
        # Fewer rounds of sound plans say more than many rounds of hurried ones.
        rounds_left = deadline.repeats(before, rounds_left - 1)
        following = origin + math.ceil((cycles - origin) / (rounds_left + 1))
        # The plain history's last plan is scored on all that is left, should no round follow.
        ahead = slice(origin, min(following, origin + horizon) if forecast else cycles)
        tables = [_score(instance, *each, demand, samples, ahead) for each in found.items()]
        latest = pd.concat(tables).assign(fold=len(rounds))
        if done_folds:
            # The new plans take over from the last ones.
            train, test = done_folds[-1]
            done_folds[-1] = Fold(train, slice(test.start, min(test.stop, origin)))
            scores = scores[scores["cycle"] < origin]
        scores = pd.concat([scores, latest], ignore_index=True)
        rounds.append({name: solution.plan for name, solution in found.items()})
        done_folds.append(Fold(training, ahead))
        origin = following
        if stop_losers and rounds_left and len(rounds) >= _FAIR_ROUNDS:
            lost = _lost(scores[scores["cycle"] < origin])
            planner.names = [name for name in planner.names if name not in lost]

    plans = tuple(rounds)
    kept = _kept(instance, samples, done_folds, plans)
    return Backtest(scores, tuple(done_folds), planned, planner.radius, kept, plans)


def _lost(scores: pd.DataFrame) -> list[str]:
    """Those that cannot beat the nominal model. The plain history always runs to the end."""
    groups = {str(name): rows for name, rows in scores.groupby("candidate", sort=False)}
    nominal = groups.pop(NOMINAL)
    if len(nominal) < _FAIR_CYCLES:
        return []
    return [n for n, rows in groups.items() if n != HISTORY and cannot_win(rows, nominal)]


def _kept(
    instance: Instance, samples: Floats, folds: list[Fold], plans: tuple[dict[str, Plan], ...]
) -> pd.DataFrame:
    @cache
    def cost(plan: Plan, number: int) -> float:
        outcome = simulate(instance, plan, samples[folds[number].test])
        return float(outcome["total_cost"].mean())

    rows = []
    for old, new in combinations(range(len(folds)), 2):
        age = folds[new].test.start - folds[old].test.start
        for name in (name for name in plans[new] if name in (*AMBIGUITY_SETS, HISTORY)):
            costs = cost(plans[old][name], new), cost(plans[new][name], new)
            rows.append((name, new - old, age, *costs))
    return pd.DataFrame(rows, columns=["candidate", "rounds", "age", "kept_cost", "fresh_cost"])


def _score(
    instance: Instance, name: str, solution: Solution, demand: Demand, samples: Floats, test: slice
) -> pd.DataFrame:
    """One candidate's rows of `Backtest.scores`. `demand` is what the round planned for."""
    outcome = simulate(instance, solution.plan, samples[test])
    table = outcome[["total_cost", "first_stage_cost", "demand", "unmet_demand"]].assign(
        cycle=np.arange(test.start, test.stop),
        disappointment=solution.disappointment(outcome["total_cost"]),
        fleet_size=solution.plan.fleet_size,
        objective=solution.objective,
        gap=solution.gap,
        status=solution.status,
        fleet=solution.plan.describe_fleet(),
        candidate=name,
    )
    if isinstance(demand, Forecast) and name in AMBIGUITY_SETS:
        table["low"], table["high"] = demand.cost_range(instance, solution.plan)
    return table
