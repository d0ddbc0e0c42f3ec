"""What a rule provides, and what it can see of a planner's files."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from mfrsp import problem
from mfrsp.lazy import np
from mfrsp.option import Heading, Implies, Option, flag
from mfrsp.rules.rows import Rows
from mfrsp.words import counted, listed

if TYPE_CHECKING:
    from mfrsp.arrays import Bools, Floats
    from mfrsp.calendar import Calendar
    from mfrsp.problem import Depot, Instance, Plan


class Breach(NamedTuple):
    """One way in which a plan breaks a rule.

    Attributes
    ----------
    rule, message
        The rule, and a sentence for people.
    site, customer
        The index of the one site, or the one customer, that it is about; else None.
    """

    rule: Rule
    message: str
    site: int | None = None
    customer: int | None = None


class Clause(NamedTuple):
    """What a rule asks and how to ease it: "Avoca", "needs 3 visits", "ask for fewer visits"."""

    subject: str
    predicate: str
    remedy: str


class Notes(Protocol):
    """Takes what the planner is to be told, in the terminal and in the report."""

    def assume(self, text: str) -> None:
        """State how an option was understood."""

    def warn(self, text: str) -> None:
        """Caution against a value that may not do what was meant."""

    def refuse(self, message: str, remedy: str) -> None:
        """Record a fault, after which no plan is made."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleContext:
    """The days and places for which the options are given."""

    calendar: Calendar
    site_names: tuple[str, ...]
    #: Customers x sites, and sites x sites if known. Both are in `unit`.
    distance: Floats
    site_distance: Floats | None
    unit: str
    #: The depot of each type of vehicle, or None.
    depots: tuple[Depot | None, ...]
    #: Whether people go only so far to a stop.
    has_reach: bool
    notes: Notes

    @property
    def days(self) -> int:
        """The days of service in a cycle."""
        return len(self.calendar.days)

    @property
    def only_round_trips(self) -> bool:
        """Whether every drive is between a depot and the day's one stop."""
        return all(self.depots) and self.calendar.periods_per_day == 1

    def sites(self, marked: Bools) -> str:
        """The names of the marked sites, for a message."""
        return listed([self.site_names[site] for site in np.flatnonzero(marked)])


