"""Good prices for one period and a fixed fleet, without solving any transportation problem.

At prices lambda, no placing of m vehicles costs less than lambda . W minus the m largest
marginal earnings K_j(k + 1) - K_j(k) (see `cuts`). The volume algorithm (Barahona and Anbil)
climbs that bound. With hundreds of sites, a thousand of its steps cost less than a few rounds of
cuts at a fractional point, and the average of its placings is near the relaxation's optimum.

A site would serve only its few best customers, so the steps look at a shortlist of them. The bound
stays valid: no price may rise past its *reach*, up to which all who are left out are worth no more
than the list's *floor*, and a site may fill any room at that floor.
"""

from typing import Any, NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import allocator, inlined, kernel, routine
from mfrsp.recourse.cuts import pack

# Entries of `state`.
BOUND, PACE, FAILURES, STEPS = 0, 1, 2, 3

# What the averages keep of their past at most, and how soon they come to.
_MEMORY, _RAMP = 0.95, 0.3
# The pace after a step that gains, and after two in a row that do not.
_FASTER, _SLOWER = 1.1, 0.66


class Shortlists(NamedTuple):
    """List number site * scenarios + scenario runs from its `start` to the next one's."""

    start: Ints
    floor: Floats
    customer: Ints
    cost: Floats


class Ground(NamedTuple):
    """What stays the same from step to step."""

    capacity: float
    demand: Floats  # scenarios x customers, as are the next two
    play: Floats  # how far a price may rise under one set of lists; its steps are in proportion
    reach: Floats
    weights: Floats
    depth: Ints  # by site: the vehicles whose earnings are worked out


class Climber(NamedTuple):
    """The best prices, and the running averages of the share unserved and the vehicles by site."""

    state: Floats
    prices: Floats
    earnings: Floats  # sites x vehicles, at those prices
    unserved: Floats
    vehicles: Floats


@allocator
def _doubled(values: Any) -> Any:
    longer = np.empty(2 * len(values), values.dtype)
    for q in range(len(values)):
        longer[q] = values[q]
    return longer


@routine
def _scan(
    cost: Floats,
    order: Ints,
    demand: Floats,
    price: Floats,
    highest: float,
    room: float,
    items: Floats,
) -> float:
    """The profit on the last unit of `room` at a site, whose customers come in this order."""
    size, total, least = 0, 0.0, np.inf
    q = 0
    while q < len(cost) and cost[q] < highest and total <= room:
        profit = price[order[q]] - cost[q]
        amount = demand[order[q]] * (profit > 0)
        items[0, size], items[1, size] = profit, amount
        least = min(least, profit if amount > 0 else np.inf)
        size, total, q = size + (amount > 0), total + amount, q + 1
    if total <= room:
        return 0.0
    while q < len(cost) and cost[q] < highest - least:
        items[0, size], items[1, size] = price[order[q]] - cost[q], demand[order[q]]
        size += items[0, size] > least
        q += 1
    return pack(items[0], items[1], size, room)[1]


@routine
def _enlist(
    site_cost: Floats,
    site_order: Ints,
    ground: Ground,
    prices: Floats,
    highest: Floats,
    items: Floats,
    first: int,
    lists: Shortlists,
) -> int:
    """Make the lists from number `first` on, for as long as there is room. Returns the next."""
    scenarios, customers = prices.shape
    for which in range(first, len(lists.floor)):
        j, s, used = which // scenarios, which % scenarios, lists.start[which]
        if used + customers > len(lists.cost):
            return which
        cost, order, demand, reach = site_cost[j], site_order[j], ground.demand[s], ground.reach[s]
        room = ground.depth[j] * ground.capacity
        floor = _scan(cost, order, demand, prices[s], highest[0, s], room, items)
        floor = lists.floor[which] = max(floor - ground.play[s, order[0]], 0.0)
        q = 0
        while q < customers and cost[q] < highest[1, s] - floor:
            lists.customer[used], lists.cost[used] = order[q], cost[q]
            used += (reach[order[q]] - cost[q] > floor) & (demand[order[q]] > 0)
            q += 1
        lists.start[which + 1] = used
    return len(lists.floor)


