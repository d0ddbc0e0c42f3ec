"""Worst-case separation for the Wasserstein model: find which customers of each sample to raise.

With the rents fixed, the cost is linear in demand, so the best set is those customers whose
average price exceeds rho. Alternating between that set and its rents climbs to a local maximum.
Any set gives a valid cut; only the evaluation of a plan needs the exact one.
"""

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.recourse import cuts, supermodular, transport
from mfrsp.recourse.compiling import kernel, routine

# Rows of the table of duals: the top of the range, the flow in hand, then recent maximisers.
_TOP, _OWN, _RECENT = 0, 1, 6


@routine
def _linearise(at: transport.Sites, flow: transport.Flow, line: Floats) -> None:
    """Write phi and, last, b such that Q(W) >= phi . W + b for all W, with equality here."""
    customers = len(flow.demand)
    line[customers] = 0.0
    for k in range(at.size[0]):
        line[customers] -= flow.rent[k] * at.capacity[k]
    for i in range(customers):
        left, line[i] = 1.0, 0.0
        if flow.demand[i] <= 0:
            # A customer with no demand has no price yet: take its cheapest option.
            line[i] = at.shortage_cost[i]
            for k in range(at.size[0]):
                line[i] = min(line[i], at.cost[i, k] + flow.rent[k])
            continue
        for q in range(at.size[0]):
            if at.near_cost[i, q] >= flow.price[i]:
                break
            k = at.near[i, q]
            if at.near_cost[i, q] + flow.rent[k] < flow.price[i]:
                line[i] += min(at.share[k], 1.0) * (at.near_cost[i, q] + flow.rent[k])
                left -= min(at.share[k], 1.0)
        line[i] += left * flow.price[i]


@routine
def _promise(line: Floats, sample: Floats, upper: Floats, rho: float) -> float:
    """The least that the best set for these duals is worth."""
    value = line[len(sample)]
    for i in range(len(sample)):
        value += line[i] * sample[i] + max(line[i] - rho, 0.0) * (upper[i] - sample[i])
    return value


@kernel
def raised_cuts(
    cost: Floats,
    order: Ints,
    capacity: Floats,
    shortage_cost: Floats,
    halt: Floats,
    standing: Floats,
    vehicles: Floats,
    samples: Floats,
    upper: Floats,
    rho: float,
    exact: bool,
    raised: Bools,
    weights: Floats,
    out: Floats,
) -> None:
    """Maximise over sets for periods x samples x customers; see `Network.raised_cuts`."""
    periods, count, customers = samples.shape
    sites, occupied = cost.shape[1], transport.most_occupied(vehicles, standing)
    at = transport.new_sites(customers, occupied, sites, shortage_cost, halt)
    flow = transport.new_flow(customers, occupied)
    packs = cuts.new_knapsacks(customers, sites)
    search = supermodular.new_maximiser(customers, occupied)
    trial, demand = search.trial, np.empty(customers)
    lines = np.empty((2 + _RECENT, customers + 1))
    may_raise = rho < shortage_cost.max()

    for t in range(periods):
        found, parked = -1, (capacity, standing[t % len(standing)], vehicles[t])
        for s in range(count):
            if weights[t, s] == 0 or halt[0]:
                continue
            if found < 0:
                found = 0
                transport.occupy(at, cost, order, *parked)
                if may_raise:
                    transport.clear(at, flow)
                    transport.solve(at, flow, upper[t])
                    _linearise(at, flow, lines[_TOP])

            sample, remembered = samples[t, s], False
            transport.clear(at, flow)
            transport.solve(at, flow, sample)
            value = unraised = flow.total[0]
            for i in range(customers):
                demand[i] = upper[t, i] if raised[t, s, i] else sample[i]
                remembered |= raised[t, s, i]

            for _ in range(8 if may_raise else 0):
                if not remembered:
                    _linearise(at, flow, lines[_OWN])
                    chosen, best = -1, value * (1 + 1e-9)
                    for line in range(2 + min(found, _RECENT)):
                        promise = _promise(lines[line], sample, upper[t], rho)
                        if promise > best:
                            chosen, best = line, promise
                    if chosen < 0:
                        break
                    for i in range(customers):
                        demand[i] = upper[t, i] if lines[chosen, i] > rho else sample[i]
                transport.clear(at, trial)
                transport.solve(at, trial, demand)
                if supermodular.net_value(trial, sample, rho) > value:
                    value = supermodular.net_value(trial, sample, rho)
                    transport.copy(at, trial, flow)
                elif not remembered:
                    break
                remembered = False

            if exact and may_raise:
                supermodular.maximise(at, search, sample, upper[t], rho, flow)
                value = supermodular.net_value(flow, sample, rho)
            if value > unraised:
                _linearise(at, flow, lines[2 + found % _RECENT])
                found += 1

            weight, cut = weights[t, s], out[t, s % out.shape[1]]
            cut[0] += weight * value
            for i in range(customers):
                raised[t, s, i] = flow.demand[i] > sample[i]
                cut[1] -= weight * (flow.demand[i] - sample[i])
            if len(cut) > 2:
                cut[2] += weight * cuts.add_cut(packs, cost, order, *parked, flow, weight, cut[3:])
