"""Solve with a huge shortage cost in stages, each with numbers that a solver can bear.

A solver's tolerances are absolute. If a unit of demand costs many times an entire plan, they
outweigh the plan, and the solver proves wrong optima. A lower shortage cost gives a relaxation,
which settles the model if its best plan leaves none of that demand unserved. Otherwise its bound
shows that the optimum is large, and a larger unit of cost makes room for a higher shortage cost.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.problem import InputError
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.scaling import scale

# In scaled units: what a plan costs, the first stage's shortage cost, and the most of any stage.
_PLAN, _FIRST, _HIGHEST = 1e4, 1e5, 1e7
# The least that the shortage cost grows by from one stage to the next.
_GROWTH = 10.0


class CappedModel(NamedTuple):
    """A model whose optimum, times `unit`, is that of the monitor's, or less if it is `relaxed`."""

    model: Model
    unit: float = 1.0
    relaxed: bool = False


def excess(model: Model, unit: float = 1.0) -> float:
    """The power of ten to divide a scaled model's shortage cost by, for a solver to bear it."""
    return 10.0 ** math.ceil(math.log10(max(model.network.shortage_cost / (_HIGHEST * unit), 1.0)))


def stages(monitor: Monitor) -> Iterator[CappedModel]:
    """What to solve in turn, until the monitor is closed or stopped. As a rule, just its model."""
    model, cap, unit = monitor.model, _FIRST, 1.0
    costs = model.instance.shortage_costs
    if costs.max() <= cap:
        yield CappedModel(model)
        return
    while True:
        relaxed = bool(costs.max() > cap)
        instance = model.instance.replace(shortage_cost=np.minimum(costs, cap))
        cheaper = Model(instance, model.demand, model.settings, model.first_stage)
        yield CappedModel(scale(cheaper, unit)[0], unit, relaxed)
        if monitor.closed or monitor.deadline.stopped or not relaxed:
            return
        unit = max(monitor.bound / _PLAN, 1.0)
        cap = min(max(_GROWTH * cap, _FIRST * unit), costs.max())
        if cap > _HIGHEST * unit:
            raise InputError(
                f"shortage_cost is too large for method {model.settings.method!r} to prove "
                "anything: a sliver of unserved demand outweighs all the other costs. Divide it by "
                f"{excess(model, unit):g} or more, or use method='auto'."
            )
