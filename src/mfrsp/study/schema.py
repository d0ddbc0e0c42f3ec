"""The shape of the config. Its values, and what they mean, are in config/."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise, product
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from mfrsp.io.planner.options import ReadOptions, needed_without_vehicles, service_numbers
from mfrsp.study.tasks import Stage

T = TypeVar("T")


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: list[Any]) -> list[Any]:
    for at, value in enumerate(values):
        if value in values[:at]:
            raise ValueError(f"{value!r} is listed twice; remove one")
    return values


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]:g} is above {pair[1]:g}; write [least, greatest]")
    return pair


def _falling(gaps: list[float]) -> list[float]:
    for first, second in pairwise(gaps):
        if second >= first:
            raise ValueError(f"{second:g} follows {first:g}; list the gaps from loose to tight")
    return gaps


def _interval(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _test_set(name: str) -> str:
    if name in ("nominal", "resampled"):
        return name
    if found := re.fullmatch(r"(uniform|correlated)_(\d*\.?\d+)", name):
        if found[1] == "correlated" and float(found[2]) > 1:
            raise ValueError(f"{name!r} has a correlation above 1; give one from 0 to 1")
        return f"{found[1]}_{float(found[2]):g}"
    raise ValueError(
        f"{name!r} is not a test set; use nominal, resampled, uniform_<Delta> such as "
        "uniform_0.25, or correlated_<correlation> such as correlated_0.6"
    )


def _radius(value: Any) -> Any:
    if value in ("paper", "calibrated"):
        return value
    try:
        if 0 <= float(value) < float("inf"):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{value!r} is not a radius; use paper, calibrated or a number of 0 or more")


Count = Annotated[int, Field(ge=1)]
Whole = Annotated[int, Field(ge=0)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")]
Interval = Annotated[tuple[Amount, Amount], BeforeValidator(_interval), AfterValidator(_rising)]
Some = Annotated[list[T], Field(min_length=1), BeforeValidator(_listed)]
Many = Annotated[list[T], BeforeValidator(_listed), AfterValidator(_distinct)]
Axis = Annotated[list[T], Field(min_length=1), BeforeValidator(_listed), AfterValidator(_distinct)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ByFormulation(Section):
    published: Count
    exact: Count

    @model_validator(mode="before")
    @classmethod
    def _one_for_both(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else dict.fromkeys(cls.model_fields, value)


class CrossValidation(Section):
    radii: Axis[Amount] | None
    exact_stride: Count = 1
    splits: ByFormulation
    train_share: Annotated[float, Field(gt=0, lt=1)]
    score: Literal["total", "second_stage"]
    gap: Amount
    time_limit: Positive | None
    batch_size: Count


class Grid(Section):
    """One experiment: the product of the lists, solved with the other settings."""

    instances: Axis[str]
    ranges: Axis[Annotated[tuple[Whole, Count], AfterValidator(_rising)]]
    replications: Count
    sample_sizes: Axis[Count]
    mad_sample_sizes: Axis[Count] | None
    capacities: Axis[Positive | None]
    fixed_costs: Axis[Amount | None]
    fixed_cost_exponent: Amount = 0.0
    shortage_factors: Axis[Amount]
    mean_weights: Axis[Annotated[float, Field(ge=0, le=1)]]
    cvar_levels: Axis[Annotated[float, Field(ge=0, lt=1)]]
    models: Axis[Literal["sp", "wasserstein", "mad"]]
    formulations: Axis[Literal["published", "exact"]]
    variants: Axis[str]
    min_fleet: Whole | None
    max_fleet: Whole | None
    radius: Annotated[float | Literal["paper", "calibrated"], BeforeValidator(_radius)]
    own_radius_splits: Whole = 0
    calibration: CrossValidation
    test_sets: Many[Annotated[str, AfterValidator(_test_set)]]
    scenarios: Count
    gap: Annotated[Some[Amount], AfterValidator(_falling)]
    time_limit: Some[Positive | None]
    threads: Count
    batch_size: Count

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Each gap with its limit. One gap or one limit makes one stage, whatever is inherited."""
        if len(self.gap) == 1 or len(self.time_limit) == 1:
            return ((self.gap[-1], self.time_limit[0]),)
        return tuple(zip(self.gap, self.time_limit, strict=True))

    @model_validator(mode="after")
    def _usable(self) -> Self:
        _require_order(self.min_fleet, self.max_fleet)
        if len({1, len(self.gap), len(self.time_limit)}) > 2:
            raise ValueError(
                f"gap lists {len(self.gap)} stages and time_limit {len(self.time_limit)}; "
                "give a limit for each gap, or a single number for either"
            )
        return self


