"""One period's transportation problem, by successive shortest paths.

    Q = min  sum_rj c_rj z_rj + sum_r (p_r u'_r + gamma_r u_r)
    s.t.     sum_j z_rj + u'_r + u_r = W_r      (dual: price_r)
             sum_r z_rj <= C_j n_j + s_j        (dual: rent_j)
             u'_r <= U_r

A row r is a customer, or one layer of a customer. The discounted shortage u' serves the
published formulations. A site has capacity C_j for each vehicle, and s_j standing. A row's
*price* is the cost of one more unit of its demand, and a site's *rent* the worth of more capacity.

A fractional n_j = k + phi stands for a mix: k + 1 vehicles for a share phi of the time, and k for
the rest. Each part becomes a site of its own, which has that share of its vehicles' capacity and
may take at most that share of any row's demand. This is the convex hull of what one site can do,
and makes the relaxation far stronger than a capacity of C n_j. In `level_cuts` the rows too
are there for only a share of the time.

Demand only ever rises. New demand goes to its cheapest options whether or not they have spare
capacity, and each overloaded site is then drained along shortest paths. A chain of rising scenarios
therefore costs little more than its last one.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import spanning
from mfrsp.recourse.compiling import allocator, inlined, lowest_bit, routine

# Where a path ends, if not at a site.
_SHORT = -1
_DISCOUNTED = -2

# Relative tolerances: of a site's capacity, and of a row's demand.
_OVERLOAD = 1e-11
_SATURATED = 1e-13

# How near an integer a count of vehicles must be to pass for it.
_INTEGER_TOLERANCE = 1e-9

# From this many rows x sites on, `spanning` is the quicker way to a first flow.
_MANY_ARCS = 3000


class Sites(NamedTuple):
    """The occupied sites of one period, numbered from 0, and scratch space for searches."""

    halt: Floats  # one entry: another thread sets it to have the work abandoned
    size: Ints  # one entry: how many sites are occupied
    cost: Floats  # rows x sites
    free_cost: Floats  # the same, but infinite where the flow in hand has reached a limit
    fresh: Ints  # by row: whether its `free_cost` is up to date. Most rows are never searched
    near: Ints  # rows x sites, cheapest first
    near_cost: Floats
    capacity: Floats
    share: Floats  # of the time that a site is there
    full_capacity: Floats  # while it is there
    row_share: Floats  # of the time that a row is there
    row_stretch: Floats  # its demand while it is there, over its mean demand
    row_own: Ints  # a site that is there whenever the row is, or -1
    shortage_cost: Floats  # by row
    first: Ints  # by site of the plan, and one more: the occupied sites before it
    site_label: Floats
    waiting: Floats  # the same, but infinite once a site is settled
    row_label: Floats  # infinite between searches
    site_parent: Ints
    row_parent: Ints
    labelled: Ints  # rows
    links: Ints  # those of `spanning`, as are the next
    values: Floats


class Flow(NamedTuple):
    """An optimal flow and its duals. The arrays are views of `memory`, to be copied at once."""

    memory: Floats
    total: Floats  # one entry: the cost
    demand: Floats
    price: Floats
    unmet: Floats
    discount_price: Floats
    discount_left: Floats
    rent: Floats
    residual: Floats
    serves: Ints  # a bit for each entry of `served` that is not 0; each site starts a word
    served: Floats  # site * rows + row


@allocator
def most_occupied(vehicles: Floats, standing: Floats) -> int:
    """The most sites that `occupy` makes of any period's vehicles."""
    most = 0
    for t in range(len(vehicles)):
        size = 0
        for j in range(vehicles.shape[1]):
            size += vehicles[t, j] % 1 > 0
            size += integer_part(vehicles[t, j]) > 0 or standing[t % len(standing), j] > 0
        most = max(most, size)
    return most


