"""The mean or the CVaR of scenario costs, in Pyomo."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo


def add_risk(
    block: Any, costs: Sequence[Any], probabilities: Iterable[float], level: float | None
) -> Any:
    """The mean of `costs`, or with a `level` their CVaR, whose variables and rows go in `block`.

    CVaR = min over zeta of  zeta + E[max(0, cost - zeta)] / (1 - level).
    """
    weights = [float(probability) for probability in probabilities]
    if level is None:
        return pyo.quicksum(weight * cost for weight, cost in zip(weights, costs, strict=True))

    scenarios = range(len(costs))
    # No scenario costs less than 0, so neither does a quantile.
    block.threshold = pyo.Var(within=pyo.NonNegativeReals)
    block.excess = pyo.Var(scenarios, within=pyo.NonNegativeReals)
    block.tail = pyo.Constraint(
        scenarios, rule=lambda _, s: block.excess[s] >= costs[s] - block.threshold
    )
    tail = pyo.quicksum(weights[s] / (1 - level) * block.excess[s] for s in scenarios)
    return block.threshold + tail
