"""Days off for the crews."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mfrsp.problem import Instance, Plan
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows
from mfrsp.words import counted


@dataclass(frozen=True, eq=False)
class WorkingDays(Rule):
    """No vehicle has stops on more than `most` days.

    To solve with it, days must be independent: there is a depot, or driving is free and unlimited.
    """

    most: int | None

    axes: ClassVar = {"most": ""}
    needs_days: ClassVar = True

    def add_rows(self, rows: Rows) -> None:
        """The days' work is handed out evenly, so only each type's total counts."""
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
