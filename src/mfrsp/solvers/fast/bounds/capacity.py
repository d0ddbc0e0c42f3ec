"""A first bound on every fleet, which takes no search: what it cannot hold goes unserved."""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.monitor import Monitor


def prove_by_capacity(problem: SearchProblem, monitor: Monitor) -> Floats:
    """Report the bound on each fleet in the range, and return those."""
    stage = problem.first_stage
    fleets = np.arange(stage.fleet[0], stage.fleet[1] + 1)
    bounds = stage.least_vehicle_cost * fleets.astype(np.float64)
    for whole in problem.terms:
        term = whole.rough if whole.scenarios() is None else whole
        # Neither a CVaR nor a worst case is below the mean of the samples.
        if (demand := term.scenarios()) is not None:
            network = term.network
            loads = (demand.sum(axis=2) - network.standing.sum(axis=1, keepdims=True)).ravel()
            order = np.argsort(-loads)
            weights, room = term.weights.ravel()[order], problem.most_count(1) * network.capacity
            over = np.searchsorted(-loads[order], -room * fleets)
            mass, total = (
                np.append(0.0, np.cumsum(each))[over] for each in (weights, weights * loads[order])
            )
            short = (total - mass * room * fleets).clip(0.0)
            bounds += term.weight * network.shortage_costs.min() * short
    monitor.prove_by_fleet(fleets, bounds)
    return bounds
