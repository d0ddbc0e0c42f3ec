"""The rules that were given, in the planner's words."""

from collections.abc import Sequence
from pathlib import Path

from mfrsp.io.planner.problems import flag
from mfrsp.planning.case import Case
from mfrsp.report.plan.numbers import as_given

# For each option, what its rule is about and what its value means. Any other goes by its flag.
_WORDS = {
    "open_days": ("opening days", "Days on which a site is open"),
    "max_vehicles": ("vehicles at a site", "Vehicles at a site at once, at most"),
    "min_visits": ("visits", "Visits to a site in a {cycle}, at least"),
    "max_visits": ("visits", "Visits to a site in a {cycle}, at most"),
    "min_gap": ("gaps between visits", "Gap between visits in {gaps}, at least"),
    "max_gap": ("gaps between visits", "Gap between visits in {gaps}, at most"),
    "keep": ("kept stops", "Stops that must be kept"),
    "working_days": ("working days", "A vehicle's working days in a {cycle}, at most"),
    "longest_drive": ("the longest drive", "One drive in {unit}, at most"),
    "access_within": ("access", "From any place to a stop in {unit}, at most"),
    "access_days": ("access", "Days in a {cycle} with such a stop, at least"),
    "current": ("changes", "Today's timetable"),
    "max_changes": ("changes", "Today's stops that are dropped, at most"),
    "budget": ("the budget", "Spent on vehicles, stops and driving in a {cycle}, at most"),
}


def given(case: Case) -> list[tuple[str, str]]:
    """The meaning of each option that makes a rule, with its value or the column that holds it."""
    data, rows = case.data, []
    words = {"cycle": case.cycle_noun, "gaps": data.calendar.gap_unit, "unit": data.distance_unit}
    for name in (name for options in data.rule_options for name in options):
        value = getattr(case.settings, name)
        if isinstance(value, Path):
            value = value.name
        elif name in case.settings.site_columns:
            value = f"column '{value}'"
        elif not isinstance(value, str):
            value = as_given(value)
        rows.append((_WORDS[name][1].format(**words) if name in _WORDS else flag(name), value))
    return rows


def subject(options: Sequence[str]) -> str:
    """What the rule that these options make is about."""
    return _WORDS[options[0]][0] if options[0] in _WORDS else flag(options[0])
