"""The plans themselves: their objectives, and their stops on the map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mfrsp.lazy import np
from mfrsp.study.axes import INSTANCE, tidy
from mfrsp.study.lazy import pd
from mfrsp.study.tables.layout import Measure, TextTable, side_by_side

if TYPE_CHECKING:
    from mfrsp.study.tables.results import Results


def objectives_table(solves: pd.DataFrame) -> TextTable:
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


def map_data(results: Results) -> dict[str, pd.DataFrame]:
    """The tidy data from which `figures.plan_of` makes a map."""
    return {"stops": _stops(results), "places": _places(results)}


def _stops(results: Results) -> pd.DataFrame:
    """A row for each parked vehicle and period of each plan. Both count from 1.

    It has the day, and the vehicle's type and depot, which are empty where there are none.
    """
    from mfrsp.problem.routes import NOT_PARKED

    rows = []
    for point in results.points:
        region, labels, plan = results.region(point), results.labels(point), results.plan(point)
        names, day = region.instance.site_names, region.instance.periods_per_day or region.periods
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
    return tidy(rows, [*results.points[0].labels, *details])


def _places(results: Results) -> pd.DataFrame:
    """A row for each site and depot, and each customer and period, that has coordinates."""
    rows = []
    for labels, region in results.regions():
        instance, common = region.instance, labels | {"unit": region.map_unit}
        if region.site_xy is None or region.customer_xy is None:
            continue
        for name, (x, y) in zip(instance.site_names or (), region.site_xy, strict=True):
            rows.append(common | {"role": "site", "name": name, "x": x, "y": y})
        if region.depot_xy is not None:
            for name, (x, y) in dict(zip(region.depot_names, region.depot_xy, strict=True)).items():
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
