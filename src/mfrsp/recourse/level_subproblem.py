"""One scenario's transportation subproblem between unary levels, which `levels` explains.

Level b gives the site's own customer its next d_b units, and has e_b = C - d_b left for others.
An empty level is thus a *row* that asks for d_b, and a full one an *offer* of e_b. With
occupancies y, row a is there for a share 1 - y_a of the time and offer b for y_b, so that

    z_ab <= min(d_a, e_b) * min(1 - y_a, y_b).

A customer that may go short at a discount is one more offer, at that price. It serves its own
rows, and through the vehicles that it sets free, those of others while its own site is occupied.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import transport
from mfrsp.recourse.compiling import allocator, routine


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
def new_subproblem(rows: int, offers: int, customers: int) -> LevelSubproblem:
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
def divide(data: LevelData, problem: LevelSubproblem, occupancy: Floats, demand: Floats) -> int:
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
def allow_discounts(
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
def match(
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
            at.share[nodes], at.full_capacity[nodes] = (occupancy[data.level[o]], problem.offer[o])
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