@allocator
def new_sites(rows: int, sites: int, places: int, shortage_cost: Floats, halt: Floats) -> Sites:
    """For so many occupied `sites`, among a plan's `places`."""
    by_row = np.empty(rows)
    for r in range(rows):
        by_row[r] = shortage_cost[r % len(shortage_cost)]
    return Sites(
        halt,
        np.zeros(1, np.int64),
        np.empty((rows, sites)),
        np.empty((rows, sites)),
        np.zeros(rows, np.int64),
        np.empty((rows, sites), np.int64),
        np.empty((rows, sites)),
        np.empty(sites),
        np.empty(sites),
        np.full(sites, np.inf),
        np.full(rows, np.inf),
        np.ones(rows),
        np.full(rows, -1, np.int64),
        by_row,
        np.empty(places + 1, np.int64),
        np.empty(sites),
        np.empty(sites),
        np.full(rows, np.inf),
        np.empty(sites, np.int64),
        np.empty(rows, np.int64),
        np.empty(rows + 1, np.int64),
        np.empty((spanning.LINKS, rows + sites + 1), np.int64),
        np.empty((spanning.VALUES, rows + sites + 1)),
    )


@allocator
def new_flow(rows: int, sites: int) -> Flow:
    a, b = 1 + rows, 1 + 5 * rows
    c = b + sites * (2 + _words(rows))
    m = np.empty(c + sites * rows)
    return Flow(
        m,
        m[:1],
        m[1:a],
        m[a : a + rows],
        m[a + rows : a + 2 * rows],
        m[a + 2 * rows : a + 3 * rows],
        m[a + 3 * rows : b],
        m[b : b + sites],
        m[b + sites : b + 2 * sites],
        m[b + 2 * sites : c].view(np.int64),
        m[c:],
    )


@inlined
def _words(rows: int) -> int:
    return (rows + 63) >> 6


@routine
def occupy(
    at: Sites, cost: Floats, order: Ints, capacity: Floats, standing: Floats, vehicles: Floats
) -> None:
    """Park `vehicles`. Row r belongs to customer r modulo the number of customers."""
    first, occupied, size = at.first, at.links[0], 0
    for j in range(len(vehicles)):
        first[j] = size
        integer = integer_part(vehicles[j])
        extra = vehicles[j] - integer
        if extra > _INTEGER_TOLERANCE:
            at.capacity[size] = extra * (integer + 1) * capacity[j] + extra * standing[j]
            at.share[size] = extra
            size += 1
        if integer > 0 or standing[j] > 0:
            share = 1 - extra if extra > _INTEGER_TOLERANCE else 1.0
            # A share above 1 never binds, which keeps the prices of an integer plan lowest.
            at.capacity[size] = share * integer * capacity[j] + share * standing[j]
            at.share[size] = share + (share == 1)
            size += 1
    at.size[0] = first[len(vehicles)] = size
    for r in range(len(at.cost) if size else 0):
        i = r % len(cost)
        rank = count = 0
        for j in order[i]:
            # This has no branch, which would be as hard to predict as it is common.
            occupied[count] = j
            count += first[j + 1] > first[j]
        for j in occupied[:count]:
            for k in range(first[j], first[j + 1]):
                at.cost[r, k] = at.near_cost[r, rank] = cost[i, j]
                at.near[r, rank] = k
                rank += 1


@routine
def integer_part(vehicles: float) -> float:
    return np.floor(vehicles + _INTEGER_TOLERANCE)


@inlined
def _limit(at: Sites, r: int, k: int, demand: float) -> float:
    """The most that site k may serve of row r."""
    together = at.row_share[r] if k == at.row_own[r] else min(at.share[k], at.row_share[r])
    return together * min(demand * at.row_stretch[r], at.full_capacity[k])


@inlined
def _used(at: Sites, flow: Flow) -> int:
    return 1 + (5 + at.size[0]) * len(flow.demand) + 2 * len(flow.rent) + len(flow.serves)


@inlined
def clear(at: Sites, flow: Flow) -> None:
    """Start again with no demand and no discounts."""
    for q in range(_used(at, flow)):
        flow.memory[q] = 0.0
    for k in range(at.size[0]):
        flow.residual[k] = at.capacity[k]


@routine
def copy(at: Sites, source: Flow, target: Flow) -> None:
    """`at` tracks the arc limits of one flow only, so a copy is valid for integer plans alone."""
    for q in range(_used(at, source)):
        target.memory[q] = source.memory[q]


