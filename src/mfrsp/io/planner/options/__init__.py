"""The options of a reading: those for the files, those for the service, and both together."""

from mfrsp.io.planner.options.files import FileOptions, ScheduleOptions
from mfrsp.io.planner.options.service import (
    ServiceOptions,
    needed_without_vehicles,
    service_numbers,
)

__all__ = [
    "FileOptions",
    "ReadOptions",
    "ScheduleOptions",
    "ServiceOptions",
    "needed_without_vehicles",
    "service_numbers",
]


class ReadOptions(ServiceOptions, FileOptions):
    """Which files to read and how, and the service that is to be planned.

    Every option is a keyword and an attribute. Its name is also its key in a settings file and,
    with dashes, its flag.
    """
