"""Cut a dated history into whole cycles."""

from datetime import date

import numpy as np

from mfrsp.arrays import Bools, Ints
from mfrsp.io.planner import spans
from mfrsp.io.planner.calendar import with_blocks
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.demand.rhythm import Rhythm, clock_step, find_rhythm, month_of, weekday_of
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.spans import DAY, MONTH, WEEK
from mfrsp.words import counted, listed


def cycles_by_date(
    records: Records, span: tuple[int, int], file: str, options: ReadOptions, findings: Findings
) -> Cycles:
    """Place each record in a cycle and a period.

    Parameters
    ----------
    span
        The first and last day that the history covers.
    """
    refuse_stray_dates(records, file, options)
    rhythm = find_rhythm(records.day, records.second, file, options, findings)
    length, parts = len(rhythm.calendar(0, options).period_labels), rhythm.periods_a_day
    serving = _in_service(records, rhythm, file, findings)
    if not serving.any():
        raise refusal(file, "No record is in service time.", "Check --weekdays and --hours.")
    days, first_slot = _whole_days(records, serving, span, rhythm, options)
    count = (int(first_slot[-1]) + parts) // length if len(days) else 0
    if not count:
        raise refusal(
            file,
            f"The history from {iso(span[0])} to {iso(span[1])} does not fill one cycle "
            f"of {counted(length, 'period')}.",
            "Add history, or choose a shorter --cycle or fewer --weekdays.",
        )

    index = np.searchsorted(days, records.day).clip(max=len(days) - 1)
    slot = first_slot[index]
    if rhythm.period < DAY:
        slot = slot + ((records.second / 60 - rhythm.opens) // rhythm.period).astype(np.int64)
    placed = serving & (days[index] == records.day) & (slot < count * length)
    report_partial(records, serving & ~placed, file, findings)

    starts = np.arange(count) * length
    labels = [iso(day) for day in days[np.searchsorted(first_slot + parts, starts, side="right")]]
    if rhythm.period < DAY and length % parts:
        minutes = (rhythm.opens + starts % parts * rhythm.period).tolist()
        labels = [f"{d} {spans.clock_label(m)}" for d, m in zip(labels, minutes, strict=True)]
    kept = np.ones(count, dtype=bool)
    empty = ~np.isin(days, records.day[serving]) & (first_slot < count * length)
    if empty.any() and not options.visit_log:
        for edge in (0, parts - 1) if options.empty_days == "skip" else ():
            kept[((first_slot[empty] + edge) // length).clip(max=count - 1)] = False
        report_empty(days[empty], "day", kept, file, findings)
    slot = in_kept_cycles(np.where(placed, slot, LEFT_OUT), kept, length)
    cycle_labels = tuple(label for label, keep in zip(labels, kept, strict=True) if keep)
    calendar = rhythm.calendar(int(weekday_of(days)[0]), options)
    return Cycles(slot, length, with_blocks(calendar, options, findings), cycle_labels)


def iso(day: int) -> str:
    """Write a day as ``2025-03-31``."""
    return date.fromordinal(int(day)).isoformat()


def refuse_stray_dates(records: Records, file: str, options: ReadOptions) -> None:
    """One mistyped year would add months of cycles without demand."""
    days = np.unique(records.day)
    if len(days) < 3 or options.empty_days == "skip":
        return
    gaps = np.diff(days)
    widest = int(np.argmax(gaps))
    rest = gaps.sum() - gaps[widest]
    if gaps[widest] > max(np.clip(rest, 28, 90), 10 * np.median(gaps)):
        stray = days[widest] if 2 * (widest + 1) < len(days) else days[widest + 1]
        raise refusal(
            file,
            f"There is no record between {iso(days[widest])} and {iso(days[widest + 1])}.",
            "Correct the date if it is mistyped. Otherwise choose a part with --start-date and "
            "--end-date, or set --empty-days skip.",
            int(records.row[np.argmax(records.day == stray)]) + 1,
        )


def _in_service(records: Records, rhythm: Rhythm, file: str, findings: Findings) -> Bools:
    open_day = np.isin(weekday_of(records.day), rhythm.weekdays)
    if not open_day.all():
        findings.warn(f"{file}: left out {records.describe(~open_day)} on days not in --weekdays.")
    if not records.second.any():
        return open_day
    open_hour = (records.second >= rhythm.opens * 60) & (records.second < rhythm.closes * 60)
    if (closed := open_day & ~open_hour).any():
        findings.warn(f"{file}: left out {records.describe(closed)} at times outside --hours.")
    return open_day & open_hour


def _whole_days(
    records: Records, serving: Bools, span: tuple[int, int], rhythm: Rhythm, options: ReadOptions
) -> tuple[Ints, Ints]:
    """Return the days of service in whole weeks or months, and the first period of each."""
    first, last = without_partial_days(records[serving], span)
    calendar = np.arange(first - 31, last + 32)
    calendar = calendar[np.isin(weekday_of(calendar), rhythm.weekdays)]
    if rhythm.step == MONTH:
        shift = -1 if month_of(records.day[:1] - 1) < month_of(records.day[:1]) else 1
        calendar = calendar[month_of(calendar + shift) != month_of(calendar)]
    inside = (calendar >= first) & (calendar <= last)

    def whole(blocks: Ints) -> Bools:
        return ~np.isin(blocks, blocks[~inside])

    blocks = np.arange(len(calendar))
    if rhythm.period == MONTH:
        blocks = month_of(calendar)
    elif rhythm.period == WEEK or spans.weeks_in(rhythm.cycle):
        blocks = (calendar - 1 - spans.parse_week_start(options.week_start or "mon")) // 7
        from_first = (calendar - calendar[np.argmax(inside)]) // 7
        exact = whole(from_first).sum() == inside.sum()
        if not options.week_start and (exact or not whole(blocks).any()):
            blocks = from_first
    days, blocks = calendar[whole(blocks)], blocks[whole(blocks)]
    if rhythm.period > DAY:
        return days, blocks - blocks[:1]
    return days, np.arange(len(days)) * rhythm.periods_a_day


def without_partial_days(records: Records, span: tuple[int, int]) -> tuple[int, int]:
    """Drop a first day that starts later, or a last that ends sooner, than every other day."""
    first, last = span
    days, index = np.unique(records.day, return_inverse=True)
    if len(days) < 3 or clock_step(records.second) is None:
        return span
    earliest, latest = np.full(len(days), np.inf), np.zeros(len(days))
    np.minimum.at(earliest, index, records.second)
    np.maximum.at(latest, index, records.second)
    if days[0] == first and earliest[0] > earliest[1:].max() == earliest[1:].min() < latest[1]:
        first += 1
    if days[-1] == last and latest[-1] < latest[:-1].min() == latest[:-1].max() > earliest[-2]:
        last -= 1
    return first, last


def in_kept_cycles(slot: Ints, kept: Bools, length: int) -> Ints:
    """Number the slots as if only the kept cycles, of `length` slots each, were there."""
    cycle = (slot // length).clip(0)
    return np.where((slot >= 0) & kept[cycle], slot - np.cumsum(~kept)[cycle] * length, LEFT_OUT)


def report_partial(records: Records, partial: Bools, file: str, findings: Findings) -> None:
    """Say which records lie before the first whole cycle or after the last."""
    if partial.any():
        dates = [iso(day) for day in np.unique(records.day[partial])]
        findings.warn(
            f"{file}: left out {records.describe(partial)} in partial cycles, "
            f"on {counted(len(dates), 'day')}: {listed(dates, 12, quote='')}."
        )


def report_empty(days: Ints, noun: str, kept: Bools, file: str, findings: Findings) -> None:
    """Say which days, weeks or months have no record, and what became of their cycles."""
    text = (
        f"{file} has no record for any site {'on' if noun == 'day' else 'in'} "
        f"{counted(len(days), noun)}: "
        f"{listed([iso(day) for day in days], 12, quote='')}."
    )
    if not kept.any():
        raise refusal(file, f"{text} Every cycle has one.", "Set --empty-days zero or --weekdays.")
    if kept.all():
        findings.warn(
            f"{text} They count as no demand; if the data is missing, set --empty-days skip."
        )
    else:
        findings.warn(f"{text} That leaves out {counted(int((~kept).sum()), 'cycle')}.")
