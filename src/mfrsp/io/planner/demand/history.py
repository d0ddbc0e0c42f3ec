"""Turn past demand into samples: cycles x blocks x customers."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from mfrsp.io.planner import limits, spans
from mfrsp.io.planner.calendar import Calendar
from mfrsp.io.planner.demand.blocks import blocks_by_date
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles
from mfrsp.io.planner.demand.labelled import cycles_by_label
from mfrsp.io.planner.demand.labels import order_labels
from mfrsp.io.planner.demand.layout import Layout
from mfrsp.io.planner.demand.records import Records, read_records
from mfrsp.io.planner.demand.timeline import cycles_by_date
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import Findings, Problem, counted, listed, refusal
from mfrsp.io.planner.tables.grid import Floats, Ints
from mfrsp.io.planner.tables.table import Table, repeats
from mfrsp.io.planner.tables.vocabulary import header_key


@dataclass(frozen=True, eq=False)
class History:
    """The samples, each with its name, and the cycle that they are for."""

    samples: Floats
    cycle_labels: tuple[str, ...]
    calendar: Calendar


def read_history(tables: list[Table], layouts: list[Layout], places: Places) -> History | None:
    """Read one history from one or more sheets; None if problems were recorded."""
    options, findings = tables[0].options, tables[0].findings
    file = tables[0].name if len(tables) == 1 else tables[0].grid.file
    customers = [places.names.names[place] for place in np.flatnonzero(places.is_customer)]
    before = len(findings.problems)
    pairs = enumerate(zip(tables, layouts, strict=True))
    records = Records.join([read_records(table, how, places, n) for n, (table, how) in pairs])
    dated = [layout.dated for layout in layouts]
    if any(dated) != all(dated):
        raise refusal(file, "Only some of its sheets have dates.", "Choose with --demand-sheet.")
    if all(dated):
        records = records[records.day > 0]
    if not len(records):
        if len(findings.problems) > before:
            return None
        raise refusal(file, "It holds no demand of a demand point.", "Check its names and figures.")

    span = (0, 0)
    if all(dated):
        records, span = _within_dates(records, file, tables[0])
    _check_duplicates(records, tables, customers)
    if len(findings.problems) > before:
        return None
    # Shifts that the file names are the periods of a plan of one day. Otherwise they are added up.
    one_day = options.demand_waits == "day" and options.cycle in (None, "day")
    shifts = records.period[0] and one_day and options.period != "day" and not options.stops_per_day
    if all(dated) and options.waits_by_day and not shifts:
        cycles = blocks_by_date(records, span, file, options, findings)
    elif all(dated) and not records.period[0]:
        cycles = cycles_by_date(records, span, file, options, findings)
    else:
        cycles = cycles_by_label(records, _nouns(tables[0], layouts[0]), file, options, findings)
    return _history(records, cycles, customers, file, tables[0])


def _nouns(table: Table, layout: Layout) -> dict[str, str]:
    nouns = {"cycle": "Cycle", "period": "Period"}
    for role in nouns.keys() & layout.keys.keys():
        header = header_key(table.headers[layout.keys[role]])
        words = [word for word in ("day", "week", "month", "year", "hour") if word in header]
        nouns[role] = words[0].title() if words else nouns[role]
    return nouns


def _within_dates(records: Records, file: str, table: Table) -> tuple[Records, tuple[int, int]]:
    """Keep the dates asked for. Days beyond the ends of the history are unknown, not empty."""
    options = table.options
    begins, ends = (date.fromordinal(int(day)) for day in (records.day.min(), records.day.max()))
    first, last = max(options.start_date or begins, begins), min(options.end_date or ends, ends)
    inside = (records.day >= first.toordinal()) & (records.day <= last.toordinal())
    if not inside.any():
        message = f"Its history, from {begins} to {ends}, has no record on the dates asked for."
        raise refusal(file, message, "Change --start-date or --end-date.")
    if not inside.all():
        table.findings.warn(
            f"{file}: left out {counted(int((~inside).sum()), 'record')} "
            f"outside {first} to {last}, as asked."
        )
    if (options.start_date or first) < first or (options.end_date or last) > last:
        table.findings.warn(f"{file} covers only {first} to {last} of the dates asked for.")
    return records[inside], (first.toordinal(), last.toordinal())


def _check_duplicates(records: Records, tables: list[Table], customers: list[str]) -> None:
    options, findings = tables[0].options, tables[0].findings
    if options.count_rows:
        return
    labels = [order_labels(part, "")[0] for part in (records.cycle, records.period) if part[0]]
    instant = records.day * 86_400 + records.second - records.offset
    later, earlier = repeats(records.customer, instant, *labels)
    if len(later) and options.duplicates == "sum":
        findings.warn(
            f"{tables[0].grid.file}: added {counted(len(later), 'duplicate record')} "
            "to an earlier one of the same site and time."
        )
        return

    def describe(pair: tuple[int, int]) -> Problem:
        again, first = pair
        table, column = tables[records.table[again]], int(records.column[again])
        day, minute = int(records.day[again]), int(records.second[again] // 60)
        when = [day and date.fromordinal(day), minute and spans.clock_label(minute)]
        when += [records.cycle[again], records.period[again]]
        other = tables[records.table[first]]
        return Problem(
            table.name,
            int(records.row[again]) + 1,
            table.label(column) if column >= 0 else None,
            f"Duplicate: '{customers[records.customer[again]]}' already has a figure for "
            f"{' '.join(str(part) for part in when if part)} in row {records.row[first] + 1}"
            f"{'' if other is table else f' of {other.name}'}.",
            "Remove one, or set --duplicates sum to add them up.",
        )

    findings.add_each(np.column_stack([later, earlier]), describe)


def _history(
    records: Records, cycles: Cycles, customers: list[str], file: str, table: Table
) -> History:
    calendar, labels = cycles.calendar, cycles.cycle_labels
    blocks, noun = calendar.block_labels, calendar.block_noun
    shape = (len(labels), len(blocks), len(customers))
    size, findings = shape[0] * shape[1] * shape[2], table.findings
    remedy = "Choose fewer dates with --start-date, or a longer --period."
    unit = "figures of demand (cycles x periods x demand points)"
    limits.require_within(file, size, limits.DEMAND_VALUES, unit, remedy)
    used = cycles.slot != LEFT_OUT
    index = cycles.slot[used] // (cycles.steps // shape[1]) * shape[2] + records.customer[used]
    samples = np.bincount(index, records.count[used], size).astype(float).reshape(shape)
    filled = np.bincount(index, minlength=size).reshape(shape)
    if cycles.scale is not None:
        samples *= cycles.scale[:, None, None]
    if table.options.visit_log:
        samples, filled, labels = _from_visits(samples, filled, labels, noun, file, findings)

    parts = f" of {counted(shape[1], noun)}" if noun != "cycle" else ""
    begins = f" and begins with {blocks[0]}" if calendar.waiting_periods == 1 else ""
    findings.assume(
        f"The history gives {counted(len(labels), 'cycle')}{parts}; "
        f"the first is {labels[0]}{begins}."
    )
    if filled.max() > 1:
        findings.assume(f"Records that fall in the same {noun} are added up.")
    never = ~filled.any(axis=(0, 1))
    if never.any():
        findings.warn(
            f"{file} has no record for {counted(int(never.sum()), 'demand point')}, whose demand "
            f"counts as 0: {listed([customers[index] for index in np.flatnonzero(never)])}."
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
        findings.warn(
            f"{file}: counted {counted(int(absent.sum()), 'absent figure')} (a site in a {noun}) "
            f"as 0, of {size:,}: {listed(worst, quote='')}.{hint}"
        )
    if len(idle := np.flatnonzero(~filled.any(axis=(0, 2)))):
        findings.warn(
            f"{file} never has a record in {listed([blocks[p] for p in idle])}. "
            "Check --period, --hours and --weekdays."
        )
    rises = np.diff(samples.reshape(-1, shape[2]), axis=0)
    if len(rises) >= 20 and (rises >= 0).all() and (rises > 0).any(axis=1).mean() > 0.5:
        findings.warn(
            f"{file}: demand never falls, as in a running total. "
            "If it is one, give the demand of each period instead."
        )
    if not samples.any():
        findings.warn(f"{file}: all demand is 0.")
    return History(samples, labels, calendar)


def _from_visits(
    samples: Floats, filled: Ints, labels: tuple[str, ...], noun: str, file: str, findings: Findings
) -> tuple[Floats, Ints, tuple[str, ...]]:
    """Read a log. Any visit meets the demand of its whole block; without one that is unknown."""
    running = filled.sum(axis=(1, 2)) > 0
    if not running.any():
        raise refusal(file, "No whole cycle has a visit.", "Add history, or change --cycle.")
    if not running.all():
        idle = [label for label, runs in zip(labels, running, strict=True) if not runs]
        findings.warn(
            f"{file}: left out {counted(len(idle), 'cycle')} without any visit: "
            f"{listed(idle, quote='')}."
        )
        labels = tuple(label for label, runs in zip(labels, running, strict=True) if runs)
    samples, filled = samples[running], filled[running]
    findings.assume(f"{file} is a log: the visits to a site in a {noun} show its demand then.")
    visits = (filled > 0).sum(axis=(0, 1))
    unknown = (filled == 0) & (visits > 0)
    if unknown.any():
        findings.warn(
            f"{file}: in {unknown.sum():,} of {unknown.size:,} cases a site had no visit in a "
            f"{noun}. Its demand then is unknown, and is taken as its mean in a {noun} with a "
            "visit, so it may vary more than it seems to."
        )
    means = samples.sum(axis=(0, 1)) / np.maximum(visits, 1)
    return np.where(unknown, means, samples), filled + unknown, labels
