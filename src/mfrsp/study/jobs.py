"""Share the tasks of all experiments out among jobs, and name each job's files and needs."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from math import ceil
from typing import Any

from mfrsp.study.fingerprints import fingerprint
from mfrsp.study.grid import expand
from mfrsp.study.schema import Config, ExperimentGrid
from mfrsp.study.tasks import Batch, GridPoint, digest

STEPS = ("instances", "samples", "calibrations", "solves", "simulations")

# A split solves at about this many of its radii; their results settle the others.
_SOLVES_A_SPLIT = 8


class Jobs:
    """The jobs of a study, by step and by the stem of the file that each one writes.

    A task belongs to one job however many experiments want it, and a job holds only tasks that
    are wanted by the same experiments, so that a target never does another's work.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.store = config.results / "store"
        self.points = {name: expand(config, name) for name in config.experiments}
        everything = [point for points in self.points.values() for point in points]
        samples = [point.problem.samples for point in everything]
        self.work: dict[str, dict[str, Any]] = {
            "instances": {task.instance.stem: task.instance for task in samples},
            "samples": {task.stem: task for task in samples},
        }
        self._file_of: dict[str, str] = {}
        self._make_batches(
            "calibrations",
            lambda point: point.splits,
            lambda task: (task.problem.key, digest(task.options)),
            lambda grid: grid.calibration.batch_size,
        )
        self._make_batches(
            "solves",
            lambda point: [point.solve] if point.solve else [],
            lambda task: (task.problem.samples.key, task.problem.capacity, task.options["threads"]),
            lambda grid: grid.batch_size,
        )
        self._make_batches(
            "simulations",
            lambda point: point.simulations,
            lambda task: (self._file_of[task.solve.key], task.test_set, task.scenarios),
            lambda grid: grid.batch_size,
        )

    def path(self, step: str, stem: str) -> str:
        return str(self.config.results / "steps" / step / f"{stem}.parquet")

    def inputs(self, step: str, stem: str) -> dict[str, Any]:
        """The files that a job reads, by name."""
        work = self.work[step][stem]
        if step == "instances":
            return {"files": list(work.recipe.get("files", ()))}
        if step == "samples":
            return {"instance": self.path("instances", work.instance.stem)}
        files: dict[str, Any] = {"instance": self.path("instances", work.samples.instance.stem)}
        if step == "simulations":
            return files | {"solves": self._file_of[work.tasks[0].solve.key]}
        files["samples"] = self.path("samples", work.samples.stem)
        if step == "solves":
            files["calibrations"] = self._files(key for task in work.tasks for key in task.splits)
        return files

    def experiment_inputs(self, name: str) -> dict[str, list[str]]:
        """The files behind an experiment's tables, by step."""
        points = self.points[name]
        samples = [point.problem.samples for point in points]
        return {
            "instances": sorted({self.path("instances", task.instance.stem) for task in samples}),
            "samples": sorted({self.path("samples", task.stem) for task in samples}),
            "calibrations": self._files(task.key for point in points for task in point.splits),
            "solves": self._files(point.solve.key for point in points if point.solve),
            "simulations": self._files(task.key for point in points for task in point.simulations),
        }

    def settings(self, name: str) -> dict[str, Any]:
        """What an experiment's tables record of how they were made."""
        section = self.config.experiments[name]
        limits = {"gap": section.stages[-1][0], "time_limit": section.stages[0][1]}
        grid = section.model_dump(mode="json") | limits | {"stages": section.stages}
        sources = (point.problem.samples.instance for point in self.points[name])
        recipes = {task.title: task.recipe for task in sources}
        code = fingerprint("tables", name)
        return {"seed": self.config.seed, "code": code, "recipes": recipes, **grid}

    def threads(self, step: str, stem: str) -> int:
        task = self.work[step][stem].tasks[0]
        return getattr(task, "solve", task).options["threads"]

    def runtime(self, step: str, stem: str) -> int:
        """Minutes to ask for at the first attempt.

        Few solves run to their limit, and a retry keeps those that finished, so a batch asks
        for the time of its three longest.
        """
        factor = _SOLVES_A_SPLIT if step == "calibrations" else 1
        tasks = self.work[step][stem].tasks
        limits = [sum(limit or 3600 for _, limit in task.stages) for task in tasks]
        return self.config.resources.runtime + ceil(1.1 * factor * sum(sorted(limits)[-3:]) / 60)

    def _files(self, keys: Iterable[str]) -> list[str]:
        return sorted({self._file_of[key] for key in keys})

    def _make_batches(
        self,
        step: str,
        tasks_of: Callable[[GridPoint], Iterable[Any]],
        family: Callable[[Any], Hashable],
        batch_size: Callable[[ExperimentGrid], int],
    ) -> None:
        """Fill `work[step]`. Tasks share a batch only if they are of the same `family`."""
        tasks: dict[str, Any] = {}
        wanted_by: dict[str, set[str]] = defaultdict(set)
        for name, points in self.points.items():
            for task in (task for point in points for task in tasks_of(point)):
                tasks.setdefault(task.key, task)
                wanted_by[task.key].add(name)
        groups: dict[tuple[Hashable, frozenset[str]], list[Any]] = defaultdict(list)
        for key, task in tasks.items():
            groups[family(task), frozenset(wanted_by[key])].append(task)

        self.work[step] = {}
        for (_, names), members in groups.items():
            size = min(batch_size(self.config.experiments[name]) for name in names)
            for at in range(0, len(members), size):
                batch = Batch(tuple(members[at : at + size]))
                self.work[step][batch.stem] = batch
                path = self.path(step, batch.stem)
                self._file_of.update({task.key: path for task in batch.tasks})
