"""Turn past demand into samples: cycles x blocks x customers."""

import re
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.io.planner import limits
from mfrsp.io.planner.demand.calendars import DemandFile, warn_of_years
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles, PastCycle
from mfrsp.io.planner.demand.dated import cycles_of_blocks, cycles_of_periods
from mfrsp.io.planner.demand.detection import Layout
from mfrsp.io.planner.demand.labelled import cycles_by_label
from mfrsp.io.planner.demand.records import Records, read_records, without_duplicates
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.tables.table import Table
from mfrsp.io.planner.tables.vocabulary import MONTH, WEEK_OF_YEAR, YEAR, header_key
from mfrsp.words import counted, listed

_SO_FAR = re.compile("[ck]umul|runningtotal|todate|sofar|ytd")


@dataclass(frozen=True, eq=False)
class History:
    """The samples, each with its name, and the cycle that they are for."""

    samples: Floats
    cycle_labels: tuple[str, ...]
    calendar: Calendar


def read_history(
    tables: list[Table], layouts: list[Layout], called: list[Places]
) -> History | None:
    """Read one history from one or more sheets; None if problems were recorded.

    `called` has the places under the names by which each sheet refers to them.
    """
    places, dated = called[0], layouts[0].dated
    options, findings = tables[0].options, tables[0].findings
    file = DemandFile(tables[0], tables[0].grid.file if tables[1:] else None)
    customers = [*compress(places.names.names, places.is_customer)]
    before = len(findings.problems)
    records = Records.join([read_records(how, called[n], n) for n, how in enumerate(layouts)])
    if any(layout.dated != dated for layout in layouts):
        raise file.refusal("Only some of its sheets have dates.", "Choose with --demand-sheet.")
    if dated:
        records = records[records.day > 0]
    if not len(records):
        if len(findings.problems) > before:
            return None
        message = "None of its rows gives the demand of a listed place."
        raise file.refusal(message, "Check its names and figures.")

    span, nouns = (0, 0), _nouns(layouts[0])
    if options.cumulative and len(findings.problems) == before:
        until = (options.end_date or date.max).toordinal()
        if (records.day <= until).any():
            records = without_duplicates(records[records.day <= until], layouts, customers)
            records = _differenced(records, file)
    if dated:
        records, span = _within_dates(records, file)
    if not options.cumulative:
        records = without_duplicates(records, layouts, customers)
    if len(findings.problems) > before:
        return None
    if dated and not options.period and _are_years(records.day):
        years = np.array([str(date.fromordinal(day).year) for day in records.day], dtype=object)
        records, dated = replace(records, day=0 * records.day, cycle=years), False
        nouns["cycle"] = "Year"
    # Shifts that the file names are the periods of a plan of one day. Otherwise they are added up.
    one_day = options.demand_waits == "day" and options.cycle in (None, "day")
    shifts = records.period[0] and one_day and options.period != "day" and not options.stops_per_day
    if dated and options.waits_by_day and not shifts:
        cycles = cycles_of_blocks(records, span, file)
    elif dated and not records.period[0]:
        cycles = cycles_of_periods(records, span, file)
    else:
        cycles = cycles_by_label(records, nouns, file)
    headers = [tables[0].headers[column] for column in layouts[0].counts]
    if not dated:
        warn_of_years(file, headers, nouns["cycle"] == "Year" and not records.period[0])
    so_far = any(_SO_FAR.search(header_key(header)) for header in headers)
    return _history(records, cycles, customers, file, so_far)


def _are_years(days: Ints) -> bool:
    gaps = np.diff(np.flatnonzero(np.bincount(days - days.min())))
    return len(gaps) > 0 and bool(np.isin(gaps, (365, 366)).all())


def _nouns(layout: Layout) -> dict[str, str]:
    """Return what a numbered ``cycle`` and ``period`` are called, by the headers above them."""
    table, nouns = layout.table, {"cycle": "Cycle", "period": "Period"}
    kinds = {"week": WEEK_OF_YEAR, "month": MONTH, "year": YEAR}
    for role in nouns.keys() & layout.keys.keys():
        header = header_key(table.headers[column := layout.keys[role]])
        words = [word for word in ("day", "week", "month", "year", "hour") if word in header]
        words += [w for w, k in kinds.items() if k.names(header) or table.chosen(k) == column]
        nouns[role] = words[0].title() if words else nouns[role]
    return nouns


def _within_dates(records: Records, file: DemandFile) -> tuple[Records, tuple[int, int]]:
    """Keep the dates asked for. Days beyond the ends of the history are unknown, not empty."""
    options = file.options
    begins, ends = (date.fromordinal(int(day)) for day in (records.day.min(), records.day.max()))
    first, last = max(options.start_date or begins, begins), min(options.end_date or ends, ends)
    inside = (records.day >= first.toordinal()) & (records.day <= last.toordinal())
    if not inside.any():
        message = f"Its history, from {begins} to {ends}, has no record on the dates asked for."
        raise file.refusal(message, "Change --start-date or --end-date.")
    if outside := (~inside).sum():
        file.warn(f"left out {counted(outside, 'record')} outside {first} to {last}, as asked.")
    if (options.start_date or first) < first or (options.end_date or last) > last:
        file.findings.warn(f"{file.name} covers only {first} to {last} of the dates asked for.")
    return records[inside], (first.toordinal(), last.toordinal())


