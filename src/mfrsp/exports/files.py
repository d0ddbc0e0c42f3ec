"""Write the workbook and the calendars of a plan."""

from pathlib import Path

from mfrsp.exports.calendars import PRODUCT, make_calendars
from mfrsp.exports.days import Dates
from mfrsp.exports.workbook import make_workbook
from mfrsp.planning.evaluation import Evaluation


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
