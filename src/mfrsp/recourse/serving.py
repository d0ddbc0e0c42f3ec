"""Serve scenarios with a fixed plan."""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import transport
from mfrsp.recourse.compiling import kernel


@kernel
def serve(
    cost: Floats,
    order: Ints,
    capacity: Floats,
    shortage_cost: Floats,
    halt: Floats,
    standing: Floats,
    vehicles: Floats,
    scenarios: Floats,
    weights: Floats,
    demand: Floats,
    assignment: Floats,
    shortage: Floats,
    unmet: Floats,
    unmet_by_place: Floats,
    served: Floats,
) -> None:
    """Add each scenario's demand, costs and unmet demand, and the weighted unmet by place.

    If `served` has sites, add the weighted flows too. The vehicles must be integers.

    At an entry that is negative or not finite, it writes NaN for that demand and stops. Checking
    here lets threads share the work without passing the interpreter's lock back and forth.
    """
    count, periods, customers = scenarios.shape
    for s in range(count):
        total, sound = 0.0, True
        for t in range(periods):
            for i in range(customers):
                total += scenarios[s, t, i]
                sound &= scenarios[s, t, i] >= 0
        demand[s] = total
        if not (sound and total < np.inf):
            demand[s] = np.nan
            return

    occupied = transport.most_occupied(vehicles, standing)
    at = transport.new_sites(customers, occupied, cost.shape[1], shortage_cost, halt)
    flow = transport.new_flow(customers, occupied)
    for t in range(periods):
        there = standing[t % len(standing)]
        transport.occupy(at, cost, order, capacity, there, vehicles[t])
        for s in range(count):
            if halt[0]:
                return
            if s == 0 or not transport.rises_to(flow, scenarios[s, t]):
                transport.clear(at, flow)
            transport.solve(at, flow, scenarios[s, t])
            short = 0.0
            for i in range(customers):
                short += shortage_cost[i] * flow.unmet[i]
                unmet[s] += flow.unmet[i]
                unmet_by_place[t, i] += weights[s] * flow.unmet[i]
            k = 0
            for j in range(served.shape[2]):
                if vehicles[t, j] > 0 or there[j] > 0:
                    for i in range(customers):
                        served[t, i, j] += weights[s] * flow.served[k * customers + i]
                    k += 1
            shortage[s] += short
            assignment[s] += max(flow.total[0] - short, 0.0)
