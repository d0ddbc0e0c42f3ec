"""Read a planner's own files: sites, demand, matrices, schedules and settings.

Names are imported on first use, so that the command line can list the fields of
`ReadOptions` without paying for pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mfrsp.io.planner.data import PlannerData
    from mfrsp.io.planner.options import ReadOptions
    from mfrsp.io.planner.problems import InputProblems, Problem
    from mfrsp.io.planner.read import read_planner_files
    from mfrsp.io.planner.schedule import read_schedule, write_schedule
    from mfrsp.io.planner.settings import load_settings
    from mfrsp.io.planner.spreadsheet_text import protect_text

__all__ = [
    "InputProblems",
    "PlannerData",
    "Problem",
    "ReadOptions",
    "load_settings",
    "protect_text",
    "read_planner_files",
    "read_schedule",
    "write_schedule",
]

_MODULES = {
    "InputProblems": "problems",
    "PlannerData": "data",
    "Problem": "problems",
    "ReadOptions": "options",
    "load_settings": "settings",
    "protect_text": "spreadsheet_text",
    "read_planner_files": "read",
    "read_schedule": "schedule",
    "write_schedule": "schedule",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
