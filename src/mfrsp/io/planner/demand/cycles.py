"""Give each record its cycle and period."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from mfrsp.io.planner import limits, spans
from mfrsp.io.planner.demand.labels import are_within_a_day, numbered, order_labels
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, counted, flag, listed, refusal
from mfrsp.io.planner.tables.grid import Ints

LEFT_OUT = -1


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles of a history.

    Attributes
    ----------
    slot
        For each record, its cycle times the number of periods plus its period; or `LEFT_OUT`.
    period_minutes
        The length of a period.
    """

    slot: Ints
    period_labels: tuple[str, ...]
    cycle_labels: tuple[str, ...]
    period_minutes: int


def require_few_periods(file: str, periods: int) -> None:
    """Refuse a cycle past the limit."""
    remedy = "Choose a longer --period or a shorter --cycle."
    limits.require_within(file, periods, limits.PERIODS, "periods in a cycle", remedy)


def labelled_period_minutes(labels: list[str], file: str, options: ReadOptions) -> int:
    """Return the length of periods that have names instead of dates."""
    if options.period:
        return spans.parse_period(options.period)
    if all(label.lower().startswith("hour ") for label in labels):
        return 60
    if len(labels) > 1 and are_within_a_day(labels):
        message = f"Its periods ({listed(labels)}) lie within a day, but their length is not given."
        raise refusal(file, message, "Set --period, such as 4h.")
    return spans.DAY


def warn_of_unused(file: str, names: list[str], options: ReadOptions, findings: Findings) -> None:
    """Say that some options about dates did nothing."""
    if unused := [flag(name) for name in names if getattr(options, name)]:
        findings.warn(f"{', '.join(unused)}: no effect, given the way {file} states its periods.")


def cycles_by_label(
    records: Records, nouns: dict[str, str], file: str, options: ReadOptions, findings: Findings
) -> Cycles:
    """Cut a history whose cycles, periods or both have labels.

    Parameters
    ----------
    nouns
        What a numbered ``cycle`` and ``period`` are called, such as Week and Day.
    """
    dated = bool(records.day.any())
    unused = ["weekdays", "hours", "timezone"] + ([] if dated else ["start_date", "end_date"])
    warn_of_unused(file, unused, options, findings)
    period, periods = order_labels(records.period, nouns["period"], options.week_start)
    cycle, cycles = order_labels(records.cycle, nouns["cycle"])
    if dated:
        days, cycle = np.unique(records.day, return_inverse=True)
        cycles = [date.fromordinal(day).isoformat() for day in days]
    asked = spans.parse_cycle(options.cycle) if options.cycle else None
    if periods == [""]:
        return _cut_run(cycle, cycles, asked or 1, file, options, findings)
    if cycles == [""]:
        weeks = all(label.lower().startswith("w") and numbered(label) for label in periods)
        return _cut_run(period, periods, asked or (1 if weeks else None), file, options, findings)

    no_week = dated or (len(periods) > 7 and not options.period)
    if (isinstance(asked, int) and asked != len(periods)) or (asked == "week" and no_week):
        message = f"Its columns make cycles of {counted(len(periods), 'period')}."
        raise refusal(file, message, f"Leave out --cycle {options.cycle}.")
    require_few_periods(file, len(periods))
    _warn_of_gaps(cycles, file, findings)
    slot = cycle * len(periods) + period
    if len(empty := np.setdiff1d(np.arange(len(cycles) * len(periods)), slot)):
        # A history may start and end in the middle of a cycle.
        ends = empty[(empty < slot.min()) | (empty > slot.max())]
        dropped = np.unique((empty if options.empty_days == "skip" else ends) // len(periods))
        if len(dropped) == len(cycles):
            raise refusal(file, "No cycle has all of the periods.", "Add the missing rows.")
        gone = np.isin(cycle, dropped)
        if len(dropped):
            findings.warn(
                f"{file}: left out {records.describe(gone)} in "
                f"{counted(len(dropped), 'partial cycle')}: {listed([cycles[c] for c in dropped])}."
            )
        slot = np.where(gone, LEFT_OUT, slot - np.searchsorted(dropped, cycle) * len(periods))
        cycles = [label for index, label in enumerate(cycles) if index not in dropped]
    if dated and options.period is None:
        message = (
            f"Its periods ({listed(periods)}) lie within a day, but their length is not given."
        )
        raise refusal(file, message, "Set --period, such as 4h.")
    minutes = labelled_period_minutes(periods, file, options)
    return Cycles(slot, tuple(periods), tuple(cycles), minutes)


def _cut_run(
    position: Ints,
    labels: list[str],
    cycle: str | int | None,
    file: str,
    options: ReadOptions,
    findings: Findings,
) -> Cycles:
    """Cut one run of labelled periods into cycles."""
    splits = [split for label in labels if (split := numbered(label))]
    hours = bool(splits) and splits[0][0] == "hour"
    if (hours or len(splits) < len(labels)) and cycle in ("day", "week"):
        cycle = None
    weeks = bool(splits) and splits[0][0].startswith("w")
    named = {None: len(labels), "day": 1, "week": 1 if weeks else 7}
    length = cycle if isinstance(cycle, int) else named[cycle]
    require_few_periods(file, length)
    numbers = np.array([number for _, number in splits])
    if 1 < length < len(labels) == len(numbers) and (np.diff(numbers) > 0).all():
        # An absent number must not shift the later periods into the wrong cycle.
        span = int(numbers[-1] - numbers[0]) + 1
        limits.require_within(file, span, limits.ROWS, "numbered periods", "Check the numbers.")
        position = (numbers - numbers[0])[position]
        labels = [f"{splits[0][0].title()} {numbers[0] + step}" for step in range(span)]
    else:
        _warn_of_gaps(labels, file, findings)
    count = len(labels) // length
    if not count:
        message = f"Its {counted(len(labels), 'period')} do not fill one cycle of {length}."
        raise refusal(file, message, "Choose a shorter --cycle.")
    if (partial := position >= count * length).any():
        findings.warn(
            f"{file}: left out {counted(int(partial.sum()), 'record')} in a partial cycle, "
            f"from '{labels[count * length]}' on."
        )
    minutes = labelled_period_minutes(labels, file, options)
    slot = np.where(partial, LEFT_OUT, position)
    if length == len(labels):
        findings.assume(f"{file} is one cycle; set --cycle to cut it into several.")
        return Cycles(slot, tuple(labels), ("Cycle 1",), minutes)
    periods = tuple(f"Period {number + 1}" for number in range(length))
    return Cycles(slot, periods, tuple(labels[: count * length : length]), minutes)


def _warn_of_gaps(labels: list[str], file: str, findings: Findings) -> None:
    numbers = [split[1] for label in labels if (split := numbered(label))]
    gaps = np.flatnonzero(np.diff(numbers) > 1) if len(numbers) == len(labels) else ()
    if after := [labels[index] for index in gaps]:
        findings.warn(f"{file}: the numbering skips after {listed(after)}; nothing was filled in.")
