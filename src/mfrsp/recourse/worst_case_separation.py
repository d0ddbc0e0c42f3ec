"""Worst-case separation for the Wasserstein model: find which customers of each sample to raise.

With the rents fixed, the cost is linear in demand, so the best set is those customers whose
average price exceeds rho. Alternating between that set and its rents climbs to a local maximum.
Any set gives a valid cut; only the evaluation of a plan needs the exact one.

For integer counts the exact one is found, because

    F(S) = Q(sample with S raised to upper) - rho * sum_{i in S} (upper_i - sample_i)

is supermodular. Three things decide its customers. Prices settle most: they bound the marginal
cost of a customer from below at the smallest set left, and from above at the largest. For the
rest, any average x of the marginal gains along orderings has F(S) <= F(smallest) + x(S), and
Wolfe's method finds the x whose bound is tight. If rounding stalls it, the search branches.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.recourse import cuts, min_norm, transport
from mfrsp.recourse.compiling import allocator, kernel, routine

# Rows of the table of duals: the top of the range, the flow in hand, then recent maximisers.
_TOP, _OWN, _RECENT = 0, 1, 6
# A customer in the exact search: left as it is, raised, or undecided.
_OUT, _IN, _OPEN = 0, 1, 2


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
def _guaranteed_value(line: Floats, sample: Floats, upper: Floats, rho: float) -> float:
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
    search = _new_maximiser(customers, occupied)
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
                        worth = _guaranteed_value(lines[line], sample, upper[t], rho)
                        if worth > best:
                            chosen, best = line, worth
                    if chosen < 0:
                        break
                    for i in range(customers):
                        demand[i] = upper[t, i] if lines[chosen, i] > rho else sample[i]
                transport.clear(at, trial)
                transport.solve(at, trial, demand)
                if _net_value(trial, sample, rho) > value:
                    value = _net_value(trial, sample, rho)
                    transport.copy(at, trial, flow)
                elif not remembered:
                    break
                remembered = False

            if exact and may_raise:
                _maximise(at, search, sample, upper[t], rho, flow)
                value = _net_value(flow, sample, rho)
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


class Maximiser(NamedTuple):
    """Scratch space for `_maximise`."""

    stack: Ints
    undecided: Ints
    ordering: Ints
    best: Floats  # one entry: the greatest F so far
    smallest: transport.Flow
    trial: transport.Flow
    corral: min_norm.Corral


@allocator
def _new_maximiser(customers: int, sites: int) -> Maximiser:
    return Maximiser(
        np.empty((customers + 1, customers), np.int64),
        np.empty(customers, np.int64),
        np.empty(customers, np.int64),
        np.empty(1),
        transport.new_flow(customers, sites),
        transport.new_flow(customers, sites),
        min_norm.new_corral(customers),
    )


@routine
def _net_value(flow: transport.Flow, sample: Floats, rho: float) -> float:
    """F at the flow's demand."""
    moved = 0.0
    for i in range(len(sample)):
        moved += flow.demand[i] - sample[i]
    return flow.total[0] - rho * moved


@routine
def _maximise(
    at: transport.Sites,
    search: Maximiser,
    sample: Floats,
    upper: Floats,
    rho: float,
    best: transport.Flow,
) -> None:
    """Replace the flow `best`, which is of some set, by that of a maximal set."""
    search.best[0] = _net_value(best, sample, rho)
    scale = best.total[0]
    for i in range(len(sample)):
        search.stack[0, i] = _OPEN if upper[i] > sample[i] else _OUT
        scale += 1e-3 * rho * (upper[i] - sample[i])

    depth = 0
    while depth >= 0 and not at.halt[0]:
        state = search.stack[depth]
        size = _shrink(at, search, state, sample, upper, rho)
        _keep(at, search, search.smallest, _net_value(search.smallest, sample, rho), best)
        slack = _bound(at, search, size, sample, upper, rho, 1e-11 * scale, best) if size else 0.0
        if slack <= 1e-11 * scale:
            depth -= 1
            continue

        # Going against the sign of x_i lowers the bound by |x_i|.
        point, decided, surest = search.corral.point, False, 0
        for d in range(size):
            if abs(point[d]) >= slack:
                state[search.undecided[d]] = _IN if point[d] > 0 else _OUT
                decided = True
            if abs(point[d]) > abs(point[surest]):
                surest = d
        if not decided:
            for i in range(len(sample)):
                search.stack[depth + 1, i] = state[i]
            state[search.undecided[surest]] = _OUT
            depth += 1
            search.stack[depth, search.undecided[surest]] = _IN


@routine
def _keep(
    at: transport.Sites, search: Maximiser, flow: transport.Flow, value: float, best: transport.Flow
) -> None:
    if value > search.best[0]:
        search.best[0] = value
        transport.copy(at, flow, best)


@routine
def _shrink(
    at: transport.Sites, search: Maximiser, state: Ints, sample: Floats, upper: Floats, rho: float
) -> int:
    """Decide what prices can. Leaves the smallest set's flow, and lists the undecided."""
    smallest, largest = search.smallest, search.trial
    transport.clear(at, smallest)
    transport.solve(at, smallest, sample)
    changed = True
    while changed:
        changed = False
        for i in range(len(sample)):
            if state[i] == _OPEN and smallest.price[i] > rho:
                state[i] = _IN
            if state[i] == _IN and smallest.demand[i] < upper[i]:
                transport.add(at, smallest, i, upper[i])
                changed = True
        transport.balance(at, smallest)

    size, changed = 0, True
    while changed:
        transport.copy(at, smallest, largest)
        for i in range(len(sample)):
            if state[i] == _OPEN:
                transport.add(at, largest, i, upper[i])
        transport.balance(at, largest)
        size, changed = 0, False
        for i in range(len(sample)):
            if state[i] == _OPEN and largest.price[i] <= rho:
                state[i], changed = _OUT, True
            elif state[i] == _OPEN:
                search.undecided[size] = i
                size += 1
        changed = changed and size > 0
    return size


@routine
def _bound(
    at: transport.Sites,
    search: Maximiser,
    size: int,
    sample: Floats,
    upper: Floats,
    rho: float,
    tolerance: float,
    best: transport.Flow,
) -> float:
    """Run Wolfe's method on the undecided. Returns by how much they might beat the best set."""
    corral, ordering, trial = search.corral, search.ordering, search.trial
    base = _net_value(search.smallest, sample, rho)
    for d in range(size):
        ordering[d] = d
        corral.point[d] = search.smallest.price[search.undecided[d]]

    # A plain 0 would have Numba compile `admit` a second time, for that constant.
    points, slack = size - size, np.inf
    for _ in range(100 * size):
        for d in range(1, size):
            item, place = ordering[d], d
            while place > 0 and corral.point[ordering[place - 1]] < corral.point[item]:
                ordering[place] = ordering[place - 1]
                place -= 1
            ordering[place] = item

        transport.copy(at, search.smallest, trial)
        value = base
        for place in range(size):
            i, before = search.undecided[ordering[place]], trial.total[0]
            transport.add(at, trial, i, upper[i])
            transport.balance(at, trial)
            gain = trial.total[0] - before - rho * (upper[i] - sample[i])
            corral.points[points, ordering[place]] = gain
            value += gain
            _keep(at, search, trial, value, best)

        points = min_norm.admit(corral, points, size)
        slack = base - search.best[0]
        for d in range(size):
            slack += max(corral.point[d], 0.0)
        decidable = 0
        for d in range(size):
            decidable += abs(corral.point[d]) >= slack
        if points == 0 or slack <= tolerance or 3 * decidable >= size or at.halt[0]:
            break
    return slack
