"""Choose the Wasserstein radius by cross-validation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.sample import SampleAverage
from mfrsp.ambiguity.wasserstein import WassersteinBall
from mfrsp.arrays import Floats
from mfrsp.problem import Demand, InputError, Instance, Settings, checks
from mfrsp.solvers.radius_sweep import sweep_radii

PAPER_RADII = (*(k / scale for scale in (100, 10, 1) for k in range(1, 10)), 10.0)
SCORES = ("total", "second_stage")


@dataclass(frozen=True, eq=False)
class Calibration:
    """The chosen radius, and the evidence.

    Attributes
    ----------
    scores
        A row for each split and radius: the validation `cost` of the plan made on the training
        samples, and its fleet_size, objective, bound, gap and status there.
    """

    radius: float
    scores: pd.DataFrame


def calibrate_radius(
    instance: Instance,
    demand: Demand,
    radii: ArrayLike | None = None,
    *,
    splits: int | Iterable[int] = 30,
    train_share: float = 0.8,
    score: str = "total",
    seed: int = 0,
    formulation: str = "exact",
    mean_weight: float = 1.0,
    cvar_level: float = 0.95,
    gap: float = 1e-2,
    time_limit: float | None = 10.0,
    threads: int = 1,
    **parameters: Any,
) -> Calibration:
    """Plan on part of the samples at each radius, score on the rest, and average the winners.

    Every split keeps the range of `demand`. Ctrl-C raises `KeyboardInterrupt`. The arguments that
    are not described here mean what they do in `mfrsp.solve`.

    Parameters
    ----------
    radii
        Those to try. By default there are 28: for the "published" formulation, the paper's 0.01
        to 10; for "exact", 0 and a geometric series up to the mean distance from the samples to
        the top of the range, past which nothing changes.
    splits
        How many random splits to make, or which ones by number. A split depends only on its
        number and `seed`, so the `scores` of separate calls can be joined.
    score
        "total" cost, or the paper's "second_stage" cost, which favours the largest fleet. Either
        is measured with the model's own mix of mean and CVaR.
    gap, time_limit
        For each solve. Large radii can take minutes to prove 1%, long after the plan is found;
        `scores` shows which solves the limit stopped.
    """
    samples = demand.require_samples("calibrating the radius")
    checks.choice("score", score, SCORES)
    if len(samples) < 2:
        raise InputError("samples has 1 sample, but calibration needs 2 or more; give a radius.")
    if checks.number("train_share", train_share, positive=True) >= 1:
        raise InputError(f"train_share is {train_share}; give a number between 0 and 1.")
    if radii is None:
        radii = default_radii(demand, formulation)
    grid = np.unique(checks.array("radii", radii, "radii"))
    if not isinstance(splits, Iterable):
        splits = range(checks.count("splits", splits, least=1))
    numbers = [checks.count("splits", split) for split in splits]
    if not numbers:
        raise InputError("splits is empty; give a count, or at least one split's number.")

    settings = Settings(
        model=WassersteinBall.name,
        formulation=formulation,
        mean_weight=mean_weight,
        cvar_level=cvar_level,
        gap=gap,
        time_limit=time_limit,
        threads=threads,
        parameters=parameters,
    )
    judging = replace(settings, model=SampleAverage.name)
    kept = min(max(round(train_share * len(samples)), 1), len(samples) - 1)
    rows: list[dict[str, Any]] = []
    done: dict[bytes, list[dict[str, Any]]] = {}
    for split in numbers:
        rng = np.random.default_rng([checks.count("seed", seed), split])
        training = rng.permutation(len(samples)) < kept
        # With few samples the same split comes up again.
        if training.tobytes() not in done:
            train = Demand(samples[training], demand.lower, demand.upper)
            judge = Model(instance, Demand(samples[~training]), judging)
            done[training.tobytes()] = _score_split(train, judge, settings, grid, score)
        rows.extend({"split": split, **row} for row in done[training.tobytes()])
    scores = pd.DataFrame(rows)
    return Calibration(choose_radius(scores), scores)


def default_radii(demand: Demand, formulation: str = "exact") -> Floats:
    """Those that `calibrate_radius` describes. The paper's barely move an exact plan."""
    if formulation == "published":
        return np.array(PAPER_RADII)
    samples = demand.require_samples("calibrating the radius")
    largest = float((demand.upper - samples).sum(axis=(1, 2)).mean())
    return np.unique(np.append(0.0, largest * np.geomspace(1e-3, 1, len(PAPER_RADII) - 1)))


def choose_radius(scores: pd.DataFrame) -> float:
    """The mean over splits of the radius with the least cost; ties go to the smallest."""
    least = scores.groupby("split")["cost"].transform("min")
    best = scores[scores["cost"] <= least + 1e-9 * least.abs()]
    return float(best.groupby("split")["radius"].min().mean())


def _score_split(
    train: Demand, judge: Model, settings: Settings, radii: Floats, score: str
) -> list[dict[str, Any]]:
    rows, costs = [], {}
    for result in sweep_radii(judge.instance, train, settings, radii):
        plan = result.plan
        if plan not in costs:
            first_stage = plan.first_stage_cost(judge.instance) if score == "total" else 0.0
            costs[plan] = first_stage + judge.second_stage_cost(plan.stops(judge.instance))
        rows.append(
            {
                "radius": result.radius,
                "cost": costs[plan],
                "fleet_size": plan.fleet_size,
                "objective": result.objective,
                "bound": result.bound,
                "gap": result.gap,
                "status": result.status,
            }
        )
    return rows
