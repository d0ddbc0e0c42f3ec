"""What a rule can see of a planner's files, when it is made from its options."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from mfrsp.lazy import np
from mfrsp.words import counted, listed

if TYPE_CHECKING:
    from mfrsp.arrays import Bools, Floats
    from mfrsp.calendar import Calendar
    from mfrsp.problem import Depot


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
    """The days and places for which the options are given.

    Attributes
    ----------
    distance, site_distance
        Customers x sites, and sites x sites if known. Both are in `unit`.
    depots
        The depot of each type of vehicle, or None.
    has_reach
        Whether people go only so far to a stop.
    """

    calendar: Calendar
    site_names: tuple[str, ...]
    distance: Floats
    site_distance: Floats | None
    unit: str
    depots: tuple[Depot | None, ...]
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