@inlined
def rises_to(flow: Flow, demand: Floats) -> bool:
    """Whether `solve` can reach `demand` from this flow."""
    r = 0
    while r < len(demand) and demand[r] >= flow.demand[r]:
        r += 1
    return r == len(demand)


@inlined
def solve(at: Sites, flow: Flow, demand: Floats) -> None:
    """Raise every row to `demand`, and restore optimality."""
    if at.size[0] * len(demand) >= _MANY_ARCS and _span(at, flow, demand):
        return
    for r in range(len(demand)):
        if demand[r] > flow.demand[r]:
            add(at, flow, r, demand[r])
    balance(at, flow)


@routine
def _span(at: Sites, flow: Flow, demand: Floats) -> bool:
    """Solve by `spanning`, if the flow is clear and no arc has a limit. Says whether it did."""
    rows, size, links, values = len(demand), at.size[0], at.links, at.values
    for r in range(rows):
        if flow.demand[r] > 0 or flow.discount_left[r] > 0:
            return False
    for k in range(size):
        if at.share[k] < 1:
            return False
    problem = at.near, at.near_cost, at.capacity[:size], at.shortage_cost, demand
    if not spanning.solve(links, values, *problem, at.halt):
        return False

    for r in range(rows):
        flow.demand[r], at.fresh[r] = demand[r], False
    for node in range(rows + size):
        r, other = min(node, links[spanning.PARENT, node]), max(node, links[spanning.PARENT, node])
        if r < rows:
            where = other - rows if other < rows + size else _SHORT
            _send(at, flow, r, where, values[spanning.AMOUNT, node])
    for r in range(rows):
        flow.price[r] = min(values[spanning.POTENTIAL, r], at.shortage_cost[r])
    for k in range(size):
        spare = links[spanning.PARENT, rows + k] == rows + size
        flow.residual[k] = values[spanning.AMOUNT, rows + k] if spare else 0.0
        flow.rent[k] = max(values[spanning.POTENTIAL, rows + k], 0.0)
    return True


@inlined
def add(at: Sites, flow: Flow, r: int, demand: float) -> None:
    """Raise one row to `demand` at the present rents. Sites may be left overloaded."""
    rows = len(flow.demand)
    left = demand - flow.demand[r]
    flow.demand[r], at.fresh[r] = demand, False
    tiny = _SATURATED * demand
    while left > 0:
        best, where, space = at.shortage_cost[r], _SHORT, left
        if flow.discount_left[r] > tiny and flow.discount_price[r] < best:
            best, where, space = flow.discount_price[r], _DISCOUNTED, flow.discount_left[r]
        for q in range(at.size[0]):
            if at.near_cost[r, q] >= best:
                break
            k = at.near[r, q]
            if at.near_cost[r, q] + flow.rent[k] < best:
                free = _limit(at, r, k, demand) - flow.served[k * rows + r]
                if free > tiny:
                    best, where, space = at.near_cost[r, q] + flow.rent[k], k, free
        amount = left if space > left - tiny else space
        left -= amount
        if best > flow.price[r]:
            flow.price[r] = best
        _send(at, flow, r, where, amount)


@inlined
def _send(at: Sites, flow: Flow, r: int, where: int, amount: float) -> None:
    if where >= 0:
        rows = len(flow.demand)
        flow.served[where * rows + r] += amount
        word, bit = where * _words(rows) + (r >> 6), 1 << (r & 63)
        if flow.served[where * rows + r] > 0:
            flow.serves[word] |= bit
        else:
            flow.serves[word] &= ~bit
        if at.fresh[r]:
            _refresh(at, flow, r, where)
        flow.residual[where] -= amount
        flow.total[0] += amount * at.cost[r, where]
    elif where == _DISCOUNTED:
        flow.discount_left[r] -= amount
        flow.total[0] += amount * flow.discount_price[r]
    else:
        flow.unmet[r] += amount
        flow.total[0] += amount * at.shortage_cost[r]


