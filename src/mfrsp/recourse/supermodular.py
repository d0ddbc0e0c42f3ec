"""The exact Wasserstein inner maximum, for integer counts.

    F(S) = Q(sample with S raised to upper) - rho * sum_{i in S} (upper_i - sample_i)

is supermodular. Three things decide its customers. Prices settle most: they bound the marginal
cost of a customer from below at the smallest set left, and from above at the largest. For the
rest, any average x of the marginal gains along orderings has F(S) <= F(smallest) + x(S), and
Wolfe's method finds the x whose bound is tight. If rounding stalls it, the search branches.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import min_norm, transport
from mfrsp.recourse.compiling import allocator, routine

_OUT, _IN, _OPEN = 0, 1, 2


class Maximiser(NamedTuple):
    """Scratch space for `maximise`."""

    stack: Ints
    undecided: Ints
    ordering: Ints
    best: Floats  # one entry: the greatest F so far
    smallest: transport.Flow
    trial: transport.Flow
    corral: min_norm.Corral


@allocator
def new_maximiser(customers: int, sites: int) -> Maximiser:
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
def net_value(flow: transport.Flow, sample: Floats, rho: float) -> float:
    """F at the flow's demand."""
    moved = 0.0
    for i in range(len(sample)):
        moved += flow.demand[i] - sample[i]
    return flow.total[0] - rho * moved


@routine
def maximise(
    at: transport.Sites,
    search: Maximiser,
    sample: Floats,
    upper: Floats,
    rho: float,
    best: transport.Flow,
) -> None:
    """Replace the flow `best`, which is of some set, by that of a maximal set."""
    search.best[0] = net_value(best, sample, rho)
    scale = best.total[0]
    for i in range(len(sample)):
        search.stack[0, i] = _OPEN if upper[i] > sample[i] else _OUT
        scale += 1e-3 * rho * (upper[i] - sample[i])

    depth = 0
    while depth >= 0 and not at.halt[0]:
        state = search.stack[depth]
        size = _shrink(at, search, state, sample, upper, rho)
        _keep(at, search, search.smallest, net_value(search.smallest, sample, rho), best)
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
    base = net_value(search.smallest, sample, rho)
    for d in range(size):
        ordering[d] = d
        corral.point[d] = search.smallest.price[search.undecided[d]]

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