@kernel
def shortlist(site_cost: Floats, site_order: Ints, ground: Ground, prices: Floats) -> Shortlists:
    """Lists for prices between these and their reach."""
    scenarios, customers = prices.shape
    count, highest = len(site_cost) * scenarios, np.zeros((2, scenarios))
    for s in range(scenarios):
        for i in range(customers):
            if ground.demand[s, i] > 0:
                highest[0, s] = max(highest[0, s], prices[s, i])
                highest[1, s] = max(highest[1, s], ground.reach[s, i])
    room = customers + 16 * count
    lists = Shortlists(
        np.zeros(count + 1, np.int64), np.empty(count), np.empty(room, np.int64), np.empty(room)
    )
    items, done = np.empty((2, customers + 1)), count - count
    while True:
        done = _enlist(site_cost, site_order, ground, prices, highest, items, done, lists)
        if done == count:
            return lists
        lists = Shortlists(lists.start, lists.floor, _doubled(lists.customer), _doubled(lists.cost))


@inlined
def _earn(
    lists: Shortlists, which: int, price: Floats, demand: Floats, room: float, items: Floats
) -> tuple[float, float]:
    """What a site earns from one list with this much room, and on the last unit of it."""
    floor, size, total, value = lists.floor[which], 0, 0.0, 0.0
    for q in range(np.uint64(lists.start[which]), np.uint64(lists.start[which + 1])):
        i = np.uint64(lists.customer[q])
        profit = price[i] - lists.cost[q]
        amount = demand[i] if profit > floor else 0.0
        items[0, np.uint64(size)], items[1, np.uint64(size)] = profit, amount
        size += profit > floor
        total += amount
        value += amount * profit
    if total <= room:
        return value + (room - total) * floor, floor
    value, margin = pack(items[0], items[1], size, room)
    return value, max(margin, floor)


@routine
def _appraise(
    lists: Shortlists, ground: Ground, prices: Floats, items: Floats, gains: Floats
) -> None:
    """Write the sites x vehicles marginal earnings. Those at `depth` bound all further ones."""
    scenarios, capacity = len(prices), ground.capacity
    for j in range(len(gains)):
        depth = ground.depth[j]
        for k in range(depth + 1):
            gains[j, k] = 0.0
        for s in range(scenarios):
            which, before, margin = j * scenarios + s, 0.0, 0.0
            for k in range(depth):
                room = (k + 1) * capacity
                earned, margin = _earn(lists, which, prices[s], ground.demand[s], room, items)
                gains[j, k] += ground.weights[s] * (earned - before)
                before = earned
                if margin == 0:
                    break
            gains[j, depth] += ground.weights[s] * margin * capacity


@routine
def _serve(
    lists: Shortlists, ground: Ground, prices: Floats, placed: Ints, items: Floats, left: Floats
) -> None:
    """Take from `left` the share of each demand that these vehicles would serve."""
    for j in range(len(placed)):
        for s in range(len(prices) if placed[j] else 0):
            which, room, level = j * len(prices) + s, placed[j] * ground.capacity, 0.0
            margin = _earn(lists, which, prices[s], ground.demand[s], room, items)[1]
            for q in range(lists.start[which], lists.start[which + 1]):
                i = lists.customer[q]
                profit = prices[s, i] - lists.cost[q]
                left[s, i] -= profit > margin
                room -= ground.demand[s, i] * (profit > margin)
                level += ground.demand[s, i] * (profit == margin)
            for q in range(lists.start[which], lists.start[which + 1] if margin * level else 0):
                if prices[s, lists.customer[q]] - lists.cost[q] == margin:
                    left[s, lists.customer[q]] -= min(room / level, 1.0)


