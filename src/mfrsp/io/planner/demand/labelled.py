"""Cut a history whose cycles or periods have names or numbers in place of dates."""

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.calendar.clock import DAY
from mfrsp.calendar.repeats import ONE_DAY, ONE_PERIOD, ONE_WEEK, CycleLength
from mfrsp.io.planner import limits
from mfrsp.io.planner.demand import calendars
from mfrsp.io.planner.demand.calendars import DemandFile
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles, PastCycle, only_kept
from mfrsp.io.planner.demand.labels import Labels, order_cycles, order_labels
from mfrsp.io.planner.demand.records import Records
from mfrsp.words import counted, listed


def cycles_by_label(records: Records, nouns: dict[str, str], file: DemandFile) -> Cycles:
    """Cut a history whose cycles, periods or both have labels.

    `nouns` says what a numbered ``cycle`` and ``period`` are called, such as Week and Day.
    """
    options, dated = file.options, bool(records.day.any())
    unused = ["timezone"] if options.tours else ["weekdays", "hours", "timezone"]
    file.warn_of_unused(*unused, *([] if dated else ["start_date", "end_date"]))
    period, periods = order_labels(records.period, nouns["period"], file.week_start)
    cycle, cycles = order_cycles(records.year, records.cycle, nouns["cycle"])
    if periods.texts == [""]:
        if options.waits_by_day:
            return _cut_totals(cycle, cycles, nouns["cycle"], file)
        return _cut_run(cycle, cycles, file.cycle or ONE_PERIOD, file)
    if cycles.texts == [""] and not dated:
        if options.waits_by_day and periods.are_weeks:
            return _cut_totals(period, periods, "Week", file)
        default = ONE_PERIOD if periods.are_weeks else None
        return _cut_run(period, periods, file.cycle or default, file)

    weeks, steps = options.cycle_weeks, len(periods)
    no_week = dated or (steps > 7 and not file.period)
    miscounted = file.cycle and file.cycle.periods not in (0, steps) and not options.tours
    if miscounted or (weeks == 1 and no_week) or (weeks and dated):
        message = f"Its columns make cycles of {counted(steps, 'period')}."
        raise file.refusal(message, f"Leave out --cycle {options.cycle}.")
    calendars.require_few_periods(file.name, steps)
    if dated:
        days, cycle = np.unique(records.day, return_inverse=True)
        past = [*map(PastCycle.dated, days)]
    else:
        _warn_of_gaps(cycles, file)
        past = cycles.past
    slot, past = _without_partial_cycles(cycle * steps + period, steps, past, records, file)
    if dated:
        calendars.period_length(periods, file, within_a_day=True)
    weekdays = periods.weekdays or (nouns["cycle"] == "Week" and file.weekdays) or ()
    if weeks > 1 and len(weekdays) == steps:
        calendar = calendars.lay_out(DAY, CycleLength(weeks), weekdays, None, file)
        calendar = calendars.with_blocks(calendar, file)
        slot, past = _in_groups(slot, past, weeks, "week", file, steps)
        return Cycles(slot, weeks * steps, calendar, past)
    return Cycles(slot, steps, calendars.for_named_parts(periods, file), past)


