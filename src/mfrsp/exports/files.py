"""Write the workbook and the calendars of a plan."""

from pathlib import Path

from mfrsp.calendar.cycle import Dates
from mfrsp.calendar.names import parse_weekdays
from mfrsp.exports.calendars import PRODUCT, make_calendars
from mfrsp.exports.workbook import make_workbook
from mfrsp.io.planner.problems import refusal
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation


def find_dates(case: Case) -> Dates | None:
    """Return the dates that follow from ``--first-day``, if it is given."""
    calendar, settings = case.data.calendar, case.settings
    if settings.first_day is None:
        return None
    dates = calendar.starting(settings.first_day, parse_weekdays(settings.weekdays or "daily"))
    if dates is None:
        message = f"--first-day cannot tell on which day {calendar.period_labels[0]!r} falls."
        remedy = "Leave it out, or plan by days, weeks, or whole days of --hours, on dated demand."
        raise refusal(None, message, remedy)
    return dates


def write_for_crews(
    workbook: Path, evaluation: Evaluation, dates: Dates | None, notice: str = ""
) -> None:
    """Write a workbook, and with dates the calendars beside it, such as ``STEM-all.ics``."""
    workbook.write_bytes(make_workbook(evaluation.itinerary, dates, notice))
    if dates:
        calendars = make_calendars(evaluation.itinerary, dates, evaluation.vehicle_names)
        for name, content in calendars.items():
            workbook.with_name(f"{workbook.stem}-{name}.ics").write_bytes(content)


def earlier_calendars(workbook: Path) -> list[str]:
    """Return the calendars that an earlier run left, which a new plan makes wrong."""
    patterns = (f"{workbook.stem}-all.ics", f"{workbook.stem}-vehicle-*[0-9].ics")
    found = [path for pattern in patterns for path in workbook.parent.glob(pattern)]
    return [path.name for path in found if path.is_file() and PRODUCT.encode() in path.read_bytes()]