@inlined
def _refresh(at: Sites, flow: Flow, r: int, k: int) -> None:
    free = _limit(at, r, k, flow.demand[r]) - flow.served[k * len(flow.demand) + r]
    at.free_cost[r, k] = at.cost[r, k] if free > _SATURATED * flow.demand[r] else np.inf


@inlined
def balance(at: Sites, flow: Flow) -> None:
    """Drain every overloaded site, unless halted."""
    for source in range(at.size[0]):
        while flow.residual[source] < -_OVERLOAD * at.capacity[source] and not at.halt[0]:
            row, end = _shortest_path(at, flow, source)
            _augment(at, flow, source, row, end)


@routine
def _shortest_path(at: Sites, flow: Flow, source: int) -> tuple[int, int]:
    """Dijkstra from a site to the nearest spare capacity or shortage; updates the duals.

    Returns the last row of the path and where that row sends its demand. The loops over all sites
    run as vector instructions, which beats any early exit.
    """
    size, words = at.size[0], _words(len(flow.demand))
    labels, waiting, parent, rent = at.site_label, at.waiting, at.site_parent, flow.rent
    # Numbers of 0 or more keep their order when read as integers, whose minimum is quicker.
    keys = waiting.view(np.int64)
    for k in range(size):
        labels[k] = waiting[k] = np.inf
    labels[source] = 0.0
    length, last_row, end = np.inf, -1, _SHORT
    site, labelled = source, 0

    while True:
        waiting[site] = np.inf
        here = labels[site]
        word, bits = 0, flow.serves[site * words]
        while bits or word < words - 1:
            if not bits:
                word += 1
                bits = flow.serves[site * words + word]
                continue
            r = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            label = here + max(flow.price[r] - at.cost[r, site] - rent[site], 0.0)
            if label >= min(at.row_label[r], length):
                continue
            at.labelled[labelled] = r
            labelled += at.row_label[r] == np.inf
            at.row_label[r], at.row_parent[r] = label, site
            base, tiny = label - flow.price[r], _SATURATED * flow.demand[r]

            if flow.discount_left[r] > tiny and base + flow.discount_price[r] < length:
                length, last_row, end = max(base + flow.discount_price[r], label), r, _DISCOUNTED
            elif base + at.shortage_cost[r] < length:
                length, last_row, end = max(base + at.shortage_cost[r], label), r, _SHORT

            if not at.fresh[r]:
                at.fresh[r] = True
                for k in range(size):
                    _refresh(at, flow, r, k)
            costs = at.free_cost[r]
            for k in range(size):
                there = base + costs[k] + rent[k]
                there = there if there > label else label
                if there < labels[k]:
                    labels[k] = waiting[k] = there
                    parent[k] = r

        least = keys[0]
        for k in range(size):
            least = min(least, keys[k])
        site = 0
        while keys[site] != least:
            site += 1
        if waiting[site] >= length:
            break
        if flow.residual[site] > _SATURATED * at.capacity[site]:
            length, last_row, end = labels[site], parent[site], site
            break

    for k in range(size):
        rent[k] += max(length - labels[k], 0.0)
    for q in range(labelled):
        flow.price[at.labelled[q]] += max(length - at.row_label[at.labelled[q]], 0.0)
        at.row_label[at.labelled[q]] = np.inf
    return last_row, end


@routine
def _augment(at: Sites, flow: Flow, source: int, last_row: int, end: int) -> None:
    rows = len(flow.demand)
    amount = -flow.residual[source]
    if end >= 0:
        amount = min(amount, flow.residual[end])
    elif end == _DISCOUNTED:
        amount = min(amount, flow.discount_left[last_row])

    r, target = last_row, end
    while target != source:
        if target >= 0:
            most = _limit(at, r, target, flow.demand[r])
            amount = min(amount, most - flow.served[target * rows + r])
        target = at.row_parent[r]
        amount = min(amount, flow.served[target * rows + r])
        r = at.site_parent[target]

    r, target = last_row, end
    while target != source:
        _send(at, flow, r, target, amount)
        target = at.row_parent[r]
        _send(at, flow, r, target, -amount)
        r = at.site_parent[target]
