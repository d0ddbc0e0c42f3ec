"""Every setting of `mfrsp plan`, `compare` and `evaluate`. Light to import, for `--help`."""

import math
import re
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, create_model, field_validator, model_validator

from mfrsp.ambiguity.registry import AMBIGUITY_SETS, model_options
from mfrsp.io.planner.by_place import CustomerPrice
from mfrsp.io.planner.date_text import single_date
from mfrsp.io.planner.options import COSTS as COSTS
from mfrsp.io.planner.options import SHORTAGE_COST, ReadOptions, needed_without_vehicles

FLEET = "Fleet size"
MODEL = "Model and risk"
LIMITS = "Time"
BACKTEST = "Back-test"
EXTRAS = "Extra checks"
SOLVER = "Solver"
REPORT = "Report"
CREWS = "Calendars for crews and the public"


def _setting(group: str, description: str, default: Any = ..., **bounds: Any) -> Any:
    return Field(default, description=description, json_schema_extra={"group": group}, **bounds)


if TYPE_CHECKING:
    _ModelName = str
    _WithModelOptions = ReadOptions
else:
    _ModelName = Literal["auto", *AMBIGUITY_SETS]
    _WithModelOptions = create_model(
        "ModelOptions",
        __base__=ReadOptions,
        **{n: (o.type, _setting(MODEL, o.help, o.default)) for n, o in model_options().items()},
    )


