"""How an option is declared, whether by a rule, by a model or in a class of options.

The flags, the settings files, the help, the checks and the report all read these declarations.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from enum import Enum, IntEnum, StrEnum, auto
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from mfrsp.calendar.names import parse_weekdays
from mfrsp.problem.errors import InputError

_ONE_OR_COLUMN = "(one value for all, or the header of a column of the sites file)"


class Heading(StrEnum):
    """Where the help lists an option, in this order. A heading has no other effect."""

    GENERAL = "General"
    FILES = "Files"
    COSTS = "Vehicles and costs"
    FLEET = "Fleet size"
    PEOPLE = f"People and fairness {_ONE_OR_COLUMN}"
    TODAY = "Today's timetable"
    TOURS = "A service that tours"
    SITE_RULES = f"Rules for sites {_ONE_OR_COLUMN}"
    CREWS = "Calendars for crews and the public"
    MODEL = "Model and risk"
    TIME_LIMIT = "Time"
    SITES = "Sites"
    DEMAND = "Demand"
    PERIODS = "Periods and cycles"
    TRAVEL = "Travel"
    SCHEDULES = "Columns of a schedule"
    SPELLING = "How the files are written"
    BACKTEST = "Back-test"
    CHECKS = "Extra checks"
    REPORT = "Report"
    SOLVER = "Solver"


class Implies(IntEnum):
    """What giving an option says about the service. Each level includes those before it."""

    NOTHING = 0
    #: The problem has something that the paper's model lacks.
    BEYOND_PAPER = 1
    #: The vehicles make rounds, and a move between two days of several periods costs no period.
    TOURING = 2
    #: The plan is cut into days even where a day is one period, so every move is overnight.
    DAYS = 3


class Need(Enum):
    """What the calendar or the files must provide for an option to have a meaning."""

    #: Periods that are days, or parts of days.
    DAYS = auto()
    #: Those, or periods that are weeks, between which days can still be counted.
    DAYS_OR_WEEKS = auto()
    #: Days, and the weekday of each.
    WEEKDAYS = auto()
    #: The length of every drive that a vehicle could make.
    STOP_DISTANCES = auto()


@dataclass(frozen=True)
class ByPlace:
    """Marks the type of an option that takes one value for all, or a header of the sites file."""

    #: Any numbers of 0 or more, such numbers as distances, integers, or lists of weekdays.
    holds: Literal["amounts", "distances", "counts", "weekdays"]
    #: The places that have a value.
    of: Literal["site", "customer"] = "site"
    #: What an empty cell of the column stands for; None if it is a fault.
    empty: Literal["no limit", "0"] | None = "no limit"

    def parse(self, value: Any) -> Any:
        """Return a number, or text that is a list of weekdays or a header."""
        if self.holds == "weekdays" and isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        if value is None or (self.holds == "weekdays" and isinstance(value, str) and value.strip()):
            return value
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            if isinstance(value, str) and value.strip():
                return value
            number = math.nan
        integer = self.holds == "counts"
        if self.holds != "weekdays" and 0 <= number < 1e15 and not (integer and number % 1):
            return int(number) if integer else number
        wanted = f"a {'whole ' * integer}number of 0 or more"
        wanted = "a list of weekdays" if self.holds == "weekdays" else wanted
        raise ValueError(f"{value!r} is neither {wanted} nor a header of the sites file")

    def is_header(self, value: Any) -> bool:
        """Whether a parsed value names a column."""
        if self.holds == "weekdays" and value is not None:
            try:
                return not parse_weekdays(value)
            except ValueError:
                return True
        return isinstance(value, str)


SiteAmount = Annotated[float | str | None, ByPlace("amounts", empty="0")]
SiteCount = Annotated[int | str | None, ByPlace("counts")]
SiteWeekdays = Annotated[str | None, ByPlace("weekdays")]
CustomerPrice = Annotated[float | str | None, ByPlace("amounts", "customer", empty=None)]
CustomerDistance = Annotated[float | str | None, ByPlace("distances", "customer")]
CustomerCount = Annotated[int | str | None, ByPlace("counts", "customer", empty="0")]


@dataclass(frozen=True)
class Option:
    """One value that a user can set."""

    #: Its keyword, its key in a settings file and, with dashes, its flag.
    name: str
    #: An annotation, against which pydantic checks the value. One such as `SiteCount` lets the
    #: option name a column of the sites file.
    type: Any
    #: What it means, in a planner's words.
    help: str
    #: Its value when it is not given; ``...`` if it must be.
    default: Any = None
    _: KW_ONLY
    #: Where ``--help-all`` lists it.
    heading: Heading | None = None
    #: Its line in the short ``--help``, which has only what a first plan needs.
    brief: str = ""
    #: What it says about the service, and what it asks of the calendar and the files.
    implies: Implies | None = None
    needs: Need | None = None
    #: Another option, without which this one has no effect.
    only_with: str = ""
    #: Whether it names a column for a reader, so that a reading which never uses it is warned of.
    is_column: bool = False
    #: Whether it counts days in a whole cycle, whose length the report then states.
    per_cycle: bool = False
    #: The argument that takes its value: of the rule that declares it, or else of `Instance`.
    argument: str = ""
    #: Makes that argument from the value and the `RuleContext`, where they differ.
    convert: Callable[[Any, Any], Any] | None = None
    #: Given that argument and the `RuleContext`: where it changes nothing, and the reason, to
    #: follow "no effect, since". The planner is warned if that is everywhere.
    no_effect: Callable[[Any, Any], tuple[Any, str]] | None = None
    #: Its row in the report's table of rules. It may use {cycle}, such as "week"; {gaps}, such as
    #: "calendar days"; and {unit}, that of distances.
    label: str = ""
    #: In place of its rule's `subject`. The options of each subject make a rule of their own.
    subject: str = ""

    @property
    def by_place(self) -> ByPlace | None:
        """How it may differ by place, if it may."""
        return next((mark for mark in get_args(self.type) if isinstance(mark, ByPlace)), None)

    @property
    def kinds(self) -> list[Any]:
        """What a value may be: classes such as float, Path or tuple, and words to choose from."""
        return [kind for kind in _alternatives(self.type) if kind is not NoneType]

    def require_valid(self, value: Any) -> None:
        """Raise `InputError` unless a library caller's value is of the type."""
        from pydantic import TypeAdapter, ValidationError

        try:
            TypeAdapter(self.type).validate_python(value, strict=True)
        except ValidationError as error:
            raise InputError(f"{self.name} is {value!r}. {error.errors()[0]['msg']}.") from None


def flag(name: str) -> str:
    """Write an option's name as the command line spells it."""
    return f"--{name.replace('_', '-')}"


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _alternatives(parts[0])
    elif origin in (Union, UnionType, Literal):
        for part in parts:
            yield from _alternatives(part)
    else:
        yield origin or annotation
