"""Choose a Wasserstein radius on the scale of the data, within a budget of time."""

from time import perf_counter
from typing import Any

import pandas as pd

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.backtest.budget import Budget, unless_interrupted
from mfrsp.calibration import choose_radius, default_radii
from mfrsp.problem import Demand, Instance, Settings

# Shares of the radius at which every sample has reached the top of its range. They are few,
# because a planner is waiting.
SHARES = (0.0, 0.03, 0.1, 0.25, 0.5)
# About how many plans are priced exactly in one split.
_PRICINGS_A_SPLIT = 10


def split_fits(instance: Instance, demand: Demand, budget: Budget, formulation: str) -> bool:
    """Whether one split of the cross-validation is likely to end within the budget.

    With some hundreds of places, pricing one plan under the Wasserstein model can take minutes.
    This times it for one block of one sample, and scales up.
    """
    samples = demand.require_samples("the Wasserstein model")
    block = [int(demand.mean.sum(axis=1).argmax())]
    piece = Demand(samples[:1, block], demand.lower[block], demand.upper[block])
    instance = _block_as_period(instance, demand.num_periods)
    plan = unless_interrupted(mfrsp.solve(instance, piece, "sp", gap=0.2, time_limit=1.0)).plan
    radius = SHARES[2] * default_radii(piece)[-1]
    settings = Settings(model="wasserstein", radius=radius, formulation=formulation)
    model, began = Model(instance, piece, settings), perf_counter()
    priced = budget.at_most(budget.remaining / _PRICINGS_A_SPLIT).price(model, plan) is not None
    pieces = len(samples) * demand.num_periods * _PRICINGS_A_SPLIT
    return priced and (perf_counter() - began) * pieces <= budget.remaining


def _block_as_period(instance: Instance, blocks: int) -> Instance:
    """An instance with a vehicle for each stop of one block, and no rule, as rules span blocks."""
    stops = instance.waiting_periods
    return Instance(
        instance.distance,
        instance.travel_periods,
        instance.types[0].capacity,
        instance.types[0].fixed_cost / (stops * blocks),
        instance.assignment_cost,
        instance.shortage_cost,
        min_fleet=instance.min_fleet,
        max_fleet=None if instance.max_fleet is None else instance.max_fleet * stops,
    )


def cross_validate_radius(
    instance: Instance, demand: Demand, budget: Budget, splits: int, **options: Any
) -> float | None:
    """Return the radius whose plans cost least on held-out samples; None if none came in time.

    Parameters
    ----------
    budget
        The first split is always run; each further one, only if there is time for it.
    **options
        Passed to `mfrsp.calibrate_radius`.
    """
    widest = float(default_radii(demand)[-1])
    if widest == 0:
        return 0.0
    radii = [share * widest for share in SHARES]
    scores = []
    for split in range(splits):
        before = budget.remaining
        # The radii share one limit, so none may count on time left over by the others.
        limit = budget.for_next(2 * len(radii))
        try:
            calibration = mfrsp.calibrate_radius(
                instance, demand, radii=radii, splits=[split], time_limit=limit, **options
            )
        except mfrsp.NoPlanError:
            break
        scores.append(calibration.scores)
        if not budget.repeats(before, 1):
            break
    return float(choose_radius(pd.concat(scores, ignore_index=True))) if scores else None
