"""Every key of the config, and what it means. The manual's reference is generated from this.

The defaults are in config/config.yaml.
"""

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

from mfrsp.ambiguity.registry import AMBIGUITY_SETS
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
    """A number for each formulation. A single number stands for both."""

    published: Count = Field(description="The number for the published formulation.")
    exact: Count = Field(description="The number for the exact formulation.")

    @model_validator(mode="before")
    @classmethod
    def _one_for_both(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else dict.fromkeys(cls.model_fields, value)


class CrossValidation(Section):
    """How a radius is chosen: plan on a part of the samples, and score the plan on the rest."""

    radii: Axis[Amount] | None = Field(
        description="The radii to try. `null` gives 28: from 0.01 to 10 for `published`; for "
        "`exact`, from 0 up to the radius past which nothing changes."
    )
    exact_stride: Count = Field(
        1,
        description="Of those 28 radii, `exact` tries every so many, and the last. With 3, each "
        "radius is about twice the one before.",
    )
    splits: ByFormulation = Field(
        description="The number of random splits, or one for each formulation: "
        "`{published: 30, exact: 10}`."
    )
    train_share: float = Field(
        gt=0, lt=1, description="The share of the samples that a split plans on."
    )
    score: Literal["total", "second_stage"] = Field(
        description="What a radius is scored by: the `total` cost, or the paper's `second_stage` "
        "cost, which favours the largest fleet."
    )
    gap: Amount = Field(description="The relative gap at which each solve stops. One number.")
    time_limit: Positive | None = Field(
        description="Seconds for each solve, or `null` for no limit. One number."
    )
    batch_size: Count = Field(description="The most splits in one job.")


class ExperimentGrid(Section):
    """An experiment solves every combination of its lists. One value may stand for a list.

    `gap` and `time_limit` may be lists, which divide a solve into stages:

    ```yaml
    gap:        [0.01, 0.001, 0.0001]
    time_limit: [600,  5,     3]
    ```

    Each solve then has 600 s to prove 1%. From that plan it has 5 s more to prove 0.1%, and then
    3 s for 0.01%. It ends at the first stage that runs out, with the best plan and bound of all
    stages. Its status is `optimal` only if the last gap is proven, and otherwise `time_limit`.

    A single number for either key makes one stage, with the last gap and the first limit. So
    `gap: 0.001` alone means 0.1% within 600 s, and `time_limit: 60` alone means 0.01% within 60 s.
    """

    instances: Axis[str] = Field(
        description="`instance_1` to `instance_10`, `lehigh_1`, `lehigh_2`, `lehigh_two_days`, or "
        "a name from `generated` or `planner_files`."
    )
    ranges: Axis[Annotated[tuple[Whole, Count], AfterValidator(_rising)]] = Field(
        description="A list of `[least, greatest]` demand, for instances on the plane."
    )
    replications: Count = Field(
        description="Independent draws of each instance, with its costs and samples."
    )
    sample_sizes: Axis[Count] = Field(
        description="N, the number of training samples. A sample of the paper's instances is "
        "lognormal, conditioned on the range and rounded to a whole number."
    )
    mad_sample_sizes: Axis[Count] | None = Field(
        description="N for a model that needs only the range and the moments, such as `mad`, which "
        "takes the mean and the MAD of the N samples. `null` is the same as `sample_sizes`."
    )
    capacities: Axis[Positive | None] = Field(
        description="C, the capacity of a vehicle. `null` is the instance's own. The experiment "
        "`vehicle_types` also plans a fleet that may mix them all."
    )
    fixed_costs: Axis[Amount | None] = Field(
        description="f, the fixed cost of a vehicle. `null` is the instance's own."
    )
    fixed_cost_exponent: Amount = Field(
        0.0,
        description="A vehicle costs f x (C / the instance's own capacity) to this power. With 0, "
        "f does not depend on C.",
    )
    shortage_factors: Axis[Amount] = Field(description="Multiples of the instance's shortage cost.")
    mean_weights: Axis[Annotated[float, Field(ge=0, le=1)]] = Field(
        description="Theta, the weight on the mean cost: 1 is the mean alone, 0 the CVaR alone."
    )
    cvar_levels: Axis[Annotated[float, Field(ge=0, lt=1)]] = Field(
        description="kappa, the level of the CVaR."
    )
    models: Axis[str] = Field(
        description="The models to solve, in the order of the tables: any of "
        f"{', '.join(f'`{name}`' for name in AMBIGUITY_SETS)}."
    )
    formulations: Axis[Literal["published", "exact"]] = Field(
        description="`published` is the second stage as the paper computes it, and `exact` as the "
        "model defines it."
    )
    variants: Axis[str] = Field(
        description="How to solve: `fast_path` (branch-and-Benders-cut), `extensive` (one MILP), "
        "or the paper's algorithm, for `published` only, as `paper`, `no_symmetry_breaking`, "
        "`no_vehicle_order`, `no_site_order`, `no_lower_bound_rows` or `single_cut`. The last two "
        "skip a model that is not robust, such as `sp`."
    )
    min_fleet: Whole | None = Field(
        description="The fewest vehicles. `null` is the instance's own: none, for the paper's."
    )
    max_fleet: Whole | None = Field(
        description="The most vehicles. `null` is the instance's own: none, for the paper's."
    )
    radius: Annotated[float | Literal["paper", "calibrated"], BeforeValidator(_radius)] = Field(
        description="The radius of a model that takes one, such as `wasserstein`: a number; "
        "`paper` (7, 5 and 2 for N = 10, 50 and 100, linear in log N between them and constant "
        "beyond); or `calibrated` (cross-validated once for each sample and formulation, at the "
        "instance's own costs and mean weight 1)."
    )
    own_radius_splits: Whole = Field(
        0,
        description="Where `radius` is `paper`, also plan the exact formulation at its own "
        "cross-validated radius, from at most this many of `calibration.splits`. Tables call that "
        "plan W-DRO (CV), and the data `wasserstein_cv`. 0 leaves it out.",
    )
    calibration: CrossValidation = Field(description="The cross-validation of the radius.")
    test_sets: Many[Annotated[str, AfterValidator(_test_set)]] = Field(
        description="The demand on which plans are simulated. `nominal` comes from the source of "
        "the training samples; tables call it `lognormal`, or for a planner's history `held_out` "
        "or `resampled`. `uniform_0.25` is uniform on [(1 - Delta) least, (1 + Delta) greatest], "
        "for any Delta of 0 or more, and never below 0. `correlated_0.6` has the lognormal "
        "marginals under a Gaussian copula, with this correlation (0 to 1) between all demands. "
        "`resampled` draws a planner's training cycles with replacement; its intervals count the "
        "cycles, not the draws."
    )
    scenarios: Count = Field(description="The size of each drawn test set.")
    gap: Annotated[Some[Amount], AfterValidator(_falling)] = Field(
        description="A solve stops at this relative gap; 0.01 is 1%. A list gives stages."
    )
    time_limit: Some[Positive | None] = Field(
        description="Seconds for each solve, or `null` for no limit. A list has one for each stage."
    )
    threads: Count = Field(description="The threads of each solve and simulation.")
    batch_size: Count = Field(
        description="The most solves in one job. Use 1 for long solves on a cluster."
    )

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


class PaperCosts(Section):
    """The costs of the paper's instances.

    f, beta and gamma are each a number, or `[least, greatest]` to draw from uniformly.
    """

    capacity: Positive = Field(description="C, the demand that a vehicle can serve in a period.")
    fixed_cost: Interval = Field(description="f, the cost of a vehicle.")
    assignment_cost: Interval = Field(
        description="beta, the cost of serving a unit of demand over a unit of distance."
    )
    shortage_cost: Interval = Field(description="gamma, the cost of a unit of unmet demand.")
    stay_reward: Amount = Field(description="alpha, the reward for each period spent at a site.")


class PlaneSettings(Section):
    """The instances whose places are drawn in a square.

    The paper does not state the value marked *assumed*.
    """

    side: Positive = Field(description="The side of the square.")
    distance_per_period: Positive = Field(
        description="A move loses distance / this many periods, rounded up (*assumed*)."
    )
    variation: Positive = Field(
        description="The standard deviation of the lognormal demand, as a share of its mean."
    )


class LehighSettings(Section):
    """The instances in Lehigh County. The paper does not state the values marked *assumed*."""

    periods: Count = Field(
        description="The periods of the horizon (*assumed*). `lehigh_two_days` has two periods, "
        "and moves overnight."
    )
    period_minutes: Positive = Field(description="The length of a period (*assumed*).")
    detour: Positive = Field(
        description="The road distance is the great-circle distance times this (*assumed*)."
    )
    speed: Positive = Field(description="The driving speed in km/h (*assumed*).")
    spread: float = Field(
        ge=0,
        le=1,
        description="The range of demand is the mean less and plus this share, rounded outwards "
        "(*assumed*).",
    )
    variation: Positive = Field(
        description="The standard deviation of the lognormal demand, as a share of its mean."
    )


class PlaneSize(Section):
    """One more instance on the plane."""

    places: Count = Field(description="The number of places. Each is a customer and a site.")
    periods: Count = Field(description="The periods of the horizon.")


class PlannerFiles(ReadOptions):
    """A planner's files as an instance of the study: how to read them, and their costs.

    ```yaml
    planner_files:
      county:
        sites: sites.csv
        demand: demand.csv
        cycle: week
        capacity: 60
        fixed_cost: 3500
        assignment_cost: 1.2
        shortage_cost: 25
        held_out: 8
    run: [fleet_sizes, capacity]
    defaults: {formulations: [exact], radius: calibrated}
    experiments:
      fleet_sizes: {instances: [county]}
      capacity: {instances: [county], capacities: [40, 60, 80], fixed_costs: [null]}
    ```

    Every option of `mfrsp plan` for reading files is a key here, with underscores. Paths are
    relative to the working folder. `shortage_cost` is required, and may be a header or a list.

    The cycles that are not held out, or their forecast, are the samples, so an experiment's
    `ranges`, `replications` and `sample_sizes` do not apply. Files with moments and no history
    serve only `models: [mad]`. They are tested on a lognormal with their mean and spread,
    conditioned on their range.

    The options of a service that tours, of fairness, of vehicles and a budget, and of today's
    timetable are keys too, and need `formulations: [exact]`. A number among them may be a list:

    ```yaml
        demand_waits: week
        depot: Library
        driving_cost: [0.5, 1.5]
        min_visits: [null, 1, Visits wanted]  # no rule, one for all, a column of the sites file
    ```

    Each experiment on this section runs all six combinations, on the same samples and test sets.
    The column `options` of its tables and data tells them apart. Rules that no plan can meet stop
    their job with an error that names the combination.
    """

    capacity: Positive | None = Field(
        None,
        validate_default=True,
        description="The demand that a vehicle can serve in a period. Required, unless a table of "
        "`vehicles` gives it; then an experiment's `capacities` must be `null`.",
    )
    fixed_cost: Amount | None = Field(
        None,
        validate_default=True,
        description="The cost of a vehicle for a cycle. Required, unless a table of `vehicles` "
        "gives it; then an experiment's `fixed_costs` must be `null`.",
    )
    assignment_cost: Amount = Field(
        description="The cost of serving a unit of demand over a unit of distance."
    )
    stay_reward: Amount = Field(0.0, description="The reward for each period spent at a site.")
    min_fleet: Whole = Field(0, description="The fewest vehicles.")
    max_fleet: Whole | None = Field(None, description="The most vehicles; `null` for no bound.")
    margin: Amount = Field(0.0, description="Widens the observed range of demand by this share.")
    held_out: Whole = Field(
        0,
        description="The last so many cycles are the `nominal` test set, and no model sees them. "
        "With 0, `nominal` resamples the cycles planned on, which flatters the plans.",
    )
    forecast: Literal["auto", "none"] = Field(
        "none",
        description="`auto` makes the samples the scenarios of a forecast for the next `horizon` "
        "cycles, made from the cycles that are not held out.",
    )
    horizon: Count = Field(4, description="The number of cycles that the forecast covers.")
    sweep: dict[str, Axis[Any]] = Field(
        default_factory=dict,
        description="Where the checked config holds the options that were given as lists.",
    )

    _needed = field_validator("capacity", "fixed_cost")(needed_without_vehicles)

    def swept(self) -> Iterator[tuple[str, "PlannerFiles"]]:
        """The section at each combination of the swept values, with a label for it."""
        for values in product(*self.sweep.values()):
            changes = dict(zip(self.sweep, values, strict=True))
            section = PlannerFiles(**self.model_dump(exclude={"sweep"}) | changes)
            label = ", ".join(f"{name} {_shown(getattr(section, name))}" for name in changes)
            # The label becomes part of the file names of figures.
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


class JobResources(Section):
    """What a light job asks of a cluster. Both amounts double on each retry."""

    mem_mb: Count = Field(description="Memory in MB. Solves and tables ask for twice as much.")
    runtime: Count = Field(description="Minutes. Solves add their time limits.")


class Config(Section):
    """The config of a study.

    `config/config.yaml` is always read, and holds every default. Put your changes in a file of your
    own and pass it with `--configfile`. Mappings merge key by key; a list replaces the whole list.
    The config is checked before any job starts.
    """

    results: Path = Field(description="The folder for all output.")
    seed: Whole = Field(description="The root of every random stream.")
    run: Axis[str] = Field(
        description="The experiments that the default target runs and `report.html` shows."
    )
    figure_formats: Many[Literal["png", "pdf", "svg"]] = Field(
        description="The formats of the figures. PNG is always written."
    )
    resources: JobResources = Field(description="The memory and the time that a job asks for.")
    costs: PaperCosts = Field(description="The costs of the paper's instances.")
    plane: PlaneSettings = Field(description="How instances on the plane are drawn.")
    lehigh: LehighSettings = Field(description="How the instances in Lehigh County are made.")
    generated: dict[Name, PlaneSize] = Field(
        description="More instances on the plane, as `name: {places: 40, periods: 10}`."
    )
    planner_files: dict[Name, PlannerFiles] = Field(
        description="Instances that are read from a planner's files, by a name of your choice."
    )
    defaults: ExperimentGrid = Field(description="A value for each key of an experiment.")
    experiments: dict[str, ExperimentGrid] = Field(
        description="For each experiment, the keys in which it differs from `defaults`. An "
        "experiment's own value beats `defaults`, also when it comes from `config.yaml`: to "
        "shorten `solve_times`, set `experiments.solve_times.time_limit`."
    )


def _shown(value: Any) -> str:
    return "none" if value is None else value if isinstance(value, str) else f"{value:.10g}"


def _require_order(least: int | None, most: int | None) -> None:
    if least is not None and most is not None and least > most:
        raise ValueError(f"min_fleet is {least}, above max_fleet ({most}); correct one of them")
