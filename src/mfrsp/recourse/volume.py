"""The volume algorithm: good prices for one period and fleet, with no transportation problem.

At prices lambda, no location vector of m vehicles costs less than lambda . W minus the m largest
marginal earnings K_j(k + 1) - K_j(k) (see `cuts`). The volume algorithm (Barahona and Anbil)
climbs that bound. With hundreds of sites, a thousand of its steps cost less than a few rounds of
cuts at a fractional point, and the average of its location vectors is near the relaxation's
optimum.

A site would serve only its few best customers, so the steps look at a shortlist of them. The bound
stays valid: no price may rise past its *reach*, up to which all who are left out are worth no more
than the list's *threshold*, and a site may fill any space at that threshold.
"""

from typing import Any, NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import allocator, inlined, kernel, routine
from mfrsp.recourse.cuts import pack

# Entries of `state`.
BOUND, STEP_SIZE, FAILURES, STEPS = 0, 1, 2, 3

# What the averages keep of their past at most, and how soon they come to.
_MEMORY, _RAMP = 0.95, 0.3
# The factors on the step size after a step that gains, and after two in a row that do not.
_FASTER, _SLOWER = 1.1, 0.66


class Shortlists(NamedTuple):
    """List number site * scenarios + scenario runs from its `start` to the next one's."""

    start: Ints
    threshold: Floats
    customer: Ints
    cost: Floats


class VolumeData(NamedTuple):
    """What stays the same from step to step."""

    capacity: float
    demand: Floats  # scenarios x customers, as are the next two
    leeway: Floats  # how far a price may rise under one set of lists; its steps are in proportion
    reach: Floats
    weights: Floats
    depth: Ints  # by site: the vehicles whose earnings are worked out


class Iterate(NamedTuple):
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
    space: float,
    items: Floats,
) -> float:
    """The profit on the last unit of `space` at a site, whose customers come in this order."""
    size, total, least = 0, 0.0, np.inf
    q = 0
    while q < len(cost) and cost[q] < highest and total <= space:
        profit = price[order[q]] - cost[q]
        amount = demand[order[q]] * (profit > 0)
        items[0, size], items[1, size] = profit, amount
        least = min(least, profit if amount > 0 else np.inf)
        size, total, q = size + (amount > 0), total + amount, q + 1
    if total <= space:
        return 0.0
    while q < len(cost) and cost[q] < highest - least:
        items[0, size], items[1, size] = price[order[q]] - cost[q], demand[order[q]]
        size += items[0, size] > least
        q += 1
    return pack(items[0], items[1], size, space)[1]


@routine
def _enlist(
    site_cost: Floats,
    site_order: Ints,
    data: VolumeData,
    prices: Floats,
    highest: Floats,
    items: Floats,
    first: int,
    lists: Shortlists,
) -> int:
    """Make the lists from number `first` on, for as long as there is space. Returns the next."""
    scenarios, customers = prices.shape
    for which in range(first, len(lists.threshold)):
        j, s, used = which // scenarios, which % scenarios, lists.start[which]
        if used + customers > len(lists.cost):
            return which
        cost, order, demand, reach = site_cost[j], site_order[j], data.demand[s], data.reach[s]
        space = data.depth[j] * data.capacity
        threshold = _scan(cost, order, demand, prices[s], highest[0, s], space, items)
        threshold = lists.threshold[which] = max(threshold - data.leeway[s, order[0]], 0.0)
        q = 0
        while q < customers and cost[q] < highest[1, s] - threshold:
            lists.customer[used], lists.cost[used] = order[q], cost[q]
            used += (reach[order[q]] - cost[q] > threshold) & (demand[order[q]] > 0)
            q += 1
        lists.start[which + 1] = used
    return len(lists.threshold)


@kernel
def shortlist(site_cost: Floats, site_order: Ints, data: VolumeData, prices: Floats) -> Shortlists:
    """Lists for prices between these and their reach."""
    scenarios, customers = prices.shape
    count, highest = len(site_cost) * scenarios, np.zeros((2, scenarios))
    for s in range(scenarios):
        for i in range(customers):
            if data.demand[s, i] > 0:
                highest[0, s] = max(highest[0, s], prices[s, i])
                highest[1, s] = max(highest[1, s], data.reach[s, i])
    space = customers + 16 * count
    lists = Shortlists(
        np.zeros(count + 1, np.int64), np.empty(count), np.empty(space, np.int64), np.empty(space)
    )
    # A plain 0 would have Numba compile `_enlist` a second time, for that constant.
    items, done = np.empty((2, customers + 1)), count - count
    while True:
        done = _enlist(site_cost, site_order, data, prices, highest, items, done, lists)
        if done == count:
            return lists
        lists = Shortlists(
            lists.start, lists.threshold, _doubled(lists.customer), _doubled(lists.cost)
        )


