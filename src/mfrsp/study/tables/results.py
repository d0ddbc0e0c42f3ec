"""An experiment's stored results, joined to its grid, and the writing of its data and tables."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.atomic import write_text
from mfrsp.io.artefacts import read_artefact, write_artefact
from mfrsp.problem import Demand, Instance, Plan
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.study.axes import INSTANCE, show, tidy
from mfrsp.study.generation.region import Region
from mfrsp.study.generation.scenarios import resolve_test_set
from mfrsp.study.steps.problems import changed_instance, load_demand, load_plan, load_region
from mfrsp.study.tables.layout import Measure, Summary, TextTable, side_by_side, to_csv, to_markdown
from mfrsp.study.tasks import GridPoint

_SIMULATED = ["total_cost", "second_stage_cost", "shortage_cost", "demand", "unmet_demand"]


class Results:
    """`files` holds the paths of each step, as `Jobs.experiment_inputs` gives them."""

    def __init__(self, points: Sequence[GridPoint], files: Mapping[str, Sequence[str]]) -> None:
        self.points, self._files = points, files
        paths = {Path(path).stem: path for path in files["instances"]}
        tasks = {p.problem.samples.instance.key: p.problem.samples.instance for p in points}
        self._regions = {key: load_region(paths[task.stem]) for key, task in tasks.items()}
        self.regions = [(task.labels, self._regions[key]) for key, task in tasks.items()]

    def region(self, point: GridPoint) -> Region:
        return self._regions[point.problem.samples.instance.key]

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

    def simulations(self, point: GridPoint) -> dict[str, pd.DataFrame]:
        """A row a scenario, by test set. Where "nominal" is one of the others, it counts once."""
        region, tasks = self.region(point), point.simulations
        return {resolve_test_set(region, t.test_set): self._simulated[t.key] for t in tasks}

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
        for labels, region in self.regions:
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
    def stops(self) -> pd.DataFrame:
        """A row for each parked vehicle and period of each plan. Both count from 1.

        It has the day, and the vehicle's type and depot, which are empty where there are none.
        """
        rows = []
        for point in self.points:
            region, labels, plan = self.region(point), self.labels(point), self.plan(point)
            instance = region.instance
            names, day = instance.site_names, instance.periods_per_day or region.periods
            assert names is not None
            for (vehicle, period), site in np.ndenumerate(plan.routes):
                if site != NOT_PARKED:
                    kind = plan.types[vehicle]
                    stop = {"vehicle": vehicle + 1, "period": period + 1, "site": names[site]}
                    stop["day"] = period // day + 1
                    stop["type"] = plan.type_names[kind] if plan.type_names else ""
                    stop["depot"] = region.depot_names[kind] if region.depot_names else ""
                    rows.append(labels | stop)
        details = ["vehicle", "period", "site", "day", "type", "depot"]
        return tidy(rows, [*self.points[0].labels, *details])

    @cached_property
    def places(self) -> pd.DataFrame:
        """A row for each site and depot, and each customer and period, that has coordinates."""
        rows = []
        for labels, region in self.regions:
            instance, common = region.instance, labels | {"unit": region.map_unit}
            if region.site_xy is None or region.customer_xy is None:
                continue
            for name, (x, y) in zip(instance.site_names or (), region.site_xy, strict=True):
                rows.append(common | {"role": "site", "name": name, "x": x, "y": y})
            if region.depot_xy is not None:
                depots = dict(zip(region.depot_names, region.depot_xy, strict=True))
                for name, (x, y) in depots.items():
                    if not np.isnan(x):
                        rows.append(common | {"role": "depot", "name": name, "x": x, "y": y})
            for k, name in enumerate(instance.customer_names or ()):
                x, y = region.customer_xy[k]
                place = common | {"role": "customer", "name": name, "x": x, "y": y}
                means = np.repeat(region.mean[:, k], instance.waiting_periods)
                for period, mean in enumerate(means / instance.waiting_periods, start=1):
                    rows.append(place | {"period": period, "mean_demand": mean})
        details = ["unit", "role", "name", "x", "y", "period", "mean_demand"]
        return tidy(rows, [*INSTANCE, *details])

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


def write_tables(
    name: str,
    summarise: Callable[[Results], Summary],
    results: Results,
    settings: Mapping[str, Any],
    data: str | Path,
    tables: str | Path,
) -> None:
    """Fill the folder `data` with Parquet, and `tables` with CSV, Markdown and their index."""
    summary = summarise(results)
    common = {"instances": results.instances, "proofs": results.proofs}
    for stem, frame in (common | summary.data).items():
        path = Path(data) / f"{stem}.parquet"
        write_artefact(path, frame, kind=f"{name}/{stem}", settings=settings, seed=settings["seed"])

    index = []
    for table in [*summary.tables, *_instance_tables(results)]:
        write_text(Path(tables) / f"{table.name}.csv", to_csv(table))
        write_text(Path(tables) / f"{table.name}.md", to_markdown(table))
        cells = table.frame.to_dict("split", index=False)
        index.append({"name": table.name, "caption": table.caption, **cells})
    write_text(Path(tables) / "index.json", json.dumps({"settings": settings, "tables": index}))


def _instance_tables(results: Results) -> list[TextTable]:
    """The sizes and costs of the instances, and what was assumed in reading a planner's files."""
    measures = [
        *(Measure(name, name, "d") for name in ("customers", "sites", "periods")),
        Measure("mean demand a period", "mean_demand"),
        *(
            Measure(name.replace("_", " "), f"own_{name}")
            for name in ("fixed_cost", "assignment_cost", "shortage_cost", "stay_reward")
        ),
    ]
    caption = "The instances, with their own costs, before any sweep changes them."
    instances = [region.instance for _, region in results.regions]
    if any(len(each.types) > 1 or np.ndim(each.shortage_cost) for each in instances):
        caption += " A cost that differs by vehicle type or by place is shown as its mean."
    tables = [side_by_side("instances", caption, results.instances, measures, ["instance"])]
    # The values of a sweep share most of their notes.
    notes = dict.fromkeys(
        (show("instance", labels["instance"]), note)
        for labels, region in results.regions
        for note in region.notes
    )
    if notes:
        caption = "What was read, left out or assumed in the planner's files."
        tables.append(
            TextTable("reading", caption, pd.DataFrame(list(notes), columns=["instance", "note"]))
        )
    return tables
