"""Simulated annealing on a timetable: vehicles x periods sites, with -1 for an idle period.

Rules are known only by their rows (see `rules.rows`), and are broken at a price. The second stage
is not known at all. Either the stops in each block are pulled towards a target, or each change to
them that the `CutBounds` cannot rule out is handed back to the caller to evaluate.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import inlined, kernel


class TimetableData(NamedTuple):
    """The first stage. Distances are priced, and infinite where a drive is too long."""

    day: int
    waiting: int
    budget: float  # less the fixed costs
    stay_reward: float
    types: Ints  # by vehicle
    shift: Ints  # by type, like the distances
    stop_cost: Floats
    least: Floats
    most: Floats
    travel: Ints
    between: Floats
    to_site: Floats
    from_site: Floats
    neighbours: Ints
    row_lower: Floats
    first_entry: Ints  # by quantity, into the next two
    row: Ints
    factor: Floats
    first_group: Ints  # by period and site, into the next
    group: Ints
    cap: Floats


class CutBounds(NamedTuple):
    """Lower bounds on what a change of the stops adds to the second stage."""

    loss: Floats  # blocks x stations, for one stop less
    gain: Floats  # for one more
    height: Floats  # blocks x cuts, above the present cost
    slope: Floats  # blocks x stations x cuts


class Counters(NamedTuple):
    """What the rules count."""

    parked: Floats
    busy: Ints  # vehicles x days: stops
    sums: Floats
    slack: Floats


class Move(NamedTuple):
    """New sites for some distinct cells of the timetable."""

    vehicle: Ints
    period: Ints
    site: Ints


# Entries of `state`. PULL is the cost of each stop away from the target, and PENALTY that of each
# of the FAULTS, the breaches of rules; it stays under DEAREST. The first three are only read.
TEMPERATURE, PULL, DEAREST, PENALTY, BEST, ALLOWANCE, FAULTS, STEPS = range(8)

# With a target to pull towards, the price of a breach is revised this often, by this factor.
_REVISE, _FACTOR = 128, 1.1
# The most periods in one stretch of a move.
_LONGEST = 8


@inlined
def _drive(data: TimetableData, vehicle_type: int, route: Ints, first: int) -> tuple[float, float]:
    """The cost of one shift's drives, and how many of them are too long or too quick."""
    cost, faults, last, left = 0.0, 0.0, -1, 0
    end = first + data.shift[vehicle_type]
    for t in range(first, end + 1):
        if t == end:
            leg = data.from_site[vehicle_type, last] if last >= 0 else 0.0
        elif route[t] < 0:
            continue
        elif last < 0:
            leg, last, left = data.to_site[vehicle_type, route[t]], route[t], t
        else:
            leg = data.between[vehicle_type, last, route[t]]
            if t - left <= data.travel[last, route[t]] and t // data.day == left // data.day:
                faults += 1
            last, left = route[t], t
        if leg < np.inf:
            cost += leg
        else:
            faults += 1
    return cost, faults


@inlined
def _drives(data: TimetableData, routes: Ints, move: Move, size: int) -> tuple[float, float]:
    """The same for all the shifts that a move touches."""
    cost = faults = 0.0
    for q in range(size):
        vehicle_type = data.types[move.vehicle[q]]
        first, seen = move.period[q] - move.period[q] % data.shift[vehicle_type], False
        for p in range(q):
            seen |= (
                move.vehicle[p] == move.vehicle[q]
                and 0 <= move.period[p] - first < data.shift[vehicle_type]
            )
        if not seen:
            part, wrong = _drive(data, vehicle_type, routes[move.vehicle[q]], first)
            cost, faults = cost + part, faults + wrong
    return cost, faults


@inlined
def _shift_quantity(data: TimetableData, counters: Counters, quantity: int, by: float) -> float:
    """Returns how much more the rows are broken."""
    worse = 0.0
    for q in range(data.first_entry[quantity], data.first_entry[quantity + 1]):
        before = counters.slack[data.row[q]]
        counters.slack[data.row[q]] = after = before + by * data.factor[q]
        worse += min(before, 0.0) - min(after, 0.0)
    return worse


