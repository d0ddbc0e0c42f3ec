"""Choose a Wasserstein radius on the scale of the data, before a deadline."""

from time import perf_counter
from typing import Any

import pandas as pd

from mfrsp import calibration
from mfrsp.ambiguity import Model
from mfrsp.ambiguity.sample import SampleAverage
from mfrsp.ambiguity.wasserstein import WassersteinBall
from mfrsp.backtest.batches import evaluate_within, unless_interrupted
from mfrsp.calibration import choose_radius, default_radii
from mfrsp.deadline import Deadline
from mfrsp.problem import Demand, Instance, NoPlanError, Settings
from mfrsp.solvers import dispatch

# Shares of the radius at which every sample has reached the top of its range. They are few,
# because a planner is waiting.
SHARES = (0.0, 0.03, 0.1, 0.25, 0.5)
# About how many plans are evaluated exactly in one split.
_EVALUATIONS_A_SPLIT = 10


def split_fits(instance: Instance, demand: Demand, deadline: Deadline, formulation: str) -> bool:
    """Whether one split of the cross-validation is likely to end before the deadline.

    With some hundreds of places, evaluating one plan under the Wasserstein model can take minutes.
    This times it for one block of one sample, and scales up.
    """
    samples = demand.require_samples("the Wasserstein model")
    block = [int(demand.mean.sum(axis=1).argmax())]
    piece = Demand(samples[:1, block], demand.lower[block], demand.upper[block])
    # The block becomes one period, with a vehicle for each stop, and no rule, as rules span blocks.
    stops = instance.waiting_periods
    instance = Instance(
        instance.distance,
        instance.travel_periods,
        instance.types[0].capacity,
        instance.types[0].fixed_cost / (stops * demand.num_periods),
        instance.assignment_cost,
        instance.shortage_cost,
        min_fleet=instance.min_fleet,
        max_fleet=None if instance.max_fleet is None else instance.max_fleet * stops,
    )
    rough = dispatch.solve(instance, piece, SampleAverage.name, gap=0.2, time_limit=1.0)
    plan = unless_interrupted(rough).plan
    radius = SHARES[2] * default_radii(piece)[-1]
    settings = Settings(model=WassersteinBall.name, radius=radius, formulation=formulation)
    model, began = Model(instance, piece, settings), perf_counter()
    allowed = deadline.at_most(deadline.remaining / _EVALUATIONS_A_SPLIT)
    ended = evaluate_within(allowed, model, plan) is not None
    pieces = len(samples) * demand.num_periods * _EVALUATIONS_A_SPLIT
    return ended and (perf_counter() - began) * pieces <= deadline.remaining


def cross_validate_radius(
    instance: Instance, demand: Demand, deadline: Deadline, splits: int, **options: Any
) -> float | None:
    """Return the radius whose plans cost least on held-out samples; None if none came in time.

    Parameters
    ----------
    deadline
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
        before = deadline.remaining
        # The radii share one limit, so none may count on time left over by the others.
        limit = deadline.for_next(2 * len(radii))
        try:
            found = calibration.calibrate_radius(
                instance, demand, radii=radii, splits=[split], time_limit=limit, **options
            )
        except NoPlanError:
            break
        scores.append(found.scores)
        if not deadline.repeats(before, 1):
            break
    return float(choose_radius(pd.concat(scores, ignore_index=True))) if scores else None
