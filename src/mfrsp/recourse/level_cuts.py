"""Cuts on the occupancy of levels, from the duals of a `level_subproblem`.

For any prices lambda and rents mu, an arc earns (lambda_a - mu_b - c_ab)+ on each unit up to its
limit. The cut charges those earnings to whichever end is there less often, which makes it linear
in the occupancies. Rows and offers that are never there take the duals that make it steepest.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import level_subproblem, transport
from mfrsp.recourse.compiling import allocator, kernel, routine
from mfrsp.recourse.level_subproblem import LevelData, LevelSubproblem


class BestItems(NamedTuple):
    """Lists of items, best first, each no longer than it takes to fill some space."""

    length: Ints
    filled: Floats
    worth: Floats
    size: Floats


@allocator
def _new_lists(count: int, most: int) -> BestItems:
    shape = (count, most + 1)
    return BestItems(np.empty(count, np.int64), np.empty(count), np.empty(shape), np.empty(shape))


@routine
def _enlist(lists: BestItems, which: int, worth: float, size: float, space: float) -> None:
    place = last = lists.length[which]
    if lists.filled[which] >= space and worth <= lists.worth[which, last - 1]:
        return
    while place > 0 and lists.worth[which, place - 1] < worth:
        lists.worth[which, place] = lists.worth[which, place - 1]
        lists.size[which, place] = lists.size[which, place - 1]
        place -= 1
    lists.worth[which, place], lists.size[which, place] = worth, size
    lists.filled[which] += size
    while last > 0 and lists.filled[which] - lists.size[which, last] >= space:
        lists.filled[which] -= lists.size[which, last]
        last -= 1
    lists.length[which] = last + 1


@routine
def _price_absent_offers(
    data: LevelData, problem: LevelSubproblem, rows: int, lists: BestItems
) -> None:
    """Give each offer without supply the rent at which the best present rows would use it up."""
    sites = len(lists.length)
    for j in range(sites):
        lists.length[j], lists.filled[j] = 0, 0.0
    for row in range(rows):
        i = problem.customer[row]
        for q in range(sites if problem.share[row] > 0 else 0):
            j = data.order[i, q]
            profit = problem.price[row] - data.cost[i, j]
            if profit <= 0:
                break
            if j != data.own_site[i]:
                _enlist(lists, j, profit, problem.amount[row], data.capacity)
    for j in range(sites):
        for o in range(data.first_offer[j], data.first_offer[j + 1]):
            left = problem.offer[o]
            for q in range(lists.length[j] if problem.supply[o] == 0 else 0):
                left -= lists.size[j, q]
                if left <= 1e-9 * data.capacity:
                    problem.rent[o] = lists.worth[j, q]
                    break


@routine
def _price_absent_row(
    data: LevelData, problem: LevelSubproblem, row: int, lists: BestItems
) -> None:
    """Give a row without demand the price at which the cheapest offers would fill it."""
    i, amount, price = problem.customer[row], problem.amount[row], data.shortage_cost
    lists.length[0], lists.filled[0] = 0, 0.0
    for q in range(len(lists.length)):
        j = data.order[i, q]
        if data.cost[i, j] >= price:
            break
        for o in range(data.first_offer[j], data.first_offer[j + 1]):
            asked = data.cost[i, j] + problem.rent[o]
            allowed = j != data.own_site[i] or o == data.discount[i]
            if allowed and problem.offer[o] > 0 and asked < price:
                _enlist(lists, 0, -asked, problem.offer[o], amount)
                if lists.filled[0] >= amount:
                    price = -lists.worth[0, lists.length[0] - 1]
    problem.price[row] = price


@routine
def _charge_row(
    data: LevelData,
    problem: LevelSubproblem,
    row: int,
    occupancy: Floats,
    weight: float,
    slope: Floats,
) -> float:
    """What the row is worth after its share of its arcs' earnings. The rest goes to `slope`."""
    i, price, amount = problem.customer[row], problem.price[row], problem.amount[row]
    value, own = price * amount, data.discount[i]
    if own >= 0:
        profit = price - problem.own_cost[i] - problem.rent[own]
        value -= max(profit, 0.0) * min(amount, problem.offer[own])
    for q in range(data.order.shape[1]):
        j = data.order[i, q]
        profit = price - data.cost[i, j]
        if profit <= 0:
            break
        if j == data.own_site[i]:
            continue
        for o in range(data.first_offer[j], data.first_offer[j + 1]):
            earned = max(profit - problem.rent[o], 0.0) * min(amount, problem.offer[o])
            apart = occupancy[data.level[o]] - problem.share[row]
            charged = earned if apart > 1e-9 else 0.0 if apart < -1e-9 else earned / 2
            value -= charged
            slope[data.level[o]] -= weight * (earned - charged)
    return value


@routine
def _add_cut(
    data: LevelData,
    problem: LevelSubproblem,
    rows: int,
    occupancy: Floats,
    weight: float,
    cut: Floats,
) -> None:
    """Add the weighted slopes and constant. The slope in rho is per share of the discounts."""
    slope = cut[3:]
    for j in range(len(data.first_level) - 1):
        for b in range(data.first_level[j], data.first_level[j + 1]):
            o = data.first_offer[j] + b - data.first_level[j]
            slope[b] -= weight * problem.rent[o] * problem.offer[o]
    for o in data.discount:
        if o >= 0:
            cut[1] -= weight * max(problem.rent[o] - problem.surcharge[o], 0.0) * problem.offer[o]
    for row in range(rows):
        value = _charge_row(data, problem, row, occupancy, weight, slope)
        cut[2] += weight * value
        if problem.level[row] >= 0:
            served = problem.own_cost[problem.customer[row]] * problem.amount[row]
            slope[problem.level[row]] -= weight * (value - served)


@kernel
def level_cuts(
    data: LevelData,
    occupancy: Floats,
    demand: Floats,
    discount_limit: Floats,
    discount_price: Floats,
    discount_share: float,
    weights: Floats,
    out: Floats,
) -> None:
    """Add the cuts of periods x scenarios x customers `demand`; see `UnaryLevels.cuts`."""
    periods, scenarios, customers = demand.shape
    sites, offers = len(data.first_level) - 1, len(data.level)
    most = occupancy.shape[1] - sites
    for i in range(customers):
        most += data.own_site[i] < 0
    at = transport.new_sites(most, offers, sites, np.full(1, data.shortage_cost), data.halt)
    flow = transport.new_flow(most, offers)
    problem = level_subproblem.new_subproblem(most, offers, customers)
    lists = _new_lists(sites, max(most, offers))

    for t in range(periods):
        for s in range(scenarios):
            if weights[t, s] == 0 or data.halt[0]:
                continue
            rows = level_subproblem.divide(data, problem, occupancy[t], demand[t, s])
            if discount_price.shape[2] > 0:
                prices = discount_price[t, s]
                level_subproblem.allow_discounts(
                    data, problem, discount_limit[t], prices, discount_share
                )
            level_subproblem.match(data, problem, rows, occupancy[t], at, flow)
            _price_absent_offers(data, problem, rows, lists)
            for row in range(rows):
                if problem.share[row] <= 0:
                    _price_absent_row(data, problem, row, lists)
            _add_cut(data, problem, rows, occupancy[t], weights[t, s], out[t, s % out.shape[1]])
