"""Turn past demand into samples: cycles x blocks x customers."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.io.planner import limits
from mfrsp.io.planner.demand.calendars import warn_of_years
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles, PastCycle
from mfrsp.io.planner.demand.dated import cycles_of_blocks, cycles_of_periods
from mfrsp.io.planner.demand.detection import Layout
from mfrsp.io.planner.demand.duplicates import without_duplicates
from mfrsp.io.planner.demand.file import DemandFile
from mfrsp.io.planner.demand.labelled import cycles_by_label
from mfrsp.io.planner.demand.records import Records, read_records
from mfrsp.io.planner.demand.running import differenced, look_cumulative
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
    places = called[0]
    options, findings = tables[0].options, tables[0].findings
    file = DemandFile(tables[0], tables[0].grid.file if tables[1:] else None)
    customers = [places.names.names[place] for place in np.flatnonzero(places.is_customer)]
    before = len(findings.problems)
    pairs = enumerate(zip(tables, layouts, strict=True))
    records = Records.join([read_records(table, how, called[n], n) for n, (table, how) in pairs])
    dated = [layout.dated for layout in layouts]
    if any(dated) != all(dated):
        raise file.refusal("Only some of its sheets have dates.", "Choose with --demand-sheet.")
    if all(dated):
        records = records[records.day > 0]
    if not len(records):
        if len(findings.problems) > before:
            return None
        message = "None of its rows gives the demand of a listed place."
        raise file.refusal(message, "Check its names and figures.")

    span, nouns = (0, 0), _nouns(tables[0], layouts[0])
    if options.cumulative and len(findings.problems) == before:
        until = (options.end_date or date.max).toordinal()
        if (records.day <= until).any():
            records = without_duplicates(records[records.day <= until], tables, layouts, customers)
            records = differenced(records, file)
    if all(dated):
        records, span = _within_dates(records, file)
    if not options.cumulative:
        records = without_duplicates(records, tables, layouts, customers)
    if len(findings.problems) > before:
        return None
    if all(dated) and not options.period and _are_years(records.day):
        years = np.array([str(date.fromordinal(day).year) for day in records.day], dtype=object)
        records, dated = replace(records, day=0 * records.day, cycle=years), [False]
        nouns["cycle"] = "Year"
    # Shifts that the file names are the periods of a plan of one day. Otherwise they are added up.
    one_day = options.demand_waits == "day" and options.cycle in (None, "day")
    shifts = records.period[0] and one_day and options.period != "day" and not options.stops_per_day
    if all(dated) and options.waits_by_day and not shifts:
        cycles = cycles_of_blocks(records, span, file)
    elif all(dated) and not records.period[0]:
        cycles = cycles_of_periods(records, span, file)
    else:
        cycles = cycles_by_label(records, nouns, file)
    headers = [tables[0].headers[column] for column in layouts[0].counts]
    if not all(dated):
        warn_of_years(file, headers, nouns["cycle"] == "Year" and not records.period[0])
    so_far = any(_SO_FAR.search(header_key(header)) for header in headers)
    return _history(records, cycles, customers, file, so_far)


def _are_years(days: Ints) -> bool:
    gaps = np.diff(np.flatnonzero(np.bincount(days - days.min())))
    return len(gaps) > 0 and bool(np.isin(gaps, (365, 366)).all())


def _nouns(table: Table, layout: Layout) -> dict[str, str]:
    nouns = {"cycle": "Cycle", "period": "Period"}
    for role in nouns.keys() & layout.keys.keys():
        header = header_key(table.headers[layout.keys[role]])
        words = [word for word in ("day", "week", "month", "year", "hour") if word in header]
        kinds = {"week": WEEK_OF_YEAR, "month": MONTH, "year": YEAR}
        column = layout.keys[role]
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
    if not inside.all():
        file.warn(
            f"left out {counted(int((~inside).sum()), 'record')} "
            f"outside {first} to {last}, as asked."
        )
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
    never = ~filled.any(axis=(0, 1))
    if never.any():
        findings.warn(
            f"{file.name} has no record for {counted(int(never.sum()), 'demand point')}, whose "
            f"demand counts as 0: {listed([customers[index] for index in np.flatnonzero(never)])}."
        )
    absent = (filled == 0).sum(axis=(0, 1)) * ~never
    if absent.any():
        worst = [f"'{customers[i]}' ({absent[i]:,})" for i in np.argsort(-absent) if absent[i]]
        hint = ""
        if noun != "period":
            hint = " If it has counts only for the days on which a vehicle came, set --visit-log."
        elif 2 * absent.sum() > filled[..., ~never].size:
            hint = (
                " If it has counts only for the days on which a vehicle came, set --visit-log, "
                "and say with --demand-waits how long people wait for one."
            )
        file.warn(
            f"counted {counted(int(absent.sum()), 'absent figure')} as 0, out of {size:,} (one for "
            f"each place and {noun}). They are missing for {listed(worst, quote='')}.{hint}"
        )
    if len(idle := np.flatnonzero(~filled.any(axis=(0, 2)))):
        findings.warn(
            f"{file.name} never has a record in {listed([blocks[p] for p in idle])}. "
            "Check --period, --hours and --weekdays."
        )
    counts = file.options.cumulative or file.options.count_rows
    if not counts and (so_far or look_cumulative(samples, filled > 0)):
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
    if not running.all():
        idle = [past[index].label for index in np.flatnonzero(~running)]
        file.warn(
            f"left out {counted(len(idle), 'cycle')} without any visit: {listed(idle, quote='')}."
        )
        past = [past[index] for index in np.flatnonzero(running)]
    samples, filled = samples[running], filled[running]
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
