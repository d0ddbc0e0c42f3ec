"""The money that there is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from mfrsp.option import Heading, Option
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class Budget(Rule):
    """The fixed, stop and driving costs stay within a budget. The stay reward is no income.

    Parameters
    ----------
    most
        The budget for the whole plan.
    """

    most: float | None

    axes: ClassVar = {"most": ""}
    fractional: ClassVar = ("most",)

    subject: ClassVar = "the budget"
    heading: ClassVar = Heading.COSTS
    options: ClassVar = (
        Option(
            "budget",
            float,
            "Most to spend on vehicles, stops and driving, in a whole cycle.",
            argument="most",
            label="Spent on vehicles, stops and driving in a {cycle}, at most",
        ),
    )

    def add_rows(self, rows: Rows) -> None:
        rows.spending_at_most(float(self.limit("most", rows.instance)))

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        costs = plan.first_stage_costs(instance)
        spent = costs["fixed"] + costs["stops"] + costs["driving"]
        # A budget that is just some plan's cost must not be missed by the order of a sum.
        if self.most is not None and spent > self.most * (1 + 1e-9):
            running = f"The vehicles, stops and driving cost {spent:,.2f}"
            yield Breach(self, f"{running}, but the budget is {self.most:,.2f}.")

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        predicate = f"is {self.most or 0:,.2f}"
        if least := int(instance.smallest_fleet().sum()):
            predicate += f" for a fleet of at least {least}"
        return Clause("the budget", predicate, "raise the budget")