def _without_partial_cycles(
    slot: Ints, steps: int, past: list[PastCycle], records: Records, file: DemandFile
) -> tuple[Ints, list[PastCycle]]:
    """A history may start and end in the middle of a cycle."""
    empty = np.setdiff1d(np.arange(len(past) * steps), slot)
    if file.options.empty_days != "skip":
        empty = empty[(empty < slot.min()) | (empty > slot.max())]
    kept = ~np.isin(np.arange(len(past)), empty // steps)
    if not kept.any():
        raise file.refusal("No cycle has all of the periods.", "Add the missing rows.")
    if dropped := [past[index].label for index in np.flatnonzero(~kept)]:
        file.warn(
            f"left out {records.describe(~kept[slot // steps])} in "
            f"{counted(len(dropped), 'partial cycle')}: {listed(dropped)}."
        )
    return only_kept(slot, steps, past, kept)


def _cut_totals(position: Ints, labels: Labels, noun: str, file: DemandFile) -> Cycles:
    """Cut a run of totals, each of a week or else of a whole cycle, for demand that waits."""
    steps = 1
    if noun == "Week" or labels.are_weeks:
        calendar = calendars.for_weekly_totals(1, file)
        steps = calendar.weeks or 1
    elif noun == "Month":
        calendar = calendars.for_monthly_totals(file)
        file.warn(
            "the total of each month, long or short, is taken as the demand of one cycle. "
            "Months written with their year, such as 2025-03, are scaled to 4 weeks."
        )
    elif noun == "Year":
        message = "Its totals are of years, which is too coarse for a plan of days."
        raise file.refusal(message, "Give totals of months or less, or the mean of one cycle.")
    else:
        calendar = calendars.from_options(file, ONE_WEEK)
        if len(calendar.block_labels) > 1:
            raise calendars.too_coarse(file, "cycle", file.cycle or ONE_WEEK)
    position, labels = _without_skips(position, labels, steps, file)
    slot, past = _in_groups(position, labels.past, steps, noun.lower(), file)
    return Cycles(slot, steps, calendar, past)


def _cut_run(position: Ints, labels: Labels, cycle: CycleLength | None, file: DemandFile) -> Cycles:
    """Cut one run of labelled periods into cycles. Without a `cycle`, the whole run is one."""
    word = labels.words[0] if labels.words else ""
    if cycle is None or (cycle in (ONE_DAY, ONE_WEEK) and (word == "hour" or not labels.numbers)):
        length = len(labels)
    else:
        days = len(file.weekdays) if file.weekdays and file.options.tours else 7
        length = cycle.periods or cycle.weeks * (1 if word.startswith("w") else days) or 1
    calendars.require_few_periods(file.name, length)
    position, labels = _without_skips(position, labels, length, file)
    slot, past = _in_groups(position, labels.past, length, "period", file)
    minutes = calendars.period_length(labels, file)
    if length == len(labels):
        file.findings.assume(f"{file.name} is one cycle; set --cycle to cut it into several.")
        past = [PastCycle("Cycle 1")]
    else:
        labels = Labels.counting("Period", range(1, length + 1))
    return Cycles(slot, length, calendars.from_labels(labels, minutes, file), past)


def _without_skips(
    position: Ints, labels: Labels, length: int, file: DemandFile
) -> tuple[Ints, Labels]:
    """Fill in absent numbers, which would shift the later periods into the wrong cycle."""
    numbers = np.array(labels.numbers)
    if not (1 < length < len(numbers) and (np.diff(numbers) > 0).all()):
        _warn_of_gaps(labels, file)
        return position, labels
    span = int(numbers[-1] - numbers[0]) + 1
    limits.require_within(file.name, span, limits.ROWS, "numbered periods", "Check the numbers.")
    filled = Labels.counting(labels.words[0].title(), range(numbers[0], numbers[-1] + 1))
    return (numbers - numbers[0])[position], filled


def _in_groups(
    slot: Ints, parts: list[PastCycle], size: int, noun: str, file: DemandFile, slots_each: int = 1
) -> tuple[Ints, list[PastCycle]]:
    """Make a cycle of every `size` parts, called after its first, and leave out the remainder."""
    used = len(parts) // size * size
    if not used:
        message = f"Its {counted(len(parts), noun)} do not fill one cycle of {size}."
        raise file.refusal(message, "Choose a shorter --cycle.")
    if (partial := slot >= used * slots_each).any():
        file.warn(
            f"left out {counted(partial.sum(), 'record')} in a partial cycle, "
            f"from '{parts[used].label}' on."
        )
    return np.where(partial, LEFT_OUT, slot), parts[:used:size]


def _warn_of_gaps(labels: Labels, file: DemandFile) -> None:
    if after := [labels.texts[index] for index in np.flatnonzero(np.diff(labels.numbers) > 1)]:
        file.warn(f"the numbering skips after {listed(after)}; nothing was filled in.")
