"""The options of a reading: those for the files, those for the service, and both together."""

from pydantic import ValidationInfo
from pydantic_core import PydanticKnownError

from mfrsp.io.planner.options.files import FileOptions
from mfrsp.io.planner.options.files import ScheduleOptions as ScheduleOptions
from mfrsp.io.planner.options.service import ServiceOptions


class ReadOptions(ServiceOptions, FileOptions):
    """Which files to read and how, and the service that is to be planned.

    Every option is a keyword and an attribute. Its name is also its key in a settings file and,
    with dashes, its flag.
    """


def service_numbers() -> list[str]:
    """Return the options of the service that take a number, which a study may sweep."""
    return [name for name, o in ServiceOptions.declared().items() if {int, float} & {*o.kinds}]


def needed_without_vehicles(value: float | None, info: ValidationInfo) -> float | None:
    """Check a capacity or a fixed cost, which a table of vehicles makes needless."""
    if value is None and info.data.get("vehicles") is None:
        raise PydanticKnownError("missing")
    return value
