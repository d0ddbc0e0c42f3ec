"""Tell running totals from counts, and turn the one into the other."""

from dataclasses import replace

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner.demand.file import DemandFile
from mfrsp.io.planner.demand.records import Records
from mfrsp.words import counted


def look_cumulative(samples: Floats, filled: Bools) -> bool:
    """Say whether most demand is at places whose figures rise far more often than they fall."""
    series, known = samples.reshape(-1, samples.shape[2]).T, filled.reshape(-1, samples.shape[2]).T
    steps = [np.diff(row[kept & (row > 0)]) for row, kept in zip(series, known, strict=True)]
    rises, falls = np.array([((step > 0).sum(), (step < 0).sum()) for step in steps]).T
    # Counts vary, so a short rise in exactly equal steps is a formula and not their total.
    even = np.array([0 < len(step) < 20 and np.ptp(step) == 0 for step in steps])
    climbing = (rises >= 4) & (5 * falls <= rises) & ~even
    return bool(rises[climbing].sum() >= 12 and 2 * series[climbing].sum() > series.sum())


def differenced(records: Records, file: DemandFile) -> Records:
    """Give each record the rise since the previous one of its place."""
    time = np.array(records.in_time(file.week_start))
    order = np.lexsort((*time[::-1], records.customer))
    keys = np.vstack([records.customer, time])[:, order]
    starts = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
    totals, heads = np.add.reduceat(records.count[order], starts), order[starts]
    places = np.split(totals, np.flatnonzero(np.diff(records.customer[heads])) + 1)
    steps = np.concatenate([np.diff(place) for place in places])
    falls = int((steps < 0).sum())
    if 2 * falls > max(2, (steps > 0).sum()) or not len(steps):
        message = f"Its figures fall {falls:,} times in {len(steps):,}, unlike a running total."
        raise file.refusal(message, "Leave out --cumulative, or check --count-columns.")
    count = np.zeros(len(records))
    count[heads] = np.concatenate([_rises(place) for place in places])
    if falls:
        file.warn(
            f"a running total falls {counted(falls, 'time')}. Where it falls by over half and "
            "stays down, it is taken to have been reset. Any other fall is taken for a mistake, "
            "and the totals next to it are levelled so that no demand is negative."
        )
    records = replace(records, count=count)
    if (start := file.options.start_date) and start.toordinal() > records.day.min() > 0:
        return records
    # Without its first day a daily history would lose a whole week.
    if 1 in np.diff(np.unique(records.day)) or (records.period[0] and records.cycle[0]):
        file.warn(
            "the first running total of each place has no earlier one to subtract, so its demand "
            "counts as 0. A later --start-date leaves that out."
        )
        return records
    file.findings.assume(
        f"{file.name} holds running totals. Demand is their rise from the first figures on."
    )
    return records[(time != time[:, np.lexsort(time[::-1])[:1]]).any(axis=0)]


def _rises(totals: Floats) -> Floats:
    totals = totals.copy()
    before, middle, after = totals[:-2], totals[1:-1], totals[2:]
    # One figure out of line is a slip, which the next one mends.
    middle[:] = np.where((middle < before) & (before <= after), before, middle)
    middle[:] = np.where((middle > after) & (before <= after), after, middle)
    runs = np.split(totals, np.flatnonzero(2 * totals[1:] < totals[:-1]) + 1)
    runs = [np.minimum.accumulate(run[::-1])[::-1] for run in runs]
    rises = np.concatenate([np.diff(run, prepend=0) for run in runs])
    rises[0] = 0
    return rises