@inlined
def _count(data: TimetableData, counters: Counters, vehicle: int, t: int, j: int, by: int) -> float:
    """Add or take away one stop. Returns how much more the rules are broken."""
    if j < 0:
        return 0.0
    num_types, stop = len(data.shift), t * counters.parked.shape[1] + j
    before = counters.parked[t, j]
    counters.parked[t, j] = after = before + by
    worse = max(data.least[t, j] - after, 0.0) - max(data.least[t, j] - before, 0.0)
    worse += max(after - data.most[t, j], 0.0) - max(before - data.most[t, j], 0.0)
    worse += _shift_quantity(data, counters, 2 * num_types + stop, by)
    counters.busy[vehicle, t // data.day] += by
    if counters.busy[vehicle, t // data.day] == (by > 0):
        worse += _shift_quantity(data, counters, num_types + data.types[vehicle], by)
    for q in range(data.first_group[stop], data.first_group[stop + 1]):
        group = data.group[q]
        counters.sums[group] += by
        if counters.sums[group] + (by < 0) <= data.cap[group]:
            quantity = 2 * num_types + counters.parked.size + group
            worse += _shift_quantity(data, counters, quantity, by)
    return worse


@inlined
def _recount(
    data: TimetableData, counters: Counters, routes: Ints, move: Move, size: int, by: int
) -> float:
    """Count a move that has been made, or with `by` -1 take that back."""
    worse = 0.0
    for q in range(size):
        vehicle, t = move.vehicle[q], move.period[q]
        new, old = routes[vehicle, t], move.site[q]
        worse += _count(data, counters, vehicle, t, new if by > 0 else old, 1)
        worse += _count(data, counters, vehicle, t, old if by > 0 else new, -1)
    return worse


@inlined
def _make(
    data: TimetableData, routes: Ints, excess: Ints, move: Move, size: int
) -> tuple[float, int, int]:
    """Exchange the move's sites with the timetable's, so that a second call undoes the first.

    Returns the rise in the stop costs, in the stops, and in their distance from the target.
    """
    cost, stops, away = 0.0, 0, 0
    for q in range(size):
        t, new, old = move.period[q], move.site[q], routes[move.vehicle[q], move.period[q]]
        routes[move.vehicle[q], t], move.site[q] = new, old
        for j, by in ((old, -1), (new, 1)):
            if j >= 0:
                cost, stops = cost + by * data.stop_cost[t, j], stops + by
                station = data.types[move.vehicle[q]] * len(data.travel) + j
                away += 1 if by * excess[t // data.waiting, station] >= 0 else -1
                excess[t // data.waiting, station] += by
    return cost, stops, away


@inlined
def _overspent(data: TimetableData, spent: float) -> float:
    """As a number of breaches: a whole budget counts as one for each vehicle and period."""
    if spent <= data.budget:
        return 0.0
    return 0.1 + len(data.types) * len(data.least) * (1 - max(data.budget, 0.0) / max(spent, 1e-9))


@inlined
def _least_rise(cuts: CutBounds, excess: Ints, heights: Floats) -> float:
    """The least that changing the stops by `excess` adds to the second stage."""
    total = 0.0
    for block in range(len(excess)):
        margins, changed = 0.0, False
        for j in range(excess.shape[1]):
            by = excess[block, j]
            if by == 0:
                continue
            if not changed:
                for k in range(len(heights)):
                    heights[k] = cuts.height[block, k]
            for k in range(len(heights)):
                heights[k] += by * cuts.slope[block, j, k]
            margins -= by * (cuts.gain if by > 0 else cuts.loss)[block, j]
            changed = True
        if changed:
            for height in heights:
                margins = max(margins, height)
        total += margins
    return total


@kernel
def anneal(
    data: TimetableData,
    cuts: CutBounds,
    target: Ints,
    steps: int,
    quiet: int,
    random: Ints,
    state: Floats,
    routes: Ints,
    best: Ints,
    proposal: Ints,
) -> bool:
    """Take up to `steps` steps from `routes`, and write any that beat `BEST` to `best`.

    If there are cuts, `target` must be the stops of `routes`, and is kept for `quiet` steps.
    The first change to it that might pay is then written to `proposal`, and True returned: it does
    pay if it adds less than `ALLOWANCE` to the second stage.
    """
    fleet, periods = routes.shape
    busy = np.zeros((fleet, periods // data.day), np.int64)
    counters = Counters(np.zeros(data.least.shape), busy, np.zeros(len(data.cap)), -data.row_lower)
    cells = 2 * _LONGEST
    move = Move(np.empty(cells, np.int64), np.empty(cells, np.int64), np.empty(cells, np.int64))
    excess, heights = -target, np.empty(cuts.height.shape[1])
    judged, cost = len(heights) > 0, 0.0
    faults = data.least.sum() + np.maximum(data.row_lower, 0.0).sum()
    for vehicle in range(fleet):
        vehicle_type = data.types[vehicle]
        faults += _shift_quantity(data, counters, vehicle_type, 1)
        for t in range(periods):
            j = routes[vehicle, t]
            if j >= 0:
                cost += data.stop_cost[t, j]
                faults += _count(data, counters, vehicle, t, j, 1)
                excess[t // data.waiting, vehicle_type * len(data.travel) + j] += 1
            if t % data.shift[vehicle_type] == 0:
                part, wrong = _drive(data, vehicle_type, routes[vehicle], t)
                cost, faults = cost + part, faults + wrong
    spent, shift = cost + data.stay_reward * counters.parked.sum(), data.shift.min()
    cost, faults = cost + state[PULL] * np.abs(excess).sum(), faults + _overspent(data, spent)

    for step in range(steps):
        if faults < 1e-6 and cost < state[BEST] - 1e-9 * state[TEMPERATURE]:
            state[BEST] = cost
            _copy(routes, best)
        state[STEPS] += 1
        state[FAULTS] = faults
        if state[STEPS] % _REVISE == 0 and not judged:
            state[PENALTY] *= _FACTOR if faults > 1e-6 else 1 / _FACTOR
            # Breaches that outlast any price are a dead end, which only a low price leads out of.
            if not state[TEMPERATURE] <= state[PENALTY] <= state[DEAREST]:
                state[PENALTY] = state[TEMPERATURE]

        free = step >= quiet
        size = _draw(move, routes, data.neighbours, shift, data.waiting, free, random)
        old_cost, old_faults = _drives(data, routes, move, size)
        rise, stops, away = _make(data, routes, excess, move, size)
        new_cost, new_faults = _drives(data, routes, move, size)
        spending = spent + rise + new_cost - old_cost + data.stay_reward * stops
        old_faults += _overspent(data, spent)
        new_faults += _overspent(data, spending)
        rise, worse = rise + new_cost - old_cost + state[PULL] * away, new_faults - old_faults
        margin = -state[TEMPERATURE] * np.log(_uniform(random)) - rise
        handed_back = judged and away > 0
        hoped = (_least_rise(cuts, excess, heights) if free else np.inf) if handed_back else 0.0

        # Most moves fail even if they mend every breach, and the rules need not be counted.
        if hoped + state[PENALTY] * (new_faults - faults) < margin:
            worse += _recount(data, counters, routes, move, size, 1)
            if hoped + state[PENALTY] * worse < margin:
                if not handed_back:
                    cost, faults, spent = cost + rise, faults + worse, spending
                    continue
                state[ALLOWANCE] = margin - state[PENALTY] * worse
                _copy(routes, proposal)
                _make(data, routes, excess, move, size)
                return True
            _recount(data, counters, routes, move, size, -1)
        _make(data, routes, excess, move, size)
    return False


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for vehicle in range(len(source)):
        for t in range(source.shape[1]):
            target[vehicle, t] = source[vehicle, t]


@inlined
def _uniform(random: Ints) -> float:
    """A number in (0, 1), from a linear congruence whose state is random[0]."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return float(((random[0] >> 32) & 0x7FFFFFFF) + 0.5) / 2**31


@inlined
def _below(random: Ints, count: int) -> int:
    return int(_uniform(random) * count)


@inlined
def _put(move: Move, size: int, vehicle: int, period: int, site: int) -> int:
    move.vehicle[size], move.period[size], move.site[size] = vehicle, period, site
    return size + 1


@inlined
def _insert(
    move: Move, size: int, route: Ints, vehicle: int, out: int, into: int, site: int
) -> int:
    """Drop the stop in period `out` and make one in `into`; those in between close up."""
    step = 1 if into > out else -1
    for t in range(out, into, step):
        size = _put(move, size, vehicle, t, route[t + step])
    return _put(move, size, vehicle, into, site)


@inlined
def _nearby(random: Ints, period: int, shift: int) -> int:
    """A period of the same shift."""
    first = max(period - period % shift, period - _LONGEST + 1)
    return first + _below(random, min(period - period % shift + shift, period + _LONGEST) - first)


@inlined
def _other_site(random: Ints, neighbours: Ints, site: int) -> int:
    """Mostly a neighbour of `site`, or no site."""
    chance = _uniform(random)
    if site < 0 or chance < 0.25:
        return _below(random, len(neighbours))
    return -1 if chance < 0.4 else int(neighbours[site, _below(random, neighbours.shape[1])])


@inlined
def _draw(
    move: Move, routes: Ints, neighbours: Ints, shift: int, block: int, free: bool, random: Ints
) -> int:
    """Write a random move and return its size. Unless `free`, most keep each block's stops."""
    fleet, periods = routes.shape
    u, s = _below(random, fleet), _below(random, periods)
    choice = _uniform(random) * (1.0 if free else 0.5)
    if choice > 0.75:
        site = _other_site(random, neighbours, routes[u, s])
        return _insert(move, 0, routes[u], u, s, _nearby(random, s, shift), site)
    if choice < 0.08 and shift > 1:
        t = _nearby(random, s, shift)
        if choice < 0.04:
            return _insert(move, 0, routes[u], u, s, t, routes[u, s])
        for q in range(abs(s - t) + 1):
            _put(move, q, u, min(s, t) + q, routes[u, max(s, t) - q])
        return abs(s - t) + 1

    anywhere = free and _uniform(random) < 0.5
    v = _below(random, fleet)
    t = _below(random, periods) if anywhere else s - s % block + _below(random, block)
    if choice > 0.5 and (u != v or s != t):
        site = -1 if choice > 0.6 else _other_site(random, neighbours, routes[u, s])
        size = _put(move, 0, u, s, site)
        return _put(move, size, v, t, _other_site(random, neighbours, routes[v, t]))
    if choice < 0.2:
        # Two stretches change places: from the starts of their shifts, or from anywhere in them.
        entire = choice < 0.12
        s, t = s - s % shift * entire, t - t % shift * entire
        apart = abs(s - t) if u == v else periods
        length = min(shift - s % shift, shift - t % shift, _LONGEST, apart)
        length = length if entire or not length else 1 + _below(random, length)
        for q in range(length):
            _put(move, 2 * q, u, s + q, routes[v, t + q])
            _put(move, 2 * q + 1, v, t + q, routes[u, s + q])
        return 2 * length
    if u == v and s // shift == t // shift:
        return 0 if s == t else _put(move, _put(move, 0, u, s, routes[v, t]), v, t, routes[u, s])
    size = _insert(move, 0, routes[u], u, s, _nearby(random, s, shift), routes[v, t])
    return _insert(move, size, routes[v], v, t, _nearby(random, t, shift), routes[u, s])