def _history(
    records: Records, cycles: Cycles, customers: list[str], file: DemandFile, so_far: bool
) -> History:
    calendar, past = cycles.calendar, cycles.past
    blocks, noun = calendar.block_labels, calendar.block_noun
    shape = (len(past), len(blocks), len(customers))
    size, findings = shape[0] * shape[1] * shape[2], file.findings
    remedy = "Choose fewer dates with --start-date, or a longer --period."
    unit = "figures of demand (cycles x periods x demand points)"
    limits.require_within(file.name, size, limits.DEMAND_VALUES, unit, remedy)
    used = cycles.slot != LEFT_OUT
    index = cycles.slot[used] // (cycles.steps // shape[1]) * shape[2] + records.customer[used]
    samples = np.bincount(index, records.count[used], size).astype(float).reshape(shape)
    filled = np.bincount(index, minlength=size).reshape(shape)
    if cycles.scale is not None:
        samples *= cycles.scale[:, None, None]
    if file.options.visit_log:
        samples, filled, past = _from_visits(samples, filled, past, noun, file)

    parts = f" of {counted(shape[1], noun)}" if noun != "cycle" else ""
    begins = f" and begins with {blocks[0]}" if calendar.waiting_periods == 1 else ""
    findings.assume(
        f"The history gives {counted(len(past), 'cycle')}{parts}; "
        f"the first is {past[0].label}{begins}."
    )
    if filled.max() > 1:
        findings.assume(f"Records that fall in the same {noun} are added up.")
    never = filled.sum(axis=(0, 1)) == 0
    if never.any():
        findings.warn(
            f"{file.name} has no record for {counted(never.sum(), 'demand point')}, whose "
            f"demand counts as 0: {listed([*compress(customers, never)])}."
        )
    absent = (filled == 0).sum(axis=(0, 1)) * ~never
    if absent.any():
        worst = [f"'{customers[i]}' ({absent[i]:,})" for i in np.argsort(-absent) if absent[i]]
        hint = ""
        log = "If it has counts only for the days on which a vehicle came, set --visit-log"
        if noun != "period":
            hint = f" {log}."
        elif 2 * absent.sum() > filled[..., ~never].size:
            hint = f" {log}, and say with --demand-waits how long people wait for one."
        file.warn(
            f"counted {counted(absent.sum(), 'absent figure')} as 0, out of {size:,} (one for "
            f"each place and {noun}). They are missing for {listed(worst, quote='')}.{hint}"
        )
    if len(idle := np.flatnonzero(~filled.any(axis=(0, 2)))):
        findings.warn(
            f"{file.name} never has a record in {listed([blocks[p] for p in idle])}. "
            "Check --period, --hours and --weekdays."
        )
    counts = file.options.cumulative or file.options.count_rows
    if not counts and (so_far or _look_cumulative(samples, filled > 0)):
        sign = "its header reads like" if so_far else "demand hardly ever falls, as in"
        file.warn(
            f"{sign} a running total. If it is one, the demand read is far too large: "
            "set --cumulative."
        )
    if not samples.any():
        file.warn("all demand is 0.")
    labels, starts = zip(*past, strict=True)
    return History(samples, labels, replace(calendar, sample_starts=starts))


def _from_visits(
    samples: Floats, filled: Ints, past: list[PastCycle], noun: str, file: DemandFile
) -> tuple[Floats, Ints, list[PastCycle]]:
    """Read a log of visits. In a block without one, a site's demand is taken to be its mean."""
    running = filled.sum(axis=(1, 2)) > 0
    if not running.any():
        raise file.refusal("No whole cycle has a visit.", "Add history, or change --cycle.")
    if idle := [cycle.label for cycle in compress(past, ~running)]:
        labels = listed(idle, quote="")
        file.warn(f"left out {counted(len(idle), 'cycle')} without any visit: {labels}.")
    samples, filled, past = samples[running], filled[running], [*compress(past, running)]
    file.findings.assume(
        f"{file.name} is a log: the visits to a site in a {noun} show its demand then."
    )
    visits = (filled > 0).sum(axis=(0, 1))
    unknown = (filled == 0) & (visits > 0)
    if unknown.any():
        file.warn(
            f"in {unknown.sum():,} of {unknown.size:,} cases a site had no visit in a "
            f"{noun}. Its demand then is unknown, and is taken as its mean in a {noun} with a "
            "visit, so it may vary more than it seems to."
        )
    means = samples.sum(axis=(0, 1)) / np.maximum(visits, 1)
    return np.where(unknown, means, samples), filled + unknown, past


def _look_cumulative(samples: Floats, filled: Bools) -> bool:
    """Say whether most demand is at places whose figures rise far more often than they fall."""
    series, known = samples.reshape(-1, samples.shape[2]).T, filled.reshape(-1, samples.shape[2]).T
    steps = [np.diff(row[kept & (row > 0)]) for row, kept in zip(series, known, strict=True)]
    rises, falls = np.array([((step > 0).sum(), (step < 0).sum()) for step in steps]).T
    # Counts vary, so a short rise in exactly equal steps is a formula and not their total.
    even = np.array([0 < len(step) < 20 and np.ptp(step) == 0 for step in steps])
    climbing = (rises >= 4) & (5 * falls <= rises) & ~even
    return bool(rises[climbing].sum() >= 12 and 2 * series[climbing].sum() > series.sum())


def _differenced(records: Records, file: DemandFile) -> Records:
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
