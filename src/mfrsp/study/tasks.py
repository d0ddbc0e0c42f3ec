"""Units of work, each named by a hash of everything that its result depends on."""

import json
from dataclasses import dataclass, field, fields
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, Generic, TypeVar

# A gap, and the seconds allowed for proving it.
Stage = tuple[float, float | None]


def digest(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Task:
    @cached_property
    def key(self) -> str:
        """Equal for two tasks only if they ask for the same thing."""
        return digest({k: v.key if isinstance(v, Task) else v for k, v in self._items()})

    def describe(self) -> dict[str, Any]:
        """The settings, with those of the tasks before this one."""
        return {k: v.describe() if isinstance(v, Task) else v for k, v in self._items()}

    def _items(self) -> list[tuple[str, Any]]:
        return [(part.name, getattr(self, part.name)) for part in fields(self) if part.compare]


@dataclass(frozen=True, eq=False)
class InstanceTask(Task):
    """`source` is "plane", "lehigh" or "planner", and `recipe` holds that source's settings.

    `options` labels the swept values among them. It is no part of the key, so that a result
    survives when its value becomes one of a list.
    """

    name: str
    source: str
    demand_range: tuple[int, int] | None
    replication: int
    seed: int
    recipe: dict[str, Any]
    code: str
    options: str = field(default="", compare=False, repr=False)

    @property
    def stem(self) -> str:
        return f"{self.name}-{self.key}"

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that tell instances apart in tidy tables."""
        span = "" if self.demand_range is None else "{}-{}".format(*self.demand_range)
        labels = {"instance": self.name, "options": self.options}
        return labels | {"range": span, "replication": self.replication}

    @property
    def title(self) -> str:
        return f"{self.name} ({self.options})" if self.options else self.name


@dataclass(frozen=True, eq=False)
class SampleTask(Task):
    """`size` is None for a planner's history, which is taken as it is."""

    instance: InstanceTask
    size: int | None

    @property
    def stem(self) -> str:
        return f"{self.instance.name}-{self.key}"


@dataclass(frozen=True, eq=False)
class ProblemTask(Task):
    """Samples, and changes to their instance. None keeps the instance's own value.

    `mix` holds the capacities of a fleet of several types. The fixed cost is that of the instance's
    own capacity, and grows with the capacity to the power `fixed_cost_exponent`.
    """

    samples: SampleTask
    capacity: float | None
    fixed_cost: float | None = None
    shortage_factor: float = 1.0
    min_fleet: int | None = None
    max_fleet: int | None = None
    fixed_cost_exponent: float = 0.0
    mix: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class SplitTask(Task):
    """One split of a cross-validation. `options` are `exact_stride` and `calibrate_radius`'s."""

    problem: ProblemTask
    options: dict[str, Any]
    split: int
    code: str

    @property
    def stages(self) -> tuple[Stage, ...]:
        return ((self.options["gap"], self.options["time_limit"]),)


@dataclass(frozen=True, eq=False)
class SolveTask(Task):
    """`options` go to `mfrsp.solve`; `splits` are the keys of those that choose the radius."""

    problem: ProblemTask
    options: dict[str, Any]
    stages: tuple[Stage, ...]
    splits: tuple[str, ...]
    code: str


@dataclass(frozen=True, eq=False)
class SimulationTask(Task):
    solve: SolveTask
    test_set: str
    scenarios: int
    code: str

    @property
    def problem(self) -> ProblemTask:
        return self.solve.problem


def store_path(store: str | Path, task: SolveTask | SplitTask) -> Path:
    return Path(store, "solves" if isinstance(task, SolveTask) else "splits", f"{task.key}.parquet")


AnyTask = TypeVar("AnyTask", SplitTask, SolveTask, SimulationTask)


@dataclass(frozen=True)
class Batch(Generic[AnyTask]):
    """Tasks on the same samples that run as one job and fill one file."""

    tasks: tuple[AnyTask, ...]

    @property
    def samples(self) -> SampleTask:
        return self.tasks[0].problem.samples

    @cached_property
    def stem(self) -> str:
        return f"{self.samples.instance.name}-{digest(sorted(task.key for task in self.tasks))}"


@dataclass(frozen=True)
class GridPoint:
    """A place in an experiment's grid, and the work that it needs."""

    labels: dict[str, Any]
    problem: ProblemTask
    splits: tuple[SplitTask, ...] = ()
    solve: SolveTask | None = None
    simulations: tuple[SimulationTask, ...] = ()
