"""Tables and data that several experiments share."""

import numpy as np
import pandas as pd

from mfrsp.problem.routes import NOT_PARKED
from mfrsp.study.axes import INSTANCE
from mfrsp.study.catalogue import instance_title
from mfrsp.study.tables.layout import Measure, Table, side_by_side
from mfrsp.study.tables.results import Results, tidy


def instance_tables(results: Results) -> list[Table]:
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
    tables = [side_by_side("instances", caption, results.instances, measures, ["instance"])]
    # The values of a sweep share most of their notes.
    notes = dict.fromkeys(
        (instance_title(labels["instance"]), note)
        for labels, region in results.regions()
        for note in region.notes
    )
    if notes:
        caption = "What was read, left out or assumed in the planner's files."
        tables.append(
            Table("reading", caption, pd.DataFrame(list(notes), columns=["instance", "note"]))
        )
    return tables


def objectives_table(solves: pd.DataFrame) -> Table:
    measures = [
        Measure("objective", "objective"),
        Measure("bound", "bound"),
        Measure("radius", "radius"),
        Measure("moves", "moves", "d"),
        Measure("seconds", "seconds", ",.2f"),
    ]
    if solves["options"].any():
        measures[4:4] = [Measure("stops", "stops", "d"), Measure("distance", "distance_driven")]
    caption = "The cost of each plan under its own model, and the proven bound."
    return side_by_side("objectives", caption, solves, measures)


def stops(results: Results) -> pd.DataFrame:
    """A row for each parked vehicle and period of each plan. Both count from 1."""
    rows = []
    for point in results.points:
        names, labels = results.region(point).instance.site_names, results.labels(point)
        assert names is not None
        for (vehicle, period), site in np.ndenumerate(results.plan(point).routes):
            if site != NOT_PARKED:
                stop = {"vehicle": vehicle + 1, "period": period + 1, "site": names[site]}
                rows.append(labels | stop)
    return tidy(rows, [*results.points[0].labels, "vehicle", "period", "site"])


def places(results: Results) -> pd.DataFrame:
    """A row for each site, and for each customer and period, where coordinates are known."""
    rows = []
    for labels, region in results.regions():
        instance, common = region.instance, labels | {"unit": region.map_unit}
        if region.site_xy is None or region.customer_xy is None:
            continue
        for name, (x, y) in zip(instance.site_names or (), region.site_xy, strict=True):
            rows.append(common | {"role": "site", "name": name, "x": x, "y": y})
        for k, name in enumerate(instance.customer_names or ()):
            x, y = region.customer_xy[k]
            place = common | {"role": "customer", "name": name, "x": x, "y": y}
            means = np.repeat(region.mean[:, k], instance.waiting_periods)
            for period, mean in enumerate(means / instance.waiting_periods, start=1):
                rows.append(place | {"period": period, "mean_demand": mean})
    details = ["unit", "role", "name", "x", "y", "period", "mean_demand"]
    return tidy(rows, [*INSTANCE, *details])
