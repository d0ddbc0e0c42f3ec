"""Write a plan as a schedule, and read a schedule, ours or a planner's own, as a plan."""

from mfrsp.io.planner.schedule.read import default_type, read_schedule, read_stops, read_timetable
from mfrsp.io.planner.schedule.recurrence import CalendarTooSmall
from mfrsp.io.planner.schedule.write import write_schedule

__all__ = [
    "CalendarTooSmall",
    "default_type",
    "read_schedule",
    "read_stops",
    "read_timetable",
    "write_schedule",
]
