"""Every setting of `mfrsp plan`, `compare` and `evaluate`. Light to import, for `--help`."""

from typing import Any

from pydantic import field_validator

from mfrsp.io.planner.options import ReadOptions, ServiceOptions, needed_without_vehicles
from mfrsp.io.planner.options.base import option
from mfrsp.io.planner.options.service import shortage_cost_option
from mfrsp.option import CustomerPrice, Heading
from mfrsp.planning.settings.outputs import OutputOptions
from mfrsp.planning.settings.solving import SolveOptions


class CostOptions(ServiceOptions):
    """The costs that price a plan, of which a table of vehicles or a column may give some."""

    capacity: float | None = option(
        Heading.COSTS,
        "Demand that one vehicle can serve in one period. Required without --vehicles.",
        gt=0,
        brief="Demand that one vehicle serves in one period.",
        validate_default=True,
    )
    fixed_cost: float | None = option(
        Heading.COSTS,
        "Cost of running one vehicle for one whole cycle. Required without --vehicles.",
        ge=0,
        brief="Cost of one vehicle for one whole cycle.",
        validate_default=True,
    )
    assignment_cost: float = option(
        Heading.COSTS,
        "Cost of one unit of demand travelling one unit of distance to a stop.",
        ...,
        ge=0,
        brief="Cost of one unit of demand travelling 1 km.",
    )
    shortage_cost: CustomerPrice = shortage_cost_option(...)
    stay_reward: float = option(
        Heading.COSTS,
        "Credit for each period that a vehicle spends at a stop, not on the road.",
        0.0,
        ge=0,
    )

    _needed = field_validator("capacity", "fixed_cost")(needed_without_vehicles)

    @property
    def costs(self) -> dict[str, Any]:
        """The arguments of `mfrsp.Instance` that price a plan, other than those read from files."""
        names = ["assignment_cost", "stay_reward"]
        names += [] if self.vehicles else ["capacity", "fixed_cost"]
        names += [] if "shortage_cost" in self.site_columns else ["shortage_cost"]
        return self.pick(*names)


class PlanSettings(OutputOptions, SolveOptions, CostOptions, ReadOptions):
    """What to read, what things cost, how to plan and what to write.

    A field's name is its key in a settings file and in ``summary.json`` and, with dashes, its flag.
    """
