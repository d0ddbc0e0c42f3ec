"""How every search begins, so that one that is soon stopped has a plan and a bound.

Neither needs any fact: the first plans are the heuristics' own, and the bound ignores the rules.
"""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.monitor import Monitor


def open_search(heuristics: PrimalHeuristics) -> Floats:
    """Make the first plans, and return a bound on each fleet in the range."""
    problem, monitor = heuristics.problem, heuristics.run.monitor
    tuning = heuristics.run.tuning.heuristics
    slow = any(term.searches_far for term in problem.terms)
    try:
        with monitor.deadline.grace():
            # Where a good plan is slow to evaluate, one with ample capacity is not.
            if problem.num_sites >= tuning.ample_sites and slow:
                heuristics.guess_ample(tuning.ample_capacity * problem.peak_demand)
                if monitor.has_plan:
                    # A later evaluation may run until it is halted, leaving no time for routes.
                    monitor.plan()
                    monitor.report()
            heuristics.guess()
    finally:
        known = prove_by_capacity(problem, monitor)
    return known


def prove_by_capacity(problem: SearchProblem, monitor: Monitor) -> Floats:
    """Report and return a bound on each fleet in the range: what it cannot hold goes unserved."""
    stage = problem.first_stage
    fleets = np.arange(stage.fleet[0], stage.fleet[1] + 1)
    bounds = stage.least_vehicle_cost * fleets.astype(np.float64)
    for full in problem.terms:
        term = full.rough if full.scenarios() is None else full
        # Neither a CVaR nor a worst case is below the mean of the samples.
        if (demand := term.scenarios()) is not None:
            network = term.network
            loads = (demand.sum(axis=2) - network.standing.sum(axis=1, keepdims=True)).ravel()
            order = np.argsort(-loads)
            weights = term.weights.ravel()[order]
            capacity = problem.most_count(1) * network.capacity
            over = np.searchsorted(-loads[order], -capacity * fleets)
            mass, total = (
                np.append(0.0, np.cumsum(each))[over] for each in (weights, weights * loads[order])
            )
            short = (total - mass * capacity * fleets).clip(0.0)
            bounds += term.weight * network.shortage_costs.min() * short
    monitor.prove_by_fleet(fleets, bounds)
    return bounds
