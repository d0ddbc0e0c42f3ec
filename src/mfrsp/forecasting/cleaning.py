"""Clean a history of closures, holidays and outliers, and find its shifts of level."""

import numpy as np

from mfrsp.arrays import Bools, Floats

# A run of zeros counts as a closure once the demand missed in it is this many people.
_MISSED = 10
# A cycle under this share of the usual total was closed; a block under this one, a holiday.
_CLOSED, _HOLIDAY = 0.05, 0.5
# Standard deviations from its neighbours at which a value is a one-off.
_ODD = 3.5
_NEARBY = 8


def spread(deviations: Floats) -> Floats:
    """A standard deviation about 0, along the first axis, that a few wild values do not move."""
    return np.asarray(1.4826 * np.median(np.abs(deviations), axis=0))


def closed_cycles(history: Floats) -> Bools:
    """The cycles in which the whole service was shut."""
    totals = history.sum(axis=(1, 2))
    closed = np.zeros(len(totals), dtype=bool)
    for cycle, total in enumerate(totals):
        before = totals[:cycle][~closed[:cycle]][-_NEARBY:]
        # A closure is sudden. The end of a season may go as low, but by steps.
        usual = min(np.median(before), before[-1]) if len(before) > 2 else 0
        closed[cycle] = total <= _CLOSED * usual
    return _beyond_chance(closed, totals, smallest_count(history))


def with_todays_places(history: Floats) -> tuple[Floats, Bools, Bools]:
    """The history as if the places that are open now always had been, and no others.

    Also returns, by customer, which have opened and which have closed. One empty cycle at the end
    is a pause; two are a closure.
    """
    totals, grain = history.sum(axis=1), smallest_count(history)
    shut = np.column_stack([_beyond_chance(place == 0, place, grain) for place in totals.T])
    gone = np.asarray(shut[-2:].all(axis=0))
    others = totals[:, ~shut.any(axis=0)].sum(axis=1)
    mended = history * ~gone
    for place in np.flatnonzero(shut.any(axis=0) & ~gone):
        known = np.flatnonzero(~shut[:, place])
        for cycle in np.flatnonzero(shut[:, place]):
            nearest = known[np.argsort(np.abs(known - cycle), kind="stable")[:_NEARBY]]
            like = nearest[cycle % len(nearest)]
            busier = others[cycle] / others[like] if others.all() else 1.0
            mended[cycle, :, place] = busier * history[like, :, place]
    return mended, shut[0] & ~gone, gone


def without_holidays(history: Floats) -> Floats:
    """Fill in the blocks that fell far short of the rest of their cycle, and then recovered."""
    blocks = history.sum(axis=2)
    usual = np.median(blocks, axis=0)
    busy = usual >= _MISSED * smallest_count(history)
    if busy.sum() < 3 or len(history) < 4:
        return history
    ratios = blocks[:, busy] / usual[busy]
    level = np.median(ratios, axis=1, keepdims=True)
    ratios = np.divide(ratios, level, out=np.ones_like(ratios), where=level > 0)
    low = ratios < np.minimum(_HOLIDAY, 1 - 2 * spread(ratios - 1))
    # The same block low twice running is a new pattern.
    twice = low[1:] & low[:-1]
    low[1:] &= ~twice
    low[:-1] &= ~twice
    mended, places = history.copy(), history.sum(axis=1)
    for cycle, block in zip(*np.nonzero(low), strict=True):
        at = np.flatnonzero(busy)[block]
        mended[cycle, at] = level[cycle] * usual[at] * places[cycle] / places[cycle].sum()
    return mended


def one_offs_and_steps(logs: Floats, noise: float) -> tuple[Floats, Bools]:
    """Replace the values that stand apart for a cycle or two, and mark where a new level begins.

    Nothing yet shows whether a jump in the last cycle will last. A fall is ignored until the next
    cycle confirms it. A rise is believed, as too few vehicles cost more than too many, unless
    earlier rises mostly passed.

    Parameters
    ----------
    noise
        The least standard deviation of a change from one cycle to the next.
    """
    count = len(logs)
    if count < 5:
        return logs, np.zeros(count, dtype=bool)
    changes = np.diff(logs)
    slope = float(np.median(changes))
    # A spread from few values is often too small.
    limit = _ODD * max(float(spread(changes - slope)) * (1 + 4 / count), noise) + abs(slope)
    mended = logs.copy()
    for at in range(count - 1):
        reach = min(2, at, count - 1 - at)
        usual = np.median(logs[at - reach : at + reach + 1] if at else logs[:3])
        if abs(logs[at] - usual) > limit:
            mended[at] = usual
    jumps = np.diff(mended, prepend=mended[0])
    passing = np.sum(mended < logs) > np.sum(jumps[:-1] > limit)
    if jumps[-1] < -limit or (jumps[-1] > limit and passing):
        mended[-1], jumps[-1] = mended[-2], 0
    return mended, np.abs(jumps) > limit


def smallest_count(history: Floats) -> float:
    """The smallest count, which stands for one person whatever the unit."""
    return float(history[history > 0].min(initial=np.inf))


def _beyond_chance(empty: Bools, totals: Floats, grain: float) -> Bools:
    """The runs of empty cycles that small or lumpy counts do not explain."""
    found = np.zeros_like(empty)
    edges = np.flatnonzero(np.diff(empty, prepend=False, append=False)).reshape(-1, 2)
    if empty.all():
        return found
    for start, stop in edges:
        rest = np.r_[:start, stop : len(empty)]
        nearby = rest[np.argsort(np.abs(rest - (start + stop - 1) / 2))[: 2 * _NEARBY]]
        missed = (stop - start) * totals[nearby].mean() / grain
        # How often a run of this length would come about, were the other empty cycles chance.
        chance = ((len(edges) - 1) / len(rest)) ** (stop - start)
        found[start:stop] = missed >= _MISSED and chance < 0.1
    return found
