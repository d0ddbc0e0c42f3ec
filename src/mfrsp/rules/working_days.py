"""Days off for the crews."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp.lazy import np
from mfrsp.option import Need, Option
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, RuleContext, allows_every_day
from mfrsp.rules.rows import Rows
from mfrsp.words import counted

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class WorkingDays(Rule):
    """No vehicle has stops on more than so many days.

    To solve with it, a vehicle's days must not depend on each other: there is a depot, or driving
    is free and unlimited.

    Parameters
    ----------
    most
        The most working days of one vehicle in the whole plan.
    """

    most: int | None

    axes: ClassVar = {"most": ""}
    needs_days: ClassVar = True

    subject: ClassVar = "working days"
    options: ClassVar = (
        Option(
            "working_days",
            int,
            "Most days on which one vehicle has stops, in a whole cycle.",
            needs=Need.DAYS,
            per_cycle=True,
            argument="most",
            no_effect=allows_every_day,
            label="A vehicle's working days in a {cycle}, at most",
        ),
    )

    @classmethod
    def from_options(cls, arguments: dict[str, Any], context: RuleContext) -> Rule:
        weeks, most = context.calendar.weeks or 1, arguments["most"]
        if weeks > 1 and 0 < most <= context.days // weeks:
            context.notes.warn(
                f"--working-days {most} is for the whole cycle of {weeks} weeks. "
                f"To allow {most} a week, give {most * weeks}."
            )
        return cls(most)

    def add_rows(self, rows: Rows) -> None:
        """Bound each type's vehicle-days, as its vehicles are then given equal shares of them."""
        if self.most is not None and self.most < rows.days:
            by_type = np.column_stack([rows.vehicle_days, rows.fleet])
            rows.at_most(by_type, 0, factors=[1, -self.most])

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        for vehicle, days in enumerate(plan.working_days(instance).sum(axis=1).tolist()):
            if self.most is not None and days > self.most:
                works = f"{wording.vehicle(instance, vehicle)} works {counted(days, 'day')}"
                yield Breach(self, f"{works}, but may work at most {self.most}.")

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        days = counted(self.most or 0, "day")
        return Clause("a vehicle", f"works at most {days}", "allow more working days")
