"""Cuts on the occupancy of berths, from the duals of a `market`.

For any prices lambda and rents mu, an arc earns (lambda_a - mu_b - c_ab)+ on each unit up to its
limit. The cut charges those earnings to whichever end is there less often, which makes it linear
in the occupancies. Rows and offers that are never there take the duals that make it steepest.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import market as markets
from mfrsp.recourse import transport
from mfrsp.recourse.compiling import allocator, kernel, routine
from mfrsp.recourse.market import Layout, Market


class Shortlists(NamedTuple):
    """Lists of items, best first, each no longer than it takes to fill some room."""

    length: Ints
    filled: Floats
    worth: Floats
    size: Floats


@allocator
def _new_shortlists(count: int, most: int) -> Shortlists:
    shape = (count, most + 1)
    return Shortlists(np.empty(count, np.int64), np.empty(count), np.empty(shape), np.empty(shape))


@routine
def _enlist(lists: Shortlists, which: int, worth: float, size: float, room: float) -> None:
    place = last = lists.length[which]
    if lists.filled[which] >= room and worth <= lists.worth[which, last - 1]:
        return
    while place > 0 and lists.worth[which, place - 1] < worth:
        lists.worth[which, place] = lists.worth[which, place - 1]
        lists.size[which, place] = lists.size[which, place - 1]
        place -= 1
    lists.worth[which, place], lists.size[which, place] = worth, size
    lists.filled[which] += size
    while last > 0 and lists.filled[which] - lists.size[which, last] >= room:
        lists.filled[which] -= lists.size[which, last]
        last -= 1
    lists.length[which] = last + 1


@routine
def _price_absent_offers(layout: Layout, market: Market, rows: int, lists: Shortlists) -> None:
    """Give each the rent at which the best of the rows that are there would use it up."""
    sites = len(lists.length)
    for j in range(sites):
        lists.length[j], lists.filled[j] = 0, 0.0
    for row in range(rows):
        i = market.customer[row]
        for q in range(sites if market.share[row] > 0 else 0):
            j = layout.order[i, q]
            profit = market.price[row] - layout.cost[i, j]
            if profit <= 0:
                break
            if j != layout.home[i]:
                _enlist(lists, j, profit, market.amount[row], layout.capacity)
    for j in range(sites):
        for o in range(layout.first_offer[j], layout.first_offer[j + 1]):
            left = market.offer[o]
            for q in range(lists.length[j] if market.supply[o] == 0 else 0):
                left -= lists.size[j, q]
                if left <= 1e-9 * layout.capacity:
                    market.rent[o] = lists.worth[j, q]
                    break


@routine
def _price_absent_row(layout: Layout, market: Market, row: int, lists: Shortlists) -> None:
    """Give it the price at which the cheapest offers would fill it."""
    i, amount, price = market.customer[row], market.amount[row], layout.shortage_cost
    lists.length[0], lists.filled[0] = 0, 0.0
    for q in range(len(lists.length)):
        j = layout.order[i, q]
        if layout.cost[i, j] >= price:
            break
        for o in range(layout.first_offer[j], layout.first_offer[j + 1]):
            asked = layout.cost[i, j] + market.rent[o]
            allowed = j != layout.home[i] or o == layout.discount[i]
            if allowed and market.offer[o] > 0 and asked < price:
                _enlist(lists, 0, -asked, market.offer[o], amount)
                if lists.filled[0] >= amount:
                    price = -lists.worth[0, lists.length[0] - 1]
    market.price[row] = price


@routine
def _charge_row(
    layout: Layout, market: Market, row: int, occupancy: Floats, weight: float, slope: Floats
) -> float:
    """What the row is worth after its share of its arcs' earnings. The rest goes to `slope`."""
    i, price, amount = market.customer[row], market.price[row], market.amount[row]
    value, own = price * amount, layout.discount[i]
    if own >= 0:
        profit = price - market.own_cost[i] - market.rent[own]
        value -= max(profit, 0.0) * min(amount, market.offer[own])
    for q in range(layout.order.shape[1]):
        j = layout.order[i, q]
        profit = price - layout.cost[i, j]
        if profit <= 0:
            break
        if j == layout.home[i]:
            continue
        for o in range(layout.first_offer[j], layout.first_offer[j + 1]):
            earned = max(profit - market.rent[o], 0.0) * min(amount, market.offer[o])
            apart = occupancy[layout.berth[o]] - market.share[row]
            charged = earned if apart > 1e-9 else 0.0 if apart < -1e-9 else earned / 2
            value -= charged
            slope[layout.berth[o]] -= weight * (earned - charged)
    return value


@routine
def _add_cut(
    layout: Layout, market: Market, rows: int, occupancy: Floats, weight: float, cut: Floats
) -> None:
    """Add the weighted slopes and constant. The slope in rho is per share of the discounts."""
    slope = cut[3:]
    for j in range(len(layout.first_berth) - 1):
        for b in range(layout.first_berth[j], layout.first_berth[j + 1]):
            o = layout.first_offer[j] + b - layout.first_berth[j]
            slope[b] -= weight * market.rent[o] * market.offer[o]
    for o in layout.discount:
        if o >= 0:
            cut[1] -= weight * max(market.rent[o] - market.surcharge[o], 0.0) * market.offer[o]
    for row in range(rows):
        value = _charge_row(layout, market, row, occupancy, weight, slope)
        cut[2] += weight * value
        if market.berth[row] >= 0:
            served = market.own_cost[market.customer[row]] * market.amount[row]
            slope[market.berth[row]] -= weight * (value - served)


@kernel
def berth_cuts(
    layout: Layout,
    occupancy: Floats,
    demand: Floats,
    discount_limit: Floats,
    discount_price: Floats,
    discount_share: float,
    weights: Floats,
    out: Floats,
) -> None:
    """Add the cuts of periods x scenarios x customers `demand`; see `Berths.cuts`."""
    periods, scenarios, customers = demand.shape
    sites, offers = len(layout.first_berth) - 1, len(layout.berth)
    most = occupancy.shape[1] - sites
    for i in range(customers):
        most += layout.home[i] < 0
    at = transport.new_sites(most, offers, sites, np.full(1, layout.shortage_cost), layout.halt)
    flow = transport.new_flow(most, offers)
    market = markets.new_market(most, offers, customers)
    lists = _new_shortlists(sites, max(most, offers))

    for t in range(periods):
        for s in range(scenarios):
            if weights[t, s] == 0 or layout.halt[0]:
                continue
            rows = markets.divide(layout, market, occupancy[t], demand[t, s])
            if discount_price.shape[2] > 0:
                prices = discount_price[t, s]
                markets.allow_discounts(layout, market, discount_limit[t], prices, discount_share)
            markets.match(layout, market, rows, occupancy[t], at, flow)
            _price_absent_offers(layout, market, rows, lists)
            for row in range(rows):
                if market.share[row] <= 0:
                    _price_absent_row(layout, market, row, lists)
            _add_cut(layout, market, rows, occupancy[t], weights[t, s], out[t, s % out.shape[1]])
