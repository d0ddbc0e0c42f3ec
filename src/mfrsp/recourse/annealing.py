"""Simulated annealing on a timetable: vehicles x periods sites, with -1 for an idle period.

Rules are known only by their rows (see `rules.rows`), and are broken at a price. The second stage
is not known at all. Either the stops in each block are pulled towards a target, or each change to
them that looks good under an optimistic `Outlook` is handed back to the caller to judge.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import shuffling
from mfrsp.recourse.compiling import inlined, kernel
from mfrsp.recourse.shuffling import Move


class Ground(NamedTuple):
    """The first stage. Distances are priced, and infinite where a drive is too long."""

    day: int
    waiting: int
    budget: float  # less the fixed costs
    stay_reward: float
    kind: Ints  # by vehicle
    shift: Ints  # by kind, like the distances
    stop_cost: Floats
    least: Floats
    most: Floats
    travel: Ints
    between: Floats
    to_site: Floats
    from_site: Floats
    neighbours: Ints
    floor: Floats
    first_entry: Ints  # by quantity, into the next two
    row: Ints
    factor: Floats
    first_group: Ints  # by period and site, into the next
    group: Ints
    cap: Floats


class Outlook(NamedTuple):
    """Lower bounds on what a change of the stops adds to the second stage."""

    loss: Floats  # blocks x stations, for one stop less
    gain: Floats  # for one more
    height: Floats  # blocks x cuts, above the present cost
    slope: Floats  # blocks x stations x cuts


class Tally(NamedTuple):
    """What the rules count."""

    parked: Floats
    busy: Ints  # vehicles x days: stops
    sums: Floats
    slack: Floats


# Entries of `state`. The kernel updates all but the first three.
HEAT, PULL, DEAREST, PENALTY, BEST, ALLOWANCE, FAULTS, STEPS = range(8)

# With a target to pull towards, the price of a breach is revised this often, by this factor.
_REVISE, _FACTOR = 128, 1.1


@inlined
def _drive(ground: Ground, kind: int, route: Ints, first: int) -> tuple[float, float]:
    """The cost of one shift's drives, and how many of them are too long or too quick."""
    cost, faults, last, left = 0.0, 0.0, -1, 0
    end = first + ground.shift[kind]
    for t in range(first, end + 1):
        if t == end:
            leg = ground.from_site[kind, last] if last >= 0 else 0.0
        elif route[t] < 0:
            continue
        elif last < 0:
            leg, last, left = ground.to_site[kind, route[t]], route[t], t
        else:
            leg = ground.between[kind, last, route[t]]
            if t - left <= ground.travel[last, route[t]] and t // ground.day == left // ground.day:
                faults += 1
            last, left = route[t], t
        if leg < np.inf:
            cost += leg
        else:
            faults += 1
    return cost, faults


@inlined
def _drives(ground: Ground, routes: Ints, move: Move, size: int) -> tuple[float, float]:
    """The same for all the shifts that a move touches."""
    cost = faults = 0.0
    for q in range(size):
        kind = ground.kind[move.vehicle[q]]
        first, seen = move.period[q] - move.period[q] % ground.shift[kind], False
        for p in range(q):
            seen |= (
                move.vehicle[p] == move.vehicle[q]
                and 0 <= move.period[p] - first < ground.shift[kind]
            )
        if not seen:
            part, wrong = _drive(ground, kind, routes[move.vehicle[q]], first)
            cost, faults = cost + part, faults + wrong
    return cost, faults


@inlined
def _shift_quantity(ground: Ground, tally: Tally, quantity: int, by: float) -> float:
    """Returns how much more the rows are broken."""
    worse = 0.0
    for q in range(ground.first_entry[quantity], ground.first_entry[quantity + 1]):
        before = tally.slack[ground.row[q]]
        tally.slack[ground.row[q]] = after = before + by * ground.factor[q]
        worse += min(before, 0.0) - min(after, 0.0)
    return worse


