"""The options that say how to plan: the fleet, the model, the time allowed and the checks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from pydantic import field_validator

from mfrsp.ambiguity.registry import AMBIGUITY_SETS, model_options
from mfrsp.io.planner.options.base import Options, option, options_class
from mfrsp.option import Heading

if TYPE_CHECKING:
    ModelName = str
    ModelParameters = Options
else:
    ModelName = Literal["auto", *AMBIGUITY_SETS]
    ModelParameters = options_class(
        "ModelParameters", (replace(o, heading=Heading.MODEL) for o in model_options().values())
    )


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
        try:
            if 0 <= float(value) < math.inf:
                return float(value)
        except (TypeError, ValueError):
            pass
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
    """All that says how to plan. A command leaves out the classes that it has no use for."""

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
