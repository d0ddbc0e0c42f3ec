"""The baseline of a general DRO package: RSOME, with recourse affine in each period's demand.

RSOME is under the GPL, so it is no dependency of mfrsp: `pip install rsome` to run this.
"""

import math
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks import problems
from benchmarks.measure.timing import Unavailable, timed


def solve(cell, gap, time_limit):
    return solve_problem(*problems.problem(cell), gap, time_limit)


def solve_problem(instance, demand, gap, time_limit):
    try:
        from rsome import E, dro
    except ImportError:
        raise Unavailable("RSOME is not installed; pip install rsome") from None

    def work():
        deadline = time.perf_counter() + time_limit
        return _solve(_build(dro, E, instance, demand).do_math(), gap, deadline)

    result, times = timed(work)
    if result.status not in (0, 1):
        raise RuntimeError(f"HiGHS could not solve RSOME's model: {result.message}")
    found = result.x is not None
    return {
        **times,
        "status": "optimal" if result.status == 0 else "time_limit",
        "objective": result.fun if found else math.inf,
        "gap": result.mip_gap if found else math.inf,
    }


def _build(dro, expectation, instance, demand):
    """The MAD model for a parked fleet. Flows follow demand and its distance from the mean."""
    periods, customers = demand.mean.shape
    model = dro.Model()
    asked, deviation = model.rvar((periods, customers)), model.rvar((periods, customers))
    known = model.ambiguity()
    known.suppset(
        asked >= demand.lower, asked <= demand.upper, abs(asked - demand.mean) <= deviation
    )
    known.exptset(expectation(asked) == demand.mean, expectation(deviation) <= demand.mad)

    parked = model.dvar(instance.num_sites, vtype="I")
    flows = [model.dvar(instance.unit_cost.shape) for _ in range(periods)]
    for t, served in enumerate(flows):
        served.adapt(asked[t])
        served.adapt(deviation[t])

    # Shortage is what is left, so it needs no rule of its own.
    saving = instance.shortage_cost - instance.unit_cost
    recourse = instance.shortage_cost * asked.sum() - sum((saving * z).sum() for z in flows)
    net_cost = instance.fixed_cost - instance.stay_reward * periods
    model.minsup(expectation(net_cost * parked.sum() + recourse), known)
    model.st(parked >= 0)
    for t, served in enumerate(flows):
        model.st(served >= 0)
        model.st(served.sum(axis=1) <= asked[t])
        model.st(served.sum(axis=0) <= instance.capacity * parked)
    return model


def _solve(formula, gap, deadline):
    """RSOME's default solver is this call, but it takes no time limit."""
    floor = np.where(formula.sense == 1, formula.const, -np.inf)
    return milp(
        formula.obj,
        constraints=LinearConstraint(formula.linear, floor, formula.const),
        bounds=Bounds(formula.lb, formula.ub),
        integrality=formula.vtype != "C",
        options={"mip_rel_gap": gap, "time_limit": max(deadline - time.perf_counter(), 0.0)},
    )