class PlanSettings(_WithModelOptions):
    """Which files to read, what things cost, and how to plan.

    A field's name is its key in a settings file and in ``summary.json`` and, with dashes, its flag.
    """

    capacity: float | None = _setting(
        COSTS,
        "Demand that one vehicle can serve in one period. Required without --vehicles.",
        None,
        gt=0,
        validate_default=True,
    )
    fixed_cost: float | None = _setting(
        COSTS,
        "Cost of running one vehicle for one whole cycle. Required without --vehicles.",
        None,
        ge=0,
        validate_default=True,
    )
    assignment_cost: float = _setting(
        COSTS, "Cost of one unit of demand travelling one unit of distance to a stop.", ge=0
    )
    shortage_cost: CustomerPrice = _setting(COSTS, SHORTAGE_COST)
    stay_reward: float = _setting(
        COSTS, "Credit for each period that a vehicle spends at a stop, not on the road.", 0.0, ge=0
    )

    fleet: int | None = _setting(FLEET, "Use exactly this many vehicles.", None, ge=0)
    min_fleet: int | None = _setting(FLEET, "Use at least this many vehicles.", None, ge=0)
    max_fleet: int | None = _setting(FLEET, "Use at most this many vehicles.", None, ge=0)

    model: _ModelName = _setting(
        MODEL,
        "".join(f"{name} {kind.words.summary}; " for name, kind in AMBIGUITY_SETS.items())
        + "auto lets the back-test choose.",
        "auto",
    )
    forecast: Literal["auto", "none"] | None = _setting(
        MODEL,
        "auto plans on a forecast of the coming cycles, and none on the past ones as they were. "
        "Default: auto, but none when --model names a model.",
        None,
    )
    horizon: int = _setting(
        MODEL, "For the forecast: how many cycles the plan will run for.", 4, ge=1, le=366
    )
    radius: float | Literal["auto"] = _setting(
        MODEL,
        "For wasserstein: how much demand may be added to a cycle, on average. "
        "auto chooses it by cross-validation, or from the errors of the forecast.",
        "auto",
    )
    margin: float = _setting(
        MODEL,
        "Widen the range of demand for mad and wasserstein: 0.2 puts its top 20% higher and its "
        "bottom 20% lower.",
        0.0,
        ge=0,
    )
    window: int | None = _setting(
        MODEL, "Use only this many latest cycles of the history.", None, ge=2
    )
    mean_weight: float = _setting(
        MODEL,
        "Weight of the average cycle's cost, from 0 to 1. The rest goes to the costliest cycles.",
        1.0,
        ge=0,
        le=1,
    )
    cvar_level: float = _setting(
        MODEL, "Which cycles count as costliest: 0.95 means the top 5%.", 0.95, ge=0, lt=1
    )
    formulation: Literal["exact", "published"] = _setting(
        MODEL, "published is the paper's linearisation, which overstates the worst case.", "exact"
    )

    time_limit: float = _setting(
        LIMITS, "Seconds for the plan and all its checks together.", 120.0, gt=0
    )
    threads: int = _setting(LIMITS, "Processor threads for one solve.", 1, ge=1)

    folds: int = _setting(BACKTEST, "How many times the back-test plans afresh.", 4, ge=1)
    backtest_gap: float = _setting(
        BACKTEST,
        "Gap at which each solve of the back-test and of --radius auto stops.",
        0.005,
        ge=0,
    )
    jobs: int | None = _setting(
        BACKTEST, "How many of its solves run at once. Default: as the cores allow.", None, ge=1
    )
    seed: int = _setting(BACKTEST, "Seed of the random splits of --radius auto.", 0, ge=0)

    backtest: bool = _setting(EXTRAS, "Back-test the models, when the history allows.", True)
    fleet_curve: bool = _setting(EXTRAS, "Also plan for smaller and larger fleets.", True)
    trade_offs: bool = _setting(
        EXTRAS,
        "Also plan with each rule lifted, other limits on access, few changes from --current, and "
        "each vehicle type alone.",
        True,
    )

    title: str | None = _setting(REPORT, "A name for the top of the report.", None)

    first_day: date | None = _setting(
        CREWS, "Day on which the timetable starts (YYYY-MM-DD): writes iCalendar files.", None
    )
    last_day: date | None = _setting(CREWS, "Day on which it ends. Default: never.", None)
    closed_dates: tuple[str, ...] = _setting(
        CREWS, "Days to leave out of the calendars, such as 2027-05-31,2027-12-24..2027-12-31.", ()
    )

    gap: float = _setting(
        SOLVER, "Stop once no plan can be cheaper by more than this share of the cost.", 1e-4, ge=0
    )
    method: Literal["auto", "extensive", "decomposition"] = _setting(
        SOLVER,
        "auto is the fast one; extensive is one Pyomo model; decomposition is the paper's "
        "algorithm. The checks always use auto.",
        "auto",
    )
    solver: str = _setting(SOLVER, "Pyomo solver, for the other two methods.", "appsi_highs")
    multi_cut: bool = _setting(SOLVER, "Decomposition: add one cut for each period.", True)
    lower_bound_rows: bool = _setting(SOLVER, "Decomposition: add lower-bound rows.", True)
    order_vehicles: bool = _setting(SOLVER, "Decomposition: use vehicles in order.", True)
    order_first_sites: bool = _setting(SOLVER, "Decomposition: order the first stops.", True)

    _needed = field_validator("capacity", "fixed_cost")(needed_without_vehicles)

    @field_validator("model", "forecast", "formulation", "method", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("radius", mode="before")
    @classmethod
    def _number_or_auto(cls, value: Any) -> Any:
        if str(value).strip().lower() == "auto":
            return "auto"
        try:
            if 0 <= float(value) < math.inf:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise ValueError(f"{value!r} is not a radius; give auto, or a number of 0 or more")

    @field_validator("first_day", "last_day", mode="before")
    @classmethod
    def _clear_date(cls, value: Any) -> Any:
        return single_date(str(value)) if isinstance(value, str | int) else value

    @field_validator("closed_dates", mode="before")
    @classmethod
    def _clear_dates(cls, value: Any) -> Any:
        listed = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
        texts = tuple(filter(None, map(str.strip, re.split("[,;]", listed))))
        for text in texts:
            _days_in(text)
        return texts

    @model_validator(mode="after")
    def _agree(self) -> Self:
        least, most = self.min_fleet or 0, math.inf if self.max_fleet is None else self.max_fleet
        faults = []
        if least > most:
            faults.append(f"--min-fleet {least} is above --max-fleet {most}; change one of them")
        elif self.fleet is not None and not least <= self.fleet <= most:
            faults.append(
                f"--fleet {self.fleet} is outside --min-fleet and --max-fleet; drop the bounds"
            )
        if self.method == "decomposition" and self.formulation != "published":
            faults.append("--method decomposition needs --formulation published; add it")
        if self.method == "auto" and self.solver != "appsi_highs":
            faults.append(f"--solver {self.solver} needs --method extensive; add it")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            faults.append("--first-day is after --last-day; change one of them")
        if faults:
            raise ValueError("\n".join(faults))
        return self

    def pick(self, *names: str) -> dict[str, Any]:
        """Some settings by name, to pass on as keywords."""
        return {name: getattr(self, name) for name in names}

    @property
    def closed(self) -> set[date]:
        """The days that the calendars leave out."""
        return {day for text in self.closed_dates for day in _days_in(text)}

    @property
    def wants_forecast(self) -> bool:
        return self.model == "auto" if self.forecast is None else self.forecast == "auto"

    @property
    def costs(self) -> dict[str, Any]:
        """The arguments of `mfrsp.Instance` that price a plan, other than those read from files."""
        names = ["assignment_cost", "stay_reward"]
        names += [] if self.vehicles else ["capacity", "fixed_cost"]
        names += [] if "shortage_cost" in self.site_columns else ["shortage_cost"]
        return self.pick(*names)

    @property
    def fleet_bounds(self) -> dict[str, Any]:
        """The arguments of `mfrsp.Instance` that bound the fleet."""
        if self.fleet is not None:
            return {"min_fleet": self.fleet, "max_fleet": self.fleet}
        return {"min_fleet": self.min_fleet or 0, "max_fleet": self.max_fleet}

    @property
    def shared_options(self) -> dict[str, Any]:
        """The arguments of `mfrsp.solve` that the plan and all its checks have in common."""
        return self.pick("formulation", "mean_weight", "cvar_level", "threads", *model_options())

    @property
    def solver_options(self) -> dict[str, Any]:
        """The arguments of `mfrsp.solve` that are for the plan alone, and not for its checks."""
        return self.pick(*names_in(SOLVER))


def _days_in(text: str) -> list[date]:
    first, last = (single_date(text.split("..", 1)[end].strip()) for end in (0, -1))
    if not 0 <= (last - first).days <= 366:
        raise ValueError(f"{text!r} must run forwards, for a year at most")
    return [first + timedelta(day) for day in range((last - first).days + 1)]


def group_of(name: str) -> str:
    """The heading under which a setting is listed."""
    extra = PlanSettings.model_fields[name].json_schema_extra
    assert isinstance(extra, dict)
    return str(extra["group"])


def names_in(group: str) -> list[str]:
    """The settings under one heading."""
    return [name for name in PlanSettings.model_fields if group_of(name) == group]
