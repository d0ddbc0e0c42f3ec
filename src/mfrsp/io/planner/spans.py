# SHIM: use the modules that are imported here. `weeks_in(parse_cycle(text))` is now
# `parse_cycle(text).weeks`, `describe` is `duration_label`, `parse_week_start` is `parse_weekday`.
from typing import Any

from mfrsp.calendar.clock import DAY, MONTH, WEEK, clock_label, parse_hours, parse_period
from mfrsp.calendar.clock import duration_label as describe
from mfrsp.calendar.names import WEEKDAYS, parse_weekdays, weekday_bits, weekday_number
from mfrsp.calendar.names import parse_weekday as parse_week_start
from mfrsp.calendar.repeats import parse_cycle
from mfrsp.io.planner.units import KILOMETRES, MINUTES, UNITS

__all__ = [
    "DAY", "KILOMETRES", "MINUTES", "MONTH", "UNITS", "WEEK", "WEEKDAYS", "clock_label", "describe",
    "parse_cycle", "parse_hours", "parse_period", "parse_week_start", "parse_weekdays",
    "weekday_bits", "weekday_number",
]  # fmt: skip


def weeks_in(cycle: Any) -> int:
    return int(cycle.weeks) if cycle else 0
