"""Time the simulation, and its baseline: one warm-started HiGHS LP for each period."""

import time

import highspy
import numpy as np
from scipy import sparse

import mfrsp
from benchmarks import problems
from benchmarks.measure.timing import median_seconds, timed

SCENARIOS = 10_000
_REPEATS = 51


def kernel(cell):
    instance, plan, scenarios = _setting(cell)
    seconds = median_seconds(lambda: mfrsp.simulate(instance, plan, scenarios), _REPEATS)
    return {"seconds": seconds, "fleet_size": plan.fleet_size}


def threaded(cell, threads):
    """One thread and several take turns, as the machine's own speed drifts."""
    instance, plan, scenarios = _setting(cell)

    def seconds(count):
        return timed(lambda: mfrsp.simulate(instance, plan, scenarios, count))[1]["seconds"]

    alone, together = np.transpose([(seconds(1), seconds(threads)) for _ in range(_REPEATS)])
    return {"seconds": float(np.median(together)), "gain": float(np.median(alone / together))}


def warm_lp(cell, time_limit):
    """`share` is the part of the scenarios that it evaluated before its cap."""
    instance, plan, scenarios = _setting(cell)
    costs, times = timed(lambda: lp_costs(instance, plan, scenarios, time_limit))
    ours = mfrsp.simulate(instance, plan, scenarios[: len(costs)])["second_stage_cost"]
    difference = float(np.abs(ours.to_numpy() / costs - 1).max())
    return {**times, "share": len(costs) / len(scenarios), "difference": difference}


def lp_costs(instance, plan, scenarios, time_limit):
    """Each period keeps its own LP and basis, and a scenario changes only right-hand sides."""
    deadline = time.perf_counter() + time_limit
    programs = [_period_lp(instance, parked) for parked in plan.vehicles]
    rows = np.arange(instance.num_customers, dtype=np.int32)
    costs = []
    for scenario in scenarios:
        cost = 0.0
        for highs, demand in zip(programs, scenario, strict=True):
            highs.changeRowsBounds(len(rows), rows, demand, demand)
            highs.run()
            cost += highs.getObjectiveValue()
        costs.append(cost)
        if time.perf_counter() > deadline:
            break
    return np.array(costs)


def _period_lp(instance, parked):
    """Columns for the occupied sites only, and one of shortage, for each customer."""
    customers, sites = instance.num_customers, np.flatnonzero(parked)
    shortage = np.full((customers, 1), instance.shortage_cost)
    cost = np.hstack([instance.unit_cost[:, sites], shortage])
    meet = sparse.kron(sparse.eye(customers), np.ones((1, len(sites) + 1)))
    load = sparse.kron(np.ones((1, customers)), sparse.eye(len(sites), len(sites) + 1))
    matrix = sparse.vstack([meet, load], format="csr")
    matrix.eliminate_zeros()
    upper = np.concatenate([np.zeros(customers), instance.capacity * parked[sites]])

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off"}.items():
        highs.setOptionValue(name, value)
    highs.addVars(cost.size, np.zeros(cost.size), np.full(cost.size, np.inf))
    highs.changeColsCost(cost.size, np.arange(cost.size), cost.ravel())
    highs.addRows(
        len(upper), 0 * upper, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    return highs


def _setting(cell):
    instance, demand = problems.problem(cell)
    plan = mfrsp.solve(instance, demand, cell["model"], gap=1e-2).plan
    return instance, plan, problems.scenarios(cell, SCENARIOS)