@routine
def _sift(heap: Ints, worth: Floats, place: int) -> None:
    """Sink an entry of a heap whose top is worth most."""
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and worth[heap[child + 1]] > worth[heap[child]]
        if worth[heap[child]] <= worth[heap[place]]:
            break
        heap[place], heap[child], place = heap[child], heap[place], child


@routine
def _place(
    gains: Floats, depth: Ints, fleet: int, heap: Ints, worth: Floats, placed: Ints
) -> float:
    """Give the vehicles the best `gains` . Returns what they earn.

    No site gets more than one beyond its depth. Else one whose prices are high would draw them all.
    """
    for j in range(len(heap)):
        heap[j], worth[j], placed[j] = j, gains[j, 0], 0
    for place in range(len(heap) // 2 - 1, -1, -1):
        _sift(heap, worth, place)
    earned = 0.0
    for _ in range(fleet):
        j = heap[0]
        earned += worth[j]
        placed[j] += 1
        worth[j] = gains[j, placed[j]] if placed[j] <= depth[j] else -1.0
        _sift(heap, worth, 0)
    return earned


@kernel
def climb(
    lists: Shortlists,
    ground: Ground,
    shortage_cost: Floats,
    fleet: int,
    target: float,
    steps: int,
    climber: Climber,
) -> None:
    """Work out the bound under new lists, and take `steps` steps towards the cost `target`."""
    state, prices, earnings, unserved, vehicles = climber
    demand, weights, reach, play = ground.demand, ground.weights, ground.reach, ground.play
    (scenarios, customers), sites = demand.shape, len(vehicles)
    trial, left = np.empty(demand.shape), np.empty(demand.shape)
    gains, items = np.zeros(earnings.shape), np.empty((2, customers + 1))
    heap, worth, placed = np.empty(sites, np.int64), np.empty(sites), np.empty(sites, np.int64)

    for step in range(steps + 1):
        norm = 1e-300
        for s in range(scenarios):
            for i in range(customers):
                free = (unserved[s, i] < 0) | (prices[s, i] < shortage_cost[i])
                norm += free * weights[s] * demand[s, i] * play[s, i] * unserved[s, i] ** 2
        length = state[PACE] * max(target - state[BOUND], 0.01 * target) / norm if step else 0.0

        bound = 0.0
        for s in range(scenarios):
            for i in range(customers):
                moved = prices[s, i] + length * play[s, i] * unserved[s, i]
                trial[s, i], left[s, i] = min(max(moved, 0.0), reach[s, i]), 1.0
                bound += weights[s] * demand[s, i] * trial[s, i]
        _appraise(lists, ground, trial, items, gains)
        bound -= _place(gains, ground.depth, fleet, heap, worth, placed)
        _serve(lists, ground, trial, placed, items, left)

        memory, agreement = min(_MEMORY, 1 - 1 / (1 + _RAMP * state[STEPS])), 0.0
        state[STEPS] += 1
        for j in range(sites):
            vehicles[j] = memory * vehicles[j] + (1 - memory) * placed[j]
        for s in range(scenarios):
            for i in range(customers):
                if trial[s, i] >= shortage_cost[i] or demand[s, i] <= 0:
                    left[s, i] = min(left[s, i], 0.0)
                unserved[s, i] = memory * unserved[s, i] + (1 - memory) * left[s, i]
                agreement += weights[s] * demand[s, i] * play[s, i] * unserved[s, i] * left[s, i]

        if bound > state[BOUND] or not step:
            state[BOUND] = bound
            for s in range(scenarios):
                for i in range(customers):
                    prices[s, i] = trial[s, i]
            for j in range(sites):
                for k in range(earnings.shape[1]):
                    earnings[j, k] = gains[j, k]
            if step:
                state[FAILURES] = 0
                state[PACE] = min(_FASTER * state[PACE], 2.0) if agreement > 0 else state[PACE]
        else:
            state[PACE] *= _SLOWER if state[FAILURES] else 1.0
            state[FAILURES] = 1 - state[FAILURES]
