"""An experiment's stored results, joined to its grid."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.io.artefacts import read_artefact
from mfrsp.problem import Demand, Instance, Plan
from mfrsp.study.axes import tidy
from mfrsp.study.generation.region import Region
from mfrsp.study.generation.scenarios import resolve_test_set
from mfrsp.study.steps.problems import changed_instance, load_demand, load_plan, load_region
from mfrsp.study.tasks import GridPoint

_SIMULATED = ["total_cost", "second_stage_cost", "shortage_cost", "demand", "unmet_demand"]


class Results:
    """`files` holds the paths of each step, as `Jobs.experiment_inputs` gives them."""

    def __init__(self, points: Sequence[GridPoint], files: Mapping[str, Sequence[str]]) -> None:
        self.points, self._files = points, files
        paths = {Path(path).stem: path for path in files["instances"]}
        self._tasks = {p.problem.samples.instance.key: p.problem.samples.instance for p in points}
        self._regions = {key: load_region(paths[task.stem]) for key, task in self._tasks.items()}

    def region(self, point: GridPoint) -> Region:
        return self._regions[point.problem.samples.instance.key]

    def regions(self) -> Iterator[tuple[dict[str, Any], Region]]:
        for key, task in self._tasks.items():
            yield task.labels, self._regions[key]

    def demand(self, point: GridPoint) -> Demand:
        stem = point.problem.samples.stem
        path = next(path for path in self._files["samples"] if Path(path).stem == stem)
        return load_demand(self.region(point), path)

    def record(self, point: GridPoint) -> dict[Any, Any]:
        """The stored row of the point's solve."""
        assert point.solve is not None
        return self._records[point.solve.key]

    def labels(self, point: GridPoint) -> dict[str, Any]:
        """The point's place in the grid; a planner's N is the length of the history."""
        history = self.region(point).history
        size = point.labels["samples"] or (0 if history is None else len(history))
        return point.labels | {"samples": size}

    def row(self, point: GridPoint) -> dict[str, Any]:
        """The labels, and the solve's numbers."""
        record = self.record(point)
        lists = ("routes", "types", "history")
        return self.labels(point) | {k: record[k] for k in record if k not in lists}

    def instance(self, point: GridPoint) -> Instance:
        return changed_instance(self.region(point), point.problem)

    def plan(self, point: GridPoint) -> Plan:
        record = self.record(point)
        return load_plan(self.region(point), record["routes"], record.get("types"), point.problem)

    def scores(self, point: GridPoint) -> pd.DataFrame:
        """A row for each split and radius of the point's cross-validation."""
        keys = [task.key for task in point.splits]
        return self._scores[self._scores["key"].isin(keys)].drop(columns=["key", "samples"])

    def simulations(self, point: GridPoint) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each test set's name, and a row a scenario."""
        seen = set()
        for task in point.simulations:
            name = resolve_test_set(self.region(point), task.test_set)
            if name not in seen:
                seen.add(name)
                yield name, self._simulated[task.key]

    @cached_property
    def solves(self) -> pd.DataFrame:
        """The `row` of each point."""
        return tidy([self.row(point) for point in self.points])

    @cached_property
    def proofs(self) -> pd.DataFrame:
        """The gap and seconds of each distinct solve, and of each radius of each split."""
        rows = {}
        for point in self.points:
            if point.solve is not None:
                kind = "Pyomo" if "method" in point.solve.options else "fast path"
                record = self.record(point)
                rows[point.solve.key] = (kind, record["gap"], record["seconds"])
        if self._files["calibrations"]:
            for at, split in self._scores.groupby("key"):
                for k, score in enumerate(split.to_dict("records")):
                    rows[f"{at}-{k}"] = ("calibration", score["gap"], score["seconds"])
        records = [(key, *row) for key, row in rows.items()]
        return pd.DataFrame(records, columns=["key", "kind", "gap", "seconds"])

    @cached_property
    def instances(self) -> pd.DataFrame:
        """The sizes of each instance, and its costs before any grid changes them."""
        rows = []
        for labels, region in self.regions():
            instance = region.instance
            costs = {
                "fixed_cost": np.mean([kind.fixed_cost for kind in instance.types]),
                "assignment_cost": instance.assignment_cost,
                "shortage_cost": np.mean(instance.shortage_cost),
                "stay_reward": instance.stay_reward,
            }
            sizes = {"customers": instance.num_customers, "sites": instance.num_sites}
            rows.append(
                labels
                | sizes
                | {"periods": region.periods, "mean_demand": region.mean.sum() / region.periods}
                | {f"own_{name}": cost for name, cost in costs.items()}
            )
        return tidy(rows)

    @cached_property
    def _records(self) -> dict[str, dict[Any, Any]]:
        frames = map(read_artefact, self._files["solves"])
        return {row["key"]: row for frame in frames for row in frame.to_dict("records")}

    @cached_property
    def _scores(self) -> pd.DataFrame:
        return pd.concat(map(read_artefact, self._files["calibrations"]), ignore_index=True)

    @cached_property
    def _simulated(self) -> dict[str, pd.DataFrame]:
        return {
            str(key): rows[_SIMULATED].reset_index(drop=True)
            for path in self._files["simulations"]
            for key, rows in read_artefact(path, ["key", *_SIMULATED]).groupby("key")
        }
