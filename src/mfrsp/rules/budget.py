"""The money that there is."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from mfrsp.problem import Instance, Plan
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows


@dataclass(frozen=True, eq=False)
class Budget(Rule):
    """The fixed, stop and driving costs add up to at most `most`. The stay reward is no income."""

    most: float | None

    axes: ClassVar = {"most": ""}
    fractional: ClassVar = ("most",)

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
