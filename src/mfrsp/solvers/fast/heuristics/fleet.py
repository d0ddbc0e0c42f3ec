"""A first fleet, for when pricing several plans would take long."""

import numpy as np

from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.tuning import Tuning


def likely_fleet(problem: SearchProblem, tuning: Tuning) -> int:
    """The best if everyone went to the nearest vehicle, and only the whole fleet could be full."""
    stage, network = problem.first_stage, problem.terms[0].network
    demand, spread = problem.mean_demand.mean(axis=0), problem.spread_demand().mean(axis=0)
    vehicle = stage.fixed_cost / problem.num_periods + float(stage.stop_cost.mean())
    # One period may stand for many.
    vehicle /= sum(term.weight for term in problem.terms)
    # In a very large problem some of the customers stand for all.
    some = slice(None, None, 1 + network.cost.size // tuning.chunk)
    savings = (network.shortage_costs[some, None] - network.cost[some]).clip(0.0)
    weights = demand[some] * demand.sum() / (demand[some].sum() or 1.0)
    loads, chances = problem.loads

    def estimate(fleet: int) -> float:
        network.check_halt()
        saving = float(weights @ savings[:, problem.clusters.round(spread, fleet) > 0].max(axis=1))
        served = float(chances @ np.minimum(loads, fleet * network.capacity))
        return vehicle * fleet - saving * served / (float(chances @ loads) or 1.0)

    low, high = (max(end, 1) for end in stage.fleet)
    for _ in range(3):
        fleets = np.unique(np.geomspace(low, high, tuning.fleets_estimated).round().astype(int))
        best = int(np.argmin([estimate(fleet) for fleet in fleets.tolist()]))
        low, high = fleets[max(best - 1, 0)], fleets[min(best + 1, len(fleets) - 1)]
    return int(fleets[best])