def allows_every_day(most: Any, context: RuleContext) -> tuple[Any, str]:
    """The `Option.no_effect` of an upper bound on a number of days."""
    return most >= context.days, f"a cycle has {counted(context.days, 'day')}"


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """Something that every plan must keep.

    To write one, subclass this as a frozen dataclass with `axes`, `add_rows`, `breaches` and
    `clause`. That is enough for the library. With `options`, and imported in `mfrsp.rules`, it also
    reaches the command, settings files, the report and the study. Such a file must load without
    NumPy: see `mfrsp.lazy`.

    Attributes
    ----------
    axes
        For each field that is a limit: "periods x sites", "sites", "customers", or "" for one
        number. These fields are checked, and `limit` spreads one over its axes.
    needs_days
        Whether it counts days, and so needs the instance's `periods_per_day`.
    floors, fractional
        The limits that are lower bounds, and those that need not be integers.
    about_sites
        False if its rows are about customers, which then stand wherever sites are named.
    subject, heading
        What it is about, as the end of "The rule on ...", and where the help lists its flags.
    options
        Its flags. One of type int or float is a number of 0 or more, and one of type Path is a
        schedule. Each implies `Implies.DAYS` if the rule `needs_days`, and else
        `Implies.BEYOND_PAPER`, unless it says otherwise. One that implies nothing makes no rule
        without another.
    """

    axes: ClassVar[dict[str, str]]
    needs_days: ClassVar[bool] = False
    floors: ClassVar[tuple[str, ...]] = ("least",)
    fractional: ClassVar[tuple[str, ...]] = ()
    about_sites: ClassVar[bool] = True
    if TYPE_CHECKING:  # Hidden from `dataclass`, so that a rule may have fields of these names.
        subject: ClassVar[str]
        heading: ClassVar[Heading]
        options: ClassVar[tuple[Option, ...]]

    def __post_init__(self) -> None:
        checks = problem.checks
        for field, axes in self.axes.items():
            label, given = self._label(field), getattr(self, field)
            if given is None:
                continue
            if not axes and given != np.inf:
                checks.number(label, given)
            values = checks.spreadable(label, given, axes, blanks=True)
            if field in self.floors:
                infinite = np.isinf(np.array(given, float))
                checks.refuse(label, np.asarray(given), infinite, "give a finite number")
            if field not in self.fractional:
                checks.refuse(label, values, values % 1 > 0, "give whole numbers")
            vars(self)[field] = values if values.ndim else self._plain(field, values)

    @classmethod
    def declared(cls) -> Iterator[Option]:
        """Yield its `options` with their defaults filled in, and a sheet for each schedule."""
        implies = Implies.DAYS if cls.needs_days else Implies.BEYOND_PAPER
        for own in getattr(cls, "options", ()):
            heading = own.heading or getattr(cls, "heading", Heading.TOURS)
            yield replace(
                own,
                heading=heading,
                implies=implies if own.implies is None else own.implies,
                argument=own.argument or own.name,
                label=own.label or flag(own.name),
                subject=own.subject or getattr(cls, "subject", flag(cls.options[0].name)),
            )
            if own.type is Path:
                text = f"Sheet that holds the schedule of {flag(own.name)}."
                yield Option(f"{own.name}_sheet", str, text, heading=heading, only_with=own.name)

    @classmethod
    def from_options(cls, arguments: dict[str, Any], context: RuleContext) -> Rule:
        """Make the rule for a planner's files.

        Override this to take a further argument from `context`, or to give its `notes` a caution.

        Parameters
        ----------
        arguments
            The value of each option that was given, under its `Option.argument`. A column is an
            array with NaN for an empty cell, and a schedule is periods x sites counts of stops.
        """
        return cls(**arguments)

    @abstractmethod
    def add_rows(self, rows: Rows) -> None:
        """State the rule as linear rows, which every method then keeps.

        Give a row the site that it is about, so that an `InfeasibleError` can name it. The factors
        of a lower bound must be integers of 0 or more, as the bound on the fleet rests on that.
        """

    @abstractmethod
    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        """Yield each way in which a plan breaks the rule.

        Work from the rule's definition and not from `add_rows`, since this is the check on those
        rows: `mfrsp.solve` returns only plans that pass it.
        """

    @abstractmethod
    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        """Put some of its rows into words, for the message about rules that no plan can keep.

        Parameters
        ----------
        periods
            The length of the plan.
        sites
            The sites that the rows are about. For rows about no site, those of the other rules in
            the conflict.
        floor
            True for its lower bounds, and False for its upper bounds.
        """

    def require_fit(self, instance: Instance, periods: int | None = None) -> None:
        """Raise `InputError` unless the rule suits the instance, and the periods if known."""
        if self.needs_days and instance.periods_per_day is None:
            raise problem.InputError(
                f"periods_per_day is None, but the rule {type(self).__name__} counts days; "
                "give periods_per_day, which is 1 if each period is a day."
            )
        for field in self.axes:
            shape = np.shape(getattr(self, field))
            self.limit(field, instance, periods or (shape[0] if len(shape) == 2 else 1))

    def limit(self, field: str, instance: Instance, periods: int = 1) -> Floats:
        """A field with all its axes. No limit is 0 for a lower bound, and else infinite."""
        sizes = {
            "periods": periods,
            "sites": instance.num_sites,
            "customers": instance.num_customers,
        }
        axes = {axis: sizes[axis] for axis in self.axes[field].split(" x ") if axis}
        values = problem.checks.spread(self._label(field), getattr(self, field), **axes)
        return np.where(np.isnan(values), 0.0 if field in self.floors else np.inf, values)

    def as_dict(self) -> dict[str, Any]:
        """The class's name under "rule" and its arguments, fit for JSON."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"rule": type(self).__name__} | {
            name: None if value is None else self._plain(name, value)
            for name, value in given.items()
        }

    def _label(self, field: str) -> str:
        return f"{type(self).__name__}.{field}"

    def _plain(self, field: str, values: Any) -> Any:
        if np.ndim(values):
            return [self._plain(field, value) for value in values]
        if np.isnan(values):
            return None
        return float(values) if field in self.fractional else int(values)