class Costs(Section):
    capacity: Positive
    fixed_cost: Interval
    assignment_cost: Interval
    shortage_cost: Interval
    stay_reward: Amount


class Plane(Section):
    side: Positive
    distance_per_period: Positive
    variation: Positive


class Lehigh(Section):
    periods: Count
    period_minutes: Positive
    detour: Positive
    speed: Positive
    spread: Annotated[float, Field(ge=0, le=1)]
    variation: Positive


class Size(Section):
    places: Count
    periods: Count


class PlannerFiles(ReadOptions):
    """A planner's files, how to read them, and their costs.

    Any number among the service's options may be a list, which moves to `sweep`.
    """

    capacity: Positive | None = Field(None, validate_default=True)
    fixed_cost: Amount | None = Field(None, validate_default=True)
    assignment_cost: Amount
    stay_reward: Amount = 0.0
    min_fleet: Whole = 0
    max_fleet: Whole | None = None
    margin: Amount = 0.0
    held_out: Whole = 0
    forecast: Literal["auto", "none"] = "none"
    horizon: Count = 4
    sweep: dict[str, Axis[Any]] = Field(default_factory=dict)

    _needed = field_validator("capacity", "fixed_cost")(needed_without_vehicles)

    def swept(self) -> Iterator[tuple[str, "PlannerFiles"]]:
        """The section at each combination of the swept values, with a label for it."""
        for values in product(*self.sweep.values()):
            changes = dict(zip(self.sweep, values, strict=True))
            section = PlannerFiles(**self.model_dump(exclude={"sweep"}) | changes)
            label = ", ".join(f"{name} {_shown(getattr(section, name))}" for name in changes)
            # It becomes part of the names of figures.
            yield re.sub(r"[^\w.,-]+", "_", label), section

    @model_validator(mode="before")
    @classmethod
    def _lists_are_swept(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        lists = {n: values[n] for n in service_numbers() if isinstance(values.get(n), list)}
        rest = {name: value for name, value in values.items() if name not in lists}
        return rest | {"sweep": {**rest.get("sweep", {}), **lists}} if lists else values

    @model_validator(mode="after")
    def _usable(self) -> Self:
        _require_order(self.min_fleet, self.max_fleet)
        if self.shortage_cost is None and "shortage_cost" not in self.sweep:
            raise ValueError("shortage_cost is missing; give a number, or a column's header")
        if self.vehicles and not (self.capacity is self.fixed_cost is None):
            raise ValueError("vehicles gives each type's capacity and fixed_cost; remove those two")
        if not self.files:
            raise ValueError("no file is named; give sites and demand")
        for path in self.files:
            if not path.is_file():
                raise ValueError(f"there is no file {path.resolve()}; correct the path")
        try:
            labels = [label for label, _ in self.swept()] if self.sweep else []
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault.get("ctx", {}).get("error") or f"{fault['msg']}, not {fault['input']!r}"
            raise ValueError(
                f"in the list of {', '.join(map(str, fault['loc'] or self.sweep))}: {cause}"
            ) from None
        _distinct(labels)
        return self


class Resources(Section):
    mem_mb: Count
    runtime: Count


class Config(Section):
    results: Path
    seed: Whole
    run: Axis[str]
    figure_formats: Many[Literal["png", "pdf", "svg"]]
    resources: Resources
    costs: Costs
    plane: Plane
    lehigh: Lehigh
    generated: dict[Name, Size]
    planner_files: dict[Name, PlannerFiles]
    defaults: Grid
    experiments: dict[str, Grid]


def _shown(value: Any) -> str:
    return "none" if value is None else value if isinstance(value, str) else f"{value:.10g}"


def _require_order(least: int | None, most: int | None) -> None:
    if least is not None and most is not None and least > most:
        raise ValueError(f"min_fleet is {least}, above max_fleet ({most}); correct one of them")
