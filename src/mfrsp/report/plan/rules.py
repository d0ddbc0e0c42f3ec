"""The rules that were given, in the planner's words."""

from collections.abc import Sequence
from pathlib import Path

from mfrsp.io.planner.options import ServiceOptions
from mfrsp.planning.case import Case
from mfrsp.report.plan.numbers import as_given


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
        rows.append((ServiceOptions.declared()[name].label.format(**words), value))
    return rows


def subject(options: Sequence[str]) -> str:
    """What the rule that these options make is about."""
    return ServiceOptions.declared()[options[0]].subject
