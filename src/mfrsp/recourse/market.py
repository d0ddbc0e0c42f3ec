"""One scenario's transportation problem between berths; `berths` has the argument.

Berth b gives the customer at home there its next d_b units, and has e_b = C - d_b left for others.
An empty berth is thus a *row* that asks for d_b, and a full one an *offer* of e_b. With
occupancies y, row a is there for a share 1 - y_a of the time and offer b for y_b, so that

    z_ab <= min(d_a, e_b) * min(1 - y_a, y_b).

A customer that may go short at a discount is one more offer, at that price. It serves its own
rows, and through the vehicles that it sets free, those of others while its home is occupied.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import transport
from mfrsp.recourse.compiling import allocator, routine


class Layout(NamedTuple):
    """What is the same in every scenario. Offers are numbered site by site, discounts last."""

    cost: Floats
    order: Ints
    capacity: float
    shortage_cost: float
    halt: Floats
    home: Ints
    first_berth: Ints  # by site, and one more
    first_offer: Ints  # the same; the discounts of customers without a home follow
    berth: Ints  # by offer: the berth that must be occupied for it to serve others
    discount: Ints  # by customer: its offer, or -1


class Market(NamedTuple):
    """The offers and the rows, whether or not they are ever there."""

    offer: Floats
    supply: Floats  # the offer's mean over time
    surcharge: Floats
    rent: Floats  # with the surcharge
    node: Ints  # by offer, and one more: how many before it have a supply
    own_cost: Floats  # by customer: of a unit from its home or its discount, without the surcharge
    berth: Ints  # by row: the berth whose vehicle would remove it, or -1
    customer: Ints
    amount: Floats
    share: Floats
    price: Floats


@allocator
def new_market(rows: int, offers: int, customers: int) -> Market:
    return Market(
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
def divide(layout: Layout, market: Market, occupancy: Floats, demand: Floats) -> int:
    """Share each customer's demand out among the berths at its home. Counts the rows."""
    for o in range(len(market.offer)):
        market.offer[o] = layout.capacity
    rows = 0
    for i in range(len(demand)):
        j, left = layout.home[i], demand[i]
        market.own_cost[i] = layout.cost[i, j] if j >= 0 else 0.0
        b = layout.first_berth[j] if j >= 0 else -1
        while left > 0 and (j < 0 or b < layout.first_berth[j + 1] - 1):
            amount, share = left, np.inf
            if j >= 0:
                amount, share = min(left, layout.capacity), 1 - occupancy[b]
                market.offer[layout.first_offer[j] + b - layout.first_berth[j]] -= amount
            market.berth[rows], market.customer[rows] = b, i
            market.amount[rows], market.share[rows] = amount, share
            rows, b, left = rows + 1, b + 1, left - amount
    for o in range(len(market.offer)):
        market.supply[o] = market.offer[o] * occupancy[layout.berth[o]]
    return rows


@routine
def allow_discounts(
    layout: Layout, market: Market, most: Floats, price: Floats, share: float
) -> None:
    """Let each customer go short at `price`, by a `share` of the `most` that it ever may."""
    for i in range(len(most)):
        o = layout.discount[i]
        market.own_cost[i] = min(market.own_cost[i], price[i])
        market.surcharge[o] = price[i] - market.own_cost[i]
        market.offer[o] = most[i] if price[i] < layout.shortage_cost else 0.0
        market.supply[o] = share * market.offer[o]


@routine
def match(
    layout: Layout,
    market: Market,
    rows: int,
    occupancy: Floats,
    at: transport.Sites,
    flow: transport.Flow,
) -> None:
    """Serve the rows that are ever there from the offers that are, and note prices and rents."""
    node, offers, nodes = market.node, len(market.offer), 0
    for o in range(offers):
        node[o] = nodes
        if market.supply[o] > 0:
            at.share[nodes], at.full_capacity[nodes] = occupancy[layout.berth[o]], market.offer[o]
            at.capacity[nodes] = market.supply[o]
            nodes += 1
    node[offers] = at.size[0] = nodes
    transport.clear(at, flow)
    for o in range(offers):
        if market.supply[o] > 0:
            flow.rent[node[o]] = market.surcharge[o]

    r = 0
    for row in range(rows):
        i, share = market.customer[row], market.share[row]
        if share > 0:
            _list_nodes(layout, market, i, at, r)
            at.row_share[r], at.row_stretch[r] = share, 1 / min(share, 1.0)
            transport.add(at, flow, r, min(share, 1.0) * market.amount[row])
            r += 1
    transport.balance(at, flow)

    r = 0
    for row in range(rows):
        if market.share[row] > 0:
            market.price[row] = flow.price[r]
            r += 1
    for o in range(offers):
        market.rent[o] = flow.rent[node[o]] if market.supply[o] > 0 else 0.0


@routine
def _list_nodes(layout: Layout, market: Market, i: int, at: transport.Sites, r: int) -> None:
    """Tell the transportation problem who can serve its row r, of customer i, cheapest first."""
    node, first, own, rank = market.node, layout.first_offer, layout.discount[i], 0
    at.row_own[r] = -1
    for k in range(at.size[0]):
        at.cost[r, k] = np.inf
    if own >= 0 and market.supply[own] > 0:
        at.row_own[r] = at.near[r, 0] = node[own]
        at.cost[r, node[own]] = at.near_cost[r, 0] = market.own_cost[i]
        rank = 1
    for q in range(len(first) - 1):
        j = layout.order[i, q]
        for k in range(node[first[j]], node[first[j + 1]] if j != layout.home[i] else 0):
            at.cost[r, k] = at.near_cost[r, rank] = layout.cost[i, j]
            at.near[r, rank] = k
            rank += 1
    if rank < at.size[0]:
        at.near_cost[r, rank] = np.inf
