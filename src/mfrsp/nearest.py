"""Score a fixed plan when people choose their own stop."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats
from mfrsp.problem import Instance, Plan
from mfrsp.simulation import checked_probabilities, checked_scenarios, cost_table

if TYPE_CHECKING:
    import pandas as pd


def simulate_nearest(instance: Instance, plan: Plan, scenarios: ArrayLike) -> "pd.DataFrame":
    """The table of `simulate`, with everyone going to the nearest stop.

    The models send each customer wherever is cheapest for all. Here, in each block, everyone goes
    to the nearest site that has capacity and that they can reach, provided that the journey costs
    less than their shortage. Equally near sites draw them in proportion to capacity. A full site
    turns away the same share of all who come; they try no other, and their wasted journey is not
    charged. No scenario costs less than it does in `simulate`.
    """
    demand, unmet, assignment = _serve(instance, plan, scenarios)
    shortage = unmet.sum(axis=1) @ instance.shortage_costs
    totals = demand.sum(axis=(1, 2)), assignment, shortage, unmet.sum(axis=(1, 2))
    return cost_table(plan.first_stage_cost(instance), *totals)


def expected_shortage_nearest(
    instance: Instance, plan: Plan, scenarios: ArrayLike, probabilities: ArrayLike | None = None
) -> Floats:
    """The mean unmet demand of `expected_shortage`, with everyone going to the nearest stop."""
    _, unmet, _ = _serve(instance, plan, scenarios)
    return np.tensordot(checked_probabilities(probabilities, len(unmet)), unmet, axes=1)


def _serve(instance: Instance, plan: Plan, scenarios: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The demand and what is unmet, scenarios x blocks x customers, and each one's travel cost."""
    demand = checked_scenarios(instance, plan, scenarios)
    unmet, assignment = demand.copy(), np.zeros(len(demand))
    worth = instance.worth_serving
    for block, everywhere in enumerate(plan.capacity(instance)):
        used = np.flatnonzero(everywhere)
        capacity = everywhere[used]
        away = np.where(worth[:, used], instance.distance[:, used], np.inf)
        nearest = away.min(axis=1, initial=np.inf)
        going = np.isfinite(nearest)
        draw = (away[going] <= nearest[going, None] * (1 + 1e-12)) * capacity
        choice = draw / draw.sum(axis=1, keepdims=True)
        coming = demand[:, block, going]
        refused = 1 - capacity / np.maximum(coming @ choice, capacity)
        turned_away = coming * (refused @ choice.T)
        unmet[:, block, going] = turned_away
        assignment += (coming - turned_away) @ (instance.assignment_cost * nearest[going])
    return demand, unmet, assignment