@inlined
def _earn(
    lists: Shortlists, which: int, price: Floats, demand: Floats, space: float, items: Floats
) -> tuple[float, float]:
    """What a site earns from one list with this much space, and on the last unit of it."""
    threshold, size, total, value = lists.threshold[which], 0, 0.0, 0.0
    for q in range(np.uint64(lists.start[which]), np.uint64(lists.start[which + 1])):
        i = np.uint64(lists.customer[q])
        profit = price[i] - lists.cost[q]
        amount = demand[i] if profit > threshold else 0.0
        items[0, np.uint64(size)], items[1, np.uint64(size)] = profit, amount
        size += profit > threshold
        total += amount
        value += amount * profit
    if total <= space:
        return value + (space - total) * threshold, threshold
    value, margin = pack(items[0], items[1], size, space)
    return value, max(margin, threshold)


@routine
def _marginal_earnings(
    lists: Shortlists, data: VolumeData, prices: Floats, items: Floats, gains: Floats
) -> None:
    """Write the sites x vehicles marginal earnings. Those at `depth` bound all further ones."""
    scenarios, capacity = len(prices), data.capacity
    for j in range(len(gains)):
        depth = data.depth[j]
        for k in range(depth + 1):
            gains[j, k] = 0.0
        for s in range(scenarios):
            which, before, margin = j * scenarios + s, 0.0, 0.0
            for k in range(depth):
                space = (k + 1) * capacity
                earned, margin = _earn(lists, which, prices[s], data.demand[s], space, items)
                gains[j, k] += data.weights[s] * (earned - before)
                before = earned
                if margin == 0:
                    break
            gains[j, depth] += data.weights[s] * margin * capacity


@routine
def _serve(
    lists: Shortlists, data: VolumeData, prices: Floats, placed: Ints, items: Floats, left: Floats
) -> None:
    """Take from `left` the share of each demand that these vehicles would serve."""
    for j in range(len(placed)):
        for s in range(len(prices) if placed[j] else 0):
            which, space, level = j * len(prices) + s, placed[j] * data.capacity, 0.0
            margin = _earn(lists, which, prices[s], data.demand[s], space, items)[1]
            for q in range(lists.start[which], lists.start[which + 1]):
                i = lists.customer[q]
                profit = prices[s, i] - lists.cost[q]
                left[s, i] -= profit > margin
                space -= data.demand[s, i] * (profit > margin)
                level += data.demand[s, i] * (profit == margin)
            for q in range(lists.start[which], lists.start[which + 1] if margin * level else 0):
                if prices[s, lists.customer[q]] - lists.cost[q] == margin:
                    left[s, lists.customer[q]] -= min(space / level, 1.0)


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
    """Give the vehicles the best `gains`. Returns what they earn.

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
def take_steps(
    lists: Shortlists,
    data: VolumeData,
    shortage_cost: Floats,
    fleet: int,
    target: float,
    steps: int,
    iterate: Iterate,
) -> None:
    """Work out the bound under new lists, and take `steps` steps towards the cost `target`."""
    state, prices, earnings, unserved, vehicles = iterate
    demand, weights, reach, leeway = data.demand, data.weights, data.reach, data.leeway
    (scenarios, customers), sites = demand.shape, len(vehicles)
    trial, left = np.empty(demand.shape), np.empty(demand.shape)
    gains, items = np.zeros(earnings.shape), np.empty((2, customers + 1))
    heap, worth, placed = np.empty(sites, np.int64), np.empty(sites), np.empty(sites, np.int64)

    for step in range(steps + 1):
        norm = 1e-300
        for s in range(scenarios):
            for i in range(customers):
                free = (unserved[s, i] < 0) | (prices[s, i] < shortage_cost[i])
                norm += free * weights[s] * demand[s, i] * leeway[s, i] * unserved[s, i] ** 2
        distance = max(target - state[BOUND], 0.01 * target)
        length = state[STEP_SIZE] * distance / norm if step else 0.0

        bound = 0.0
        for s in range(scenarios):
            for i in range(customers):
                moved = prices[s, i] + length * leeway[s, i] * unserved[s, i]
                trial[s, i], left[s, i] = min(max(moved, 0.0), reach[s, i]), 1.0
                bound += weights[s] * demand[s, i] * trial[s, i]
        _marginal_earnings(lists, data, trial, items, gains)
        bound -= _place(gains, data.depth, fleet, heap, worth, placed)
        _serve(lists, data, trial, placed, items, left)

        memory, agreement = min(_MEMORY, 1 - 1 / (1 + _RAMP * state[STEPS])), 0.0
        state[STEPS] += 1
        for j in range(sites):
            vehicles[j] = memory * vehicles[j] + (1 - memory) * placed[j]
        for s in range(scenarios):
            for i in range(customers):
                if trial[s, i] >= shortage_cost[i] or demand[s, i] <= 0:
                    left[s, i] = min(left[s, i], 0.0)
                unserved[s, i] = memory * unserved[s, i] + (1 - memory) * left[s, i]
                agreement += weights[s] * demand[s, i] * leeway[s, i] * unserved[s, i] * left[s, i]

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
                if agreement > 0:
                    state[STEP_SIZE] = min(_FASTER * state[STEP_SIZE], 2.0)
        else:
            state[STEP_SIZE] *= _SLOWER if state[FAILURES] else 1.0
            state[FAILURES] = 1 - state[FAILURES]
