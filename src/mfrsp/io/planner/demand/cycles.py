"""The cycles of a history, and the calendars that its figures allow."""

import re
from dataclasses import dataclass

from mfrsp.arrays import Floats, Ints
from mfrsp.io.planner import spans
from mfrsp.io.planner.calendar import (
    WHOLE_WEEKS,
    Calendar,
    from_labels,
    from_options,
    with_blocks,
)
from mfrsp.io.planner.demand.labels import are_within_a_day, numbered
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, InputProblems, flag, refusal
from mfrsp.words import counted, listed

LEFT_OUT = -1
_YEARLY = re.compile(r"annual|yearly|per.(?:year|annum)|^(?:199|20[0-5])\d$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles of a history.

    Attributes
    ----------
    slot
        For each record, its cycle times `steps` plus its step in that cycle; or `LEFT_OUT`.
    steps
        Into how many parts the history cuts a cycle. Each lies within one block.
    scale
        A factor on the demand of each cycle, where the history's cycles differ in length.
    """

    slot: Ints
    steps: int
    calendar: Calendar
    cycle_labels: tuple[str, ...]
    scale: Floats | None = None


def week_calendar(weeks: int, file: str, options: ReadOptions, findings: Findings) -> Calendar:
    """Return the calendar for totals that each cover some weeks."""
    every = "week" if weeks == 1 else f"{weeks} weeks"
    calendar = with_blocks(from_options(options, every, findings), options, findings)
    if calendar.block_noun != "day" and not calendar.weeks:
        raise refusal(file, "Its totals are of weeks, and the cycle is not.", WHOLE_WEEKS)
    if calendar.block_noun == "day" or (calendar.weeks or 1) // len(calendar.block_labels) % weeks:
        raise too_coarse(file, every, every, options)
    return calendar


def month_calendar(file: str, options: ReadOptions, findings: Findings) -> Calendar:
    """Return the calendar of a cycle that stands for a month."""
    calendar = with_blocks(from_options(options, "4 weeks", findings), options, findings)
    fits = calendar.weeks == 4 if calendar.weeks else 1 < len(calendar.day_labels) <= 31
    if len(calendar.block_labels) > 1 or not fits:
        raise too_coarse(file, "month", "4 weeks", options)
    return calendar


def too_coarse(file: str, every: str, cycle: str, options: ReadOptions) -> InputProblems:
    return refusal(
        file,
        f"It has one total for each {every}, which does not tell the demand of each "
        f"{options.demand_waits}.",
        f"Set --demand-waits cycle with --cycle {cycle.replace(' ', '')}, or give a finer history. "
        "If it is a log of visits, set --visit-log.",
    )


def are_weeks(labels: list[str]) -> bool:
    """Say whether labels number weeks."""
    return all(label.lower().startswith("w") and numbered(label) for label in labels)


def calendar_of(labels: list[str], file: str, options: ReadOptions, findings: Findings) -> Calendar:
    """Return the calendar of a cycle whose parts a file names: its periods, or else its blocks."""
    blocks = {"week": options.cycle_weeks, "cycle": 1}.get(options.demand_waits)
    are_blocks = options.cycle and len(labels) == blocks and labels[0].startswith("Period")
    if options.waits_by_day and (are_weeks(labels) or are_blocks):
        every = "week" if len(labels) == 1 else f"{len(labels)} weeks"
        calendar = with_blocks(from_options(options, every, findings), options, findings)
        if calendar.block_noun == "day":
            raise too_coarse(file, "week", every, options)
        if are_weeks(labels) and calendar.weeks != len(labels):
            message = f"Its columns make cycles of {counted(len(labels), 'week')}."
            raise refusal(file, message, f"Give --cycle {len(labels)}weeks.")
        return calendar
    if (options.cycle or "").isdigit() and options.cycle != str(len(labels)):
        message = f"It gives {counted(len(labels), 'period')}."
        raise refusal(file, message, f"Leave out --cycle {options.cycle}.")
    calendar = from_labels(labels, labelled_period_minutes(labels, file, options), options)
    return with_blocks(calendar, options, findings)


def labelled_period_minutes(labels: list[str], file: str, options: ReadOptions) -> int:
    """Return the length of periods that have names instead of dates."""
    if options.period:
        return spans.parse_period(options.period)
    if all(label.lower().startswith("hour ") for label in labels):
        return 60
    if options.tours and are_weeks(labels):
        return spans.WEEK
    if len(labels) > 1 and are_within_a_day(labels):
        message = f"Its periods ({listed(labels)}) lie within a day, but their length is not given."
        raise refusal(file, message, "Set --period, such as 4h.")
    return spans.DAY


def warn_of_years(file: str, headers: list[str], findings: Findings, known: bool = False) -> None:
    """Say that the figures are of years, if that is known or all of their headers tell."""
    if known or (headers and all(map(_YEARLY.search, headers))):
        findings.warn(
            f"{file} has one figure a year, so a period is a YEAR: --capacity must be what a "
            "vehicle serves in a year, and --fixed-cost its cost for the years of a cycle."
        )


def warn_of_unused(file: str, names: list[str], options: ReadOptions, findings: Findings) -> None:
    """Say that some options about dates did nothing."""
    if unused := [flag(name) for name in names if getattr(options, name)]:
        findings.warn(f"{', '.join(unused)}: no effect, given the way {file} states its periods.")