@inlined
def _count(ground: Ground, tally: Tally, vehicle: int, t: int, j: int, by: int) -> float:
    """Add or take away one stop. Returns how much more the rules are broken."""
    if j < 0:
        return 0.0
    kinds, stop = len(ground.shift), t * tally.parked.shape[1] + j
    before = tally.parked[t, j]
    tally.parked[t, j] = after = before + by
    worse = max(ground.least[t, j] - after, 0.0) - max(ground.least[t, j] - before, 0.0)
    worse += max(after - ground.most[t, j], 0.0) - max(before - ground.most[t, j], 0.0)
    worse += _shift_quantity(ground, tally, 2 * kinds + stop, by)
    tally.busy[vehicle, t // ground.day] += by
    if tally.busy[vehicle, t // ground.day] == (by > 0):
        worse += _shift_quantity(ground, tally, kinds + ground.kind[vehicle], by)
    for q in range(ground.first_group[stop], ground.first_group[stop + 1]):
        group = ground.group[q]
        tally.sums[group] += by
        if tally.sums[group] + (by < 0) <= ground.cap[group]:
            worse += _shift_quantity(ground, tally, 2 * kinds + tally.parked.size + group, by)
    return worse


@inlined
def _recount(ground: Ground, tally: Tally, routes: Ints, move: Move, size: int, by: int) -> float:
    """Count a move that has been made, or with `by` -1 take that back."""
    worse = 0.0
    for q in range(size):
        vehicle, t = move.vehicle[q], move.period[q]
        worse += _count(
            ground, tally, vehicle, t, routes[vehicle, t] if by > 0 else move.site[q], 1
        )
        worse += _count(
            ground, tally, vehicle, t, move.site[q] if by > 0 else routes[vehicle, t], -1
        )
    return worse


@inlined
def _make(
    ground: Ground, routes: Ints, excess: Ints, move: Move, size: int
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
                cost, stops = cost + by * ground.stop_cost[t, j], stops + by
                station = ground.kind[move.vehicle[q]] * len(ground.travel) + j
                away += 1 if by * excess[t // ground.waiting, station] >= 0 else -1
                excess[t // ground.waiting, station] += by
    return cost, stops, away


@inlined
def _overspent(ground: Ground, spent: float) -> float:
    """As a number of breaches: a whole budget counts as one for each vehicle and period."""
    if spent <= ground.budget:
        return 0.0
    return 0.1 + len(ground.kind) * len(ground.least) * (
        1 - max(ground.budget, 0.0) / max(spent, 1e-9)
    )


@inlined
def _foresee(outlook: Outlook, excess: Ints, heights: Floats) -> float:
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
                    heights[k] = outlook.height[block, k]
            for k in range(len(heights)):
                heights[k] += by * outlook.slope[block, j, k]
            margins -= by * (outlook.gain if by > 0 else outlook.loss)[block, j]
            changed = True
        if changed:
            for height in heights:
                margins = max(margins, height)
        total += margins
    return total


@kernel
def anneal(
    ground: Ground,
    outlook: Outlook,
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

    If the outlook has cuts, `target` must be the stops of `routes`, and is kept for `quiet` steps.
    The first change to it that might pay is then written to `proposal`, and True returned: it does
    pay if it adds less than `ALLOWANCE` to the second stage.
    """
    fleet, periods = routes.shape
    busy = np.zeros((fleet, periods // ground.day), np.int64)
    tally = Tally(np.zeros(ground.least.shape), busy, np.zeros(len(ground.cap)), -ground.floor)
    move, excess, heights = shuffling.new_move(), -target, np.empty(outlook.height.shape[1])
    judged, cost = len(heights) > 0, 0.0
    faults = ground.least.sum() + np.maximum(ground.floor, 0.0).sum()
    for vehicle in range(fleet):
        kind = ground.kind[vehicle]
        faults += _shift_quantity(ground, tally, kind, 1)
        for t in range(periods):
            j = routes[vehicle, t]
            if j >= 0:
                cost += ground.stop_cost[t, j]
                faults += _count(ground, tally, vehicle, t, j, 1)
                excess[t // ground.waiting, kind * len(ground.travel) + j] += 1
            if t % ground.shift[kind] == 0:
                part, wrong = _drive(ground, kind, routes[vehicle], t)
                cost, faults = cost + part, faults + wrong
    spent, shift = cost + ground.stay_reward * tally.parked.sum(), ground.shift.min()
    cost, faults = cost + state[PULL] * np.abs(excess).sum(), faults + _overspent(ground, spent)

    for step in range(steps):
        if faults < 1e-6 and cost < state[BEST] - 1e-9 * state[HEAT]:
            state[BEST] = cost
            _copy(routes, best)
        state[STEPS] += 1
        state[FAULTS] = faults
        if state[STEPS] % _REVISE == 0 and not judged:
            state[PENALTY] *= _FACTOR if faults > 1e-6 else 1 / _FACTOR
            # Breaches that outlast any price are a dead end, which only a low price leads out of.
            if not state[HEAT] <= state[PENALTY] <= state[DEAREST]:
                state[PENALTY] = state[HEAT]

        free = step >= quiet
        size = shuffling.draw(move, routes, ground.neighbours, shift, ground.waiting, free, random)
        old_cost, old_faults = _drives(ground, routes, move, size)
        rise, stops, away = _make(ground, routes, excess, move, size)
        new_cost, new_faults = _drives(ground, routes, move, size)
        spending = spent + rise + new_cost - old_cost + ground.stay_reward * stops
        old_faults += _overspent(ground, spent)
        new_faults += _overspent(ground, spending)
        rise, worse = rise + new_cost - old_cost + state[PULL] * away, new_faults - old_faults
        room = -state[HEAT] * np.log(shuffling.uniform(random)) - rise
        handed_back = judged and away > 0
        hoped = (_foresee(outlook, excess, heights) if free else np.inf) if handed_back else 0.0

        # Most moves fail even if they mend every breach, and the rules need not be counted.
        if hoped + state[PENALTY] * (new_faults - faults) < room:
            worse += _recount(ground, tally, routes, move, size, 1)
            if hoped + state[PENALTY] * worse < room:
                if not handed_back:
                    cost, faults, spent = cost + rise, faults + worse, spending
                    continue
                state[ALLOWANCE] = room - state[PENALTY] * worse
                _copy(routes, proposal)
                _make(ground, routes, excess, move, size)
                return True
            _recount(ground, tally, routes, move, size, -1)
        _make(ground, routes, excess, move, size)
    return False


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for vehicle in range(len(source)):
        for t in range(source.shape[1]):
            target[vehicle, t] = source[vehicle, t]
