"""Strong Benders cuts from the prices of a transportation problem.

For any prices lambda <= gamma, and every integer n,

    Q(n) >= sum_r lambda_r W_r - sum_r U_r (lambda_r - p_r)+ - sum_j K_j(n_j),
    K_j(k) = max { sum_r (lambda_r - c_rj)+ z_r : 0 <= z_r <= W_r, sum_r z_r <= k C_j + s_j }.

K_j(k) is what k vehicles at j could earn at those prices. It is concave, so at integers it
lies under its secant through any k and k + 1. The cut takes the secants around the point where it
is made, and is tight there if the prices are optimal.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import transport
from mfrsp.recourse.compiling import allocator, kernel, routine


class Knapsacks(NamedTuple):
    """Scratch space: for each site, the rows that it could serve at a profit."""

    size: Ints
    profit: Floats
    amount: Floats


@allocator
def new_knapsacks(rows: int, sites: int) -> Knapsacks:
    shape = (sites + 1, rows)
    return Knapsacks(np.empty(sites, np.int64), np.empty(shape), np.empty(shape))


@routine
def add_cut(
    packs: Knapsacks,
    cost: Floats,
    order: Ints,
    capacity: Floats,
    standing: Floats,
    vehicles: Floats,
    flow: transport.Flow,
    weight: float,
    slope: Floats,
) -> float:
    """Add the weighted cut's slopes to `slope`, and return its unweighted constant."""
    customers, sites = cost.shape
    for j in range(sites):
        packs.size[j] = 0
    revenue = 0.0
    for r in range(len(flow.demand)):
        price, amount = flow.price[r], flow.demand[r]
        if amount <= 0:
            continue
        revenue += price * amount
        i = r % customers
        for q in range(sites):
            j = order[i, q]
            if cost[i, j] >= price:
                break
            packs.profit[j, packs.size[j]] = price - cost[i, j]
            packs.amount[j, packs.size[j]] = amount
            packs.size[j] += 1
    for j in range(sites):
        profit, amount, size = packs.profit[j], packs.amount[j], packs.size[j]
        integer, earned = transport.integer_part(vehicles[j]), 0.0
        if integer > 0 or standing[j] > 0:
            # The first knapsack overwrites its items, so it gets a copy.
            spare_profit, spare_amount = packs.profit[sites], packs.amount[sites]
            for q in range(size):
                spare_profit[q], spare_amount[q] = profit[q], amount[q]
            earned = pack(spare_profit, spare_amount, size, integer * capacity[j] + standing[j])[0]
        step = pack(profit, amount, size, (integer + 1) * capacity[j] + standing[j])[0] - earned
        slope[j] -= weight * step
        revenue -= earned - integer * step
    return revenue


@routine
def pack(profit: Floats, amount: Floats, size: int, space: float) -> tuple[float, float]:
    """A continuous knapsack by quickselect, which overwrites the items.

    Returns its value, and the profit of the item that fills it: 0 if there is space for all.
    """
    value = margin = 0.0
    while size > 0:
        pivot = profit[size // 2]
        above = level = gain = 0.0
        for q in range(size):
            better = amount[q] if profit[q] > pivot else 0.0
            above += better
            gain += better * profit[q]
            level += amount[q] if profit[q] == pivot else 0.0
        if above <= space <= above + level:
            return value + gain + (space - above) * pivot, pivot
        side = 1.0
        if above < space:
            value += gain + level * pivot
            space -= above + level
            side = -1.0
        else:
            # This stands if rounding makes the better items fit after all.
            margin = pivot
        kept = 0
        for q in range(size):
            item = profit[q]
            profit[kept], amount[kept] = item, amount[q]
            kept += side * (item - pivot) > 0
        size = kept
    return value, margin


@routine
def _chain_scenario(levels: Floats, steps: Ints, scenario: int, reached: Floats) -> None:
    """One scenario of a chain. All levels are read first, so that the loop has no branch."""
    for r in range(len(reached)):
        low, middle, top = levels[0, r], levels[1, r], levels[2, r]
        above = middle if scenario < steps[1, r] else top
        reached[r] = low if scenario < steps[0, r] else above


@kernel
def scenario_cuts(
    cost: Floats,
    order: Ints,
    capacity: Floats,
    shortage_cost: Floats,
    halt: Floats,
    standing: Floats,
    vehicles: Floats,
    demand: Floats,
    steps: Ints,
    discount_price: Floats,
    discount_share: float,
    weights: Floats,
    out: Floats,
) -> None:
    """Solve periods x scenarios x rows `demand`; `Network.scenario_cuts` describes the result."""
    (periods, scenarios), rows = weights.shape, demand.shape[2]
    sites, occupied = cost.shape[1], transport.most_occupied(vehicles, standing)
    at = transport.new_sites(rows, occupied, sites, shortage_cost, halt)
    flow, packs = transport.new_flow(rows, occupied), new_knapsacks(rows, sites)
    discounted, chained, reached = discount_price.shape[2] > 0, len(steps) > 0, np.empty(rows)

    for t in range(periods):
        fresh, parked = True, (capacity, standing[t % len(standing)], vehicles[t])
        for s in range(scenarios):
            if weights[t, s] == 0 or halt[0]:
                continue
            if fresh:
                transport.occupy(at, cost, order, *parked)
            if chained:
                _chain_scenario(demand[t], steps[t], s, reached)
            now = reached if chained else demand[t, s]
            if fresh or discounted or not (chained or transport.rises_to(flow, now)):
                transport.clear(at, flow)
            fresh = False

            if discounted:
                for r in range(rows):
                    flow.discount_price[r] = discount_price[t, s, r]
                    if discount_price[t, s, r] < at.shortage_cost[r]:
                        flow.discount_left[r] = discount_share * now[r]
            transport.solve(at, flow, now)

            weight, cut = weights[t, s], out[t, s % out.shape[1]]
            cut[0] += weight * flow.total[0]
            if discounted:
                for r in range(rows):
                    saving = max(flow.price[r] - discount_price[t, s, r], 0.0)
                    if saving > 0:
                        cut[1] -= weight * saving * now[r] / at.shortage_cost[r]
            if len(cut) > 2:
                constant = add_cut(packs, cost, order, *parked, flow, weight, cut[3:])
                cut[2] += weight * constant
