"""Choose a Wasserstein radius on the scale of the data, within a budget of time."""

from typing import Any

import pandas as pd

import mfrsp
from mfrsp.backtest.budget import Budget
from mfrsp.calibration import choose_radius, default_radii
from mfrsp.problem import Demand, Instance

# Shares of the radius at which every sample has reached the top of its range. They are few,
# because a planner is waiting.
SHARES = (0.0, 0.03, 0.1, 0.25, 0.5)


def cross_validate_radius(
    instance: Instance, demand: Demand, budget: Budget, splits: int, **options: Any
) -> float:
    """Return the radius whose plans cost least on held-out samples.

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
        calibration = mfrsp.calibrate_radius(
            instance, demand, radii=radii, splits=[split], time_limit=limit, **options
        )
        scores.append(calibration.scores)
        if not budget.repeats(before, 1):
            break
    return float(choose_radius(pd.concat(scores, ignore_index=True)))
