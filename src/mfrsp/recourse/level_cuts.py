"""Cuts on unary levels (see `levels`), from the duals of a transportation problem between them.

Level b gives the site's own customer its next d_b units, and has e_b = C - d_b left for others.
An empty level is thus a *row* that asks for d_b, and a full one an *offer* of e_b. With
occupancies y, row a is there for a share 1 - y_a of the time and offer b for y_b, so that

    z_ab <= min(d_a, e_b) * min(1 - y_a, y_b).

A customer that may go short at a discount is one more offer, at that price. It serves its own
rows, and through the vehicles that it sets free, those of others while its own site is occupied.

For any prices lambda and rents mu, an arc earns (lambda_a - mu_b - c_ab)+ on each unit up to its
limit. The cut charges those earnings to whichever end is there less often, which makes it linear
in the occupancies. Rows and offers that are never there take the duals that make it steepest.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import transport
from mfrsp.recourse.compiling import allocator, kernel, routine


class LevelData(NamedTuple):
    """What is the same in every scenario. Offers are numbered site by site, discounts last."""

    cost: Floats
    order: Ints
    capacity: float
    shortage_cost: float
    halt: Floats
    own_site: Ints
    first_level: Ints  # by site, and one more
    first_offer: Ints  # the same; the discounts of customers with no own site follow
    level: Ints  # by offer: the level that must be occupied for it to serve others
    discount: Ints  # by customer: its offer, or -1


class LevelSubproblem(NamedTuple):
    """The offers and the rows, whether or not they are ever there."""

    offer: Floats
    supply: Floats  # the offer's mean over time
    surcharge: Floats
    rent: Floats  # with the surcharge
    node: Ints  # by offer, and one more: how many before it have a supply
    own_cost: Floats  # by customer: a unit from its own site or discount, before surcharge
    level: Ints  # by row: the level whose vehicle would remove it, or -1
    customer: Ints
    amount: Floats
    share: Floats
    price: Floats


@allocator
def _new_subproblem(rows: int, offers: int, customers: int) -> LevelSubproblem:
    return LevelSubproblem(
        np.empty(offers),
        np.empty(offers),
        np.zeros(offers),
        np.empty(offers),
        np.empty(offers + 1, np.int64),
        np.empty(customers),
        np.empty(rows, np.int64),
        np.empty(rows, np.int64),
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
    )


@routine
def _divide(data: LevelData, problem: LevelSubproblem, occupancy: Floats, demand: Floats) -> int:
    """Share each customer's demand out among the levels at its own site. Counts the rows."""
    for o in range(len(problem.offer)):
        problem.offer[o] = data.capacity
    rows = 0
    for i in range(len(demand)):
        j, left = data.own_site[i], demand[i]
        problem.own_cost[i] = data.cost[i, j] if j >= 0 else 0.0
        b = data.first_level[j] if j >= 0 else -1
        while left > 0 and (j < 0 or b < data.first_level[j + 1] - 1):
            amount, share = left, np.inf
            if j >= 0:
                amount, share = min(left, data.capacity), 1 - occupancy[b]
                problem.offer[data.first_offer[j] + b - data.first_level[j]] -= amount
            problem.level[rows], problem.customer[rows] = b, i
            problem.amount[rows], problem.share[rows] = amount, share
            rows, b, left = rows + 1, b + 1, left - amount
    for o in range(len(problem.offer)):
        problem.supply[o] = problem.offer[o] * occupancy[data.level[o]]
    return rows


@routine
def _allow_discounts(
    data: LevelData, problem: LevelSubproblem, most: Floats, price: Floats, share: float
) -> None:
    """Let each customer go short at `price`, by a `share` of the `most` that it ever may."""
    for i in range(len(most)):
        o = data.discount[i]
        problem.own_cost[i] = min(problem.own_cost[i], price[i])
        problem.surcharge[o] = price[i] - problem.own_cost[i]
        problem.offer[o] = most[i] if price[i] < data.shortage_cost else 0.0
        problem.supply[o] = share * problem.offer[o]


@routine
def _match(
    data: LevelData,
    problem: LevelSubproblem,
    rows: int,
    occupancy: Floats,
    at: transport.Sites,
    flow: transport.Flow,
) -> None:
    """Serve the rows that are ever there from the offers that are, and note prices and rents."""
    node, offers, nodes = problem.node, len(problem.offer), 0
    for o in range(offers):
        node[o] = nodes
        if problem.supply[o] > 0:
            at.share[nodes], at.full_capacity[nodes] = occupancy[data.level[o]], problem.offer[o]
            at.capacity[nodes] = problem.supply[o]
            nodes += 1
    node[offers] = at.size[0] = nodes
    transport.clear(at, flow)
    for o in range(offers):
        if problem.supply[o] > 0:
            flow.rent[node[o]] = problem.surcharge[o]

    r = 0
    for row in range(rows):
        i, share = problem.customer[row], problem.share[row]
        if share > 0:
            _list_nodes(data, problem, i, at, r)
            at.row_share[r], at.row_stretch[r] = share, 1 / min(share, 1.0)
            transport.add(at, flow, r, min(share, 1.0) * problem.amount[row])
            r += 1
    transport.balance(at, flow)

    r = 0
    for row in range(rows):
        if problem.share[row] > 0:
            problem.price[row] = flow.price[r]
            r += 1
    for o in range(offers):
        problem.rent[o] = flow.rent[node[o]] if problem.supply[o] > 0 else 0.0


@routine
def _list_nodes(
    data: LevelData, problem: LevelSubproblem, i: int, at: transport.Sites, r: int
) -> None:
    """Tell the transportation problem who can serve its row r, of customer i, cheapest first."""
    node, first, own, rank = problem.node, data.first_offer, data.discount[i], 0
    at.row_own[r] = -1
    for k in range(at.size[0]):
        at.cost[r, k] = np.inf
    if own >= 0 and problem.supply[own] > 0:
        at.row_own[r] = at.near[r, 0] = node[own]
        at.cost[r, node[own]] = at.near_cost[r, 0] = problem.own_cost[i]
        rank = 1
    for q in range(len(first) - 1):
        j = data.order[i, q]
        for k in range(node[first[j]], node[first[j + 1]] if j != data.own_site[i] else 0):
            at.cost[r, k] = at.near_cost[r, rank] = data.cost[i, j]
            at.near[r, rank] = k
            rank += 1
    if rank < at.size[0]:
        at.near_cost[r, rank] = np.inf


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
    problem = _new_subproblem(most, offers, customers)
    lists = _new_lists(sites, max(most, offers))

    for t in range(periods):
        for s in range(scenarios):
            if weights[t, s] == 0 or data.halt[0]:
                continue
            rows = _divide(data, problem, occupancy[t], demand[t, s])
            if discount_price.shape[2] > 0:
                prices = discount_price[t, s]
                _allow_discounts(data, problem, discount_limit[t], prices, discount_share)
            _match(data, problem, rows, occupancy[t], at, flow)
            _price_absent_offers(data, problem, rows, lists)
            for row in range(rows):
                if problem.share[row] <= 0:
                    _price_absent_row(data, problem, row, lists)
            _add_cut(data, problem, rows, occupancy[t], weights[t, s], out[t, s % out.shape[1]])
