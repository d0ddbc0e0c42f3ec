"""Every setting of `mfrsp plan`, `compare` and `evaluate`. Light to import, for `--help`.

They come in groups, so that a command can leave out those that it has no use for.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, Literal

from pydantic import field_validator

from mfrsp.ambiguity.registry import AMBIGUITY_SETS, model_options
from mfrsp.calendar.dates import single_date
from mfrsp.io.planner.options import ReadOptions, ServiceOptions, needed_without_vehicles
from mfrsp.io.planner.options.base import Options, option, options_class
from mfrsp.io.planner.options.service import shortage_cost_option
from mfrsp.option import CustomerPrice, Heading

if TYPE_CHECKING:
    ModelName = str
    ModelParameters = Options
else:
    ModelName = Literal["auto", *AMBIGUITY_SETS]
    ModelParameters = options_class(
        "ModelParameters", (replace(o, heading=Heading.MODEL) for o in model_options().values())
    )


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


class FleetOptions(Options):
    """Bounds on the number of vehicles."""

    fleet: int | None = option(Heading.FLEET, "Use exactly this many vehicles.", ge=0)
    min_fleet: int | None = option(Heading.FLEET, "Use at least this many vehicles.", ge=0)
    max_fleet: int | None = option(Heading.FLEET, "Use at most this many vehicles.", ge=0)

    @property
    def fleet_bounds(self) -> dict[str, Any]:
        """The arguments of `mfrsp.Instance` that bound the fleet."""
        if self.fleet is not None:
            return {"min_fleet": self.fleet, "max_fleet": self.fleet}
        return {"min_fleet": self.min_fleet or 0, "max_fleet": self.max_fleet}


class ModelOptions(ModelParameters):
    """What to assume about the coming demand, with the options that the models declare."""

    model: ModelName = option(
        Heading.MODEL,
        "".join(f"{name} {kind.words.summary}; " for name, kind in AMBIGUITY_SETS.items())
        + "auto lets the back-test choose.",
        "auto",
    )
    forecast: Literal["auto", "none"] | None = option(
        Heading.MODEL,
        "auto plans on a forecast of the coming cycles, and none on the past ones as they were. "
        "Default: auto, but none when --model names a model.",
    )
    horizon: int = option(
        Heading.MODEL, "For the forecast: how many cycles the plan will run for.", 4, ge=1, le=366
    )
    radius: float | Literal["auto"] = option(
        Heading.MODEL,
        "For wasserstein: how much demand may be added to a cycle, on average. "
        "auto chooses it by cross-validation, or from the errors of the forecast.",
        "auto",
    )
    margin: float = option(
        Heading.MODEL,
        "Widen the range of demand for mad and wasserstein: 0.2 puts its top 20% higher and its "
        "bottom 20% lower.",
        0.0,
        ge=0,
    )
    window: int | None = option(
        Heading.MODEL, "Use only this many latest cycles of the history.", ge=2
    )
    mean_weight: float = option(
        Heading.MODEL,
        "Weight of the average cycle's cost, from 0 to 1. The rest goes to the costliest cycles.",
        1.0,
        ge=0,
        le=1,
    )
    cvar_level: float = option(
        Heading.MODEL, "Which cycles count as costliest: 0.95 means the top 5%.", 0.95, ge=0, lt=1
    )
    formulation: Literal["exact", "published"] = option(
        Heading.MODEL,
        "published is the paper's linearisation, which overstates the worst case.",
        "exact",
    )

    @property
    def wants_forecast(self) -> bool:
        """Whether to plan on a forecast, if the history allows one."""
        return self.model == "auto" if self.forecast is None else self.forecast == "auto"

    @field_validator("radius", mode="before")
    @classmethod
    def _number_or_auto(cls, value: Any) -> Any:
        if str(value).strip().lower() == "auto":
            return "auto"
        with suppress(TypeError, ValueError):
            if 0 <= float(value) < math.inf:
                return float(value)
        raise ValueError(f"{value!r} is not a radius; give auto, or a number of 0 or more")


class TimeLimitOptions(Options):
    """The time and the processors that a run may take."""

    time_limit: float = option(
        Heading.TIME_LIMIT, "Seconds for the plan and all its checks together.", 120.0, gt=0
    )
    threads: int = option(Heading.TIME_LIMIT, "Processor threads for one solve.", 1, ge=1)


class BacktestOptions(Options):
    """How the models are tried on the history."""

    folds: int = option(Heading.BACKTEST, "How many times the back-test plans afresh.", 4, ge=1)
    backtest_gap: float = option(
        Heading.BACKTEST,
        "Gap at which each solve of the back-test and of --radius auto stops.",
        0.005,
        ge=0,
    )
    jobs: int | None = option(
        Heading.BACKTEST,
        "How many solves of the back-test run at once. Default: as the cores allow.",
        ge=1,
    )
    seed: int = option(Heading.BACKTEST, "Seed of the random splits of --radius auto.", 0, ge=0)


class CheckOptions(Options):
    """Which further plans to make, to set the chosen one against."""

    backtest: bool = option(Heading.CHECKS, "Back-test the models, when the history allows.", True)
    fleet_curve: bool = option(Heading.CHECKS, "Also plan for smaller and larger fleets.", True)
    trade_offs: bool = option(
        Heading.CHECKS,
        "Also plan with each rule lifted, other limits on access, few changes from --current, and "
        "each vehicle type alone.",
        True,
    )


class SolverOptions(Options):
    """The keywords of `mfrsp.solve` that are for the plan alone, and not for its checks."""

    gap: float = option(
        Heading.SOLVER,
        "Stop once no plan can be cheaper by more than this share of the cost.",
        1e-4,
        ge=0,
    )
    method: Literal["auto", "extensive", "decomposition"] = option(
        Heading.SOLVER,
        "auto is the fast one; extensive is one Pyomo model; decomposition is the paper's "
        "algorithm. The checks always use auto.",
        "auto",
    )
    solver: str = option(Heading.SOLVER, "Pyomo solver, for any method but auto.", "appsi_highs")
    multi_cut: bool = option(Heading.SOLVER, "Decomposition: add one cut for each period.", True)
    lower_bound_rows: bool = option(Heading.SOLVER, "Decomposition: add lower-bound rows.", True)
    order_vehicles: bool = option(Heading.SOLVER, "Decomposition: use vehicles in order.", True)
    order_first_sites: bool = option(Heading.SOLVER, "Decomposition: order the first stops.", True)


class SolveOptions(
    SolverOptions, CheckOptions, BacktestOptions, TimeLimitOptions, ModelOptions, FleetOptions
):
    """All that says how to plan."""

    @property
    def shared_options(self) -> dict[str, Any]:
        """The arguments of `mfrsp.solve` that the plan and all its checks have in common."""
        return self.pick("formulation", "mean_weight", "cvar_level", "threads", *model_options())

    @property
    def solver_options(self) -> dict[str, Any]:
        """The arguments of `mfrsp.solve` that are for the plan alone."""
        return self.pick(*SolverOptions.model_fields)

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        least, most = self.min_fleet or 0, math.inf if self.max_fleet is None else self.max_fleet
        if least > most:
            yield f"--min-fleet {least} is above --max-fleet {most}; change one of them"
        elif self.fleet is not None and not least <= self.fleet <= most:
            yield f"--fleet {self.fleet} is outside --min-fleet and --max-fleet; drop the bounds"
        if self.method == "decomposition" and self.formulation != "published":
            yield "--method decomposition needs --formulation published; add it"
        if self.method == "auto" and self.solver != "appsi_highs":
            yield f"--solver {self.solver} needs --method extensive; add it"


class CrewOptions(Options):
    """The dates on which the timetable runs, for the calendars of the crews and the public."""

    first_day: date | None = option(
        Heading.CREWS, "Day on which the timetable starts (YYYY-MM-DD): writes iCalendar files."
    )
    last_day: date | None = option(
        Heading.CREWS, "Day on which the timetable ends. Default: never.", only_with="first_day"
    )
    closed_dates: tuple[str, ...] = option(
        Heading.CREWS,
        "Days to leave out of the calendars, such as 2027-05-31,2027-12-24..2027-12-31.",
        (),
        only_with="first_day",
    )

    @property
    def closed(self) -> set[date]:
        """The days that the calendars leave out."""
        return {day for text in self.closed_dates for day in _days_in(text)}

    @field_validator("closed_dates", mode="before")
    @classmethod
    def _clear_dates(cls, value: Any) -> Any:
        listed = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
        texts = tuple(filter(None, map(str.strip, re.split("[,;]", listed))))
        for text in texts:
            _days_in(text)
        return texts

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        if self.first_day and self.last_day and self.first_day > self.last_day:
            yield "--first-day is after --last-day; change one of them"


class PlanSettings(CrewOptions, SolveOptions, CostOptions, ReadOptions):
    """What to read, what things cost, how to plan and what to write.

    A field's name is its key in a settings file and in ``summary.json`` and, with dashes, its flag.
    """

    title: str | None = option(Heading.REPORT, "A name for the top of the report.")


def _days_in(text: str) -> list[date]:
    first, last = (single_date(text.split("..", 1)[end].strip()) for end in (0, -1))
    if not 0 <= (last - first).days <= 366:
        raise ValueError(f"{text!r} must run forwards, for a year at most")
    return [first + timedelta(day) for day in range((last - first).days + 1)]
