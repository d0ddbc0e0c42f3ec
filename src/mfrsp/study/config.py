"""Check a config, and list all that is wrong with it."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.problem.errors import InputError
from mfrsp.study.catalogue import LEHIGH, PLANE_SIZES, ROBUST_ONLY_VARIANTS, VARIANTS, in_paper
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.schema import Config, ExperimentGrid


def merge(base: Any, override: Any) -> Any:
    """`override` laid over `base`: mappings merge key by key, and all else is replaced."""
    if not (isinstance(base, Mapping) and isinstance(override, Mapping)):
        return override
    return {**base, **{key: merge(base.get(key), value) for key, value in override.items()}}


def validate_config(raw: Mapping[str, Any]) -> Config:
    """The checked config, in which each experiment has taken what it leaves out from `defaults`.

    Raises
    ------
    InputError
        With a line for each bad key or value.
    """
    filled = dict(raw)
    if isinstance(sections := raw.get("experiments"), Mapping):
        filled["experiments"] = {
            name: merge(raw.get("defaults"), section or {}) for name, section in sections.items()
        }
    try:
        config = Config.model_validate(filled)
        problems = list(_conflicts(config))
    except ValidationError as error:
        problems = list(_explain(error))
    if problems:
        lines = "".join(f"\n  {line}" for line in dict.fromkeys(problems))
        raise InputError(f"The config is not valid (the manual lists every key):{lines}")
    return config


def _explain(failure: ValidationError) -> Iterator[str]:
    errors = failure.errors()
    inherited = {(e["loc"][1:], e["msg"]) for e in errors if e["loc"][0] == "defaults"}
    for error in errors:
        place = error["loc"]
        if place[0] == "experiments" and (place[2:], error["msg"]) in inherited:
            continue
        if error["type"] == "extra_forbidden":
            message = _unknown("key", str(place[-1]), _keys_at(place[:-1]))
        elif error["type"] == "missing":
            message = "this is missing; give it a value."
        elif error["type"] == "value_error":
            message = f"{error['ctx']['error']}."
        else:
            message = f"{error['msg']}, but it is {error['input']!r}."
        yield f"{'.'.join(map(str, place))}: {message}"


def _keys_at(place: tuple[Any, ...]) -> list[str]:
    shape: Any = Config
    for step in place:
        is_section = isinstance(shape, type) and issubclass(shape, BaseModel)
        shape = shape.model_fields[step].annotation if is_section else get_args(shape)[1]
    return list(shape.model_fields)


def _unknown(what: str, word: str, known: Collection[str]) -> str:
    if nearest := get_close_matches(word.lower(), known, n=1, cutoff=0.5):
        return f"unknown {what} {word!r}; did you mean {nearest[0]!r}?"
    return f"unknown {what} {word!r}; use one of {', '.join(known)}."


def _conflicts(config: Config) -> Iterator[str]:
    for section in ("run", "experiments"):
        for name in getattr(config, section):
            if name not in EXPERIMENTS:
                yield f"{section}: {_unknown('experiment', name, EXPERIMENTS)}"
    names = [*PLANE_SIZES, *LEHIGH]
    for section in ("generated", "planner_files"):
        for name in getattr(config, section):
            if name in names:
                yield f"{section}.{name}: another instance has this name; choose a new one."
            names.append(name)
    for name, grid in config.experiments.items():
        if name in EXPERIMENTS:
            for problem in _grid_conflicts(config, name, grid, names):
                yield f"experiments.{name}.{problem}"


def _grid_conflicts(
    config: Config, name: str, grid: ExperimentGrid, instances: list[str]
) -> Iterator[str]:
    experiment = EXPERIMENTS[name]
    kinds = [AMBIGUITY_SETS[model] for model in grid.models if model in AMBIGUITY_SETS]
    for model in grid.models:
        if model not in AMBIGUITY_SETS:
            yield f"models: {_unknown('model', model, AMBIGUITY_SETS)}"
    needs_radius = any(kind.takes_radius for kind in kinds) and not experiment.calibrates
    for instance in grid.instances:
        if instance not in instances:
            yield f"instances: {_unknown('instance', instance, instances)}"
        elif instance in config.planner_files:
            files = config.planner_files[instance]
            wider = any(section.beyond_paper for _, section in files.swept())
            if wider and "published" in grid.formulations:
                yield f"formulations: published lacks the options of {instance!r}; give [exact]."
            for key in ("capacities", "fixed_costs"):
                if files.vehicles and getattr(grid, key) != [None]:
                    yield f"{key}: {instance!r} has them in its table of vehicles; give null."
            if needs_radius and grid.radius == "paper":
                yield (
                    f"radius: the paper's radii do not fit the demand of {instance!r}; "
                    "use calibrated, or give a number."
                )
        else:
            if "resampled" in grid.test_sets:
                yield f"test_sets: {instance!r} has no history to resample; use nominal."
            calibrates = experiment.calibrates or (needs_radius and grid.radius == "calibrated")
            if calibrates and min(grid.sample_sizes) < 2:
                yield "sample_sizes: calibration needs 2 samples or more."
    for variant in grid.variants:
        if variant not in VARIANTS:
            yield f"variants: {_unknown('variant', variant, VARIANTS)}"
        elif VARIANTS[variant].get("method") == "decomposition":
            if "exact" in grid.formulations:
                yield f"formulations: variant {variant!r} solves only published; remove exact."
            for model in (kind.name for kind in kinds if not in_paper(kind.name)):
                yield f"models: variant {variant!r} solves only the paper's; remove {model}."
    robust_only = set(grid.variants) <= set(ROBUST_ONLY_VARIANTS)
    if kinds and robust_only and not any(kind.robust for kind in kinds):
        yield f"variants: none of these applies to {kinds[0].name}; add paper, or another model."
    if experiment.simulates and not grid.test_sets:
        yield "test_sets: this experiment needs one at least, such as nominal."
    with_radius = [model for model, kind in AMBIGUITY_SETS.items() if kind.takes_radius]
    if experiment.calibrates and not set(grid.models) <= set(with_radius):
        yield f"models: only {' or '.join(with_radius)} has a radius; remove the others."
    if experiment.mixes and len(grid.capacities) < 2:
        yield "capacities: this experiment mixes them; list two at least."
    if experiment.mixes and grid.formulations != ["exact"]:
        yield "formulations: published has no vehicle types; give [exact]."
    if experiment.compares and len(grid.formulations) < 2:
        yield "formulations: this experiment compares the two; list published and exact."
