"""A fleet of mixed capacities, beside the best fleet of one."""

from typing import Any

import pandas as pd

from mfrsp.study.axes import axes_of, groups
from mfrsp.study.tables.layout import Measure, Summary, gap_text, side_by_side
from mfrsp.study.tables.outcomes import statistics
from mfrsp.study.tables.results import Results, tidy
from mfrsp.study.tasks import Point


def summarise(results: Results) -> Summary:
    details = {results.record(point)["key"]: _details(results, point) for point in results.points}
    frame = statistics(results).join(pd.DataFrame.from_dict(details, orient="index"), on="key")
    problems = axes_of(frame, ["capacity"])
    pairs = tidy([values | _compare(rows) for values, rows in groups(frame, problems)])

    measures = [
        Measure("mixed fleet", "fleet"),
        Measure("cost", "objective"),
        Measure("gap", "gap_text"),
        Measure("best single", "single_fleet"),
        Measure("its cost", "single_objective"),
        Measure("its gap", "single_gap_text"),
        Measure("saving", "saving", ".2%"),
        Measure("at most", "most_saving", ".2%"),
        Measure("saving out of sample", "test_saving", ".2%"),
    ]
    caption = (
        "A fleet that may mix the capacities, beside the cheapest fleet of one capacity; 2 x 100 "
        "is two vehicles of capacity 100. Costs are under each plan's own model. The saving is "
        "that of the plans found, and is negative if the search left the mixed one dearer; by the "
        "proven bound, no mixed fleet saves more than 'at most'. The fixed cost is that of the "
        "instance's own capacity; the next table has that of each."
    )
    texts = {f"{side}gap_text": pairs[f"{side}gap"].map(gap_text) for side in ("", "single_")}
    # Each gap has a column, so the rows need no caveat.
    shown = pairs.assign(**texts).drop(columns=["status", "formulation"])
    each = [
        Measure("fleet", "fleet"),
        Measure("fixed cost of one", "type_fixed_cost"),
        Measure("objective", "objective"),
        Measure("bound", "bound"),
        Measure("out-of-sample cost", "total_cost_mean"),
        Measure("seconds", "seconds", ",.1f"),
    ]
    named = frame.assign(capacity=[_capacity(value) for value in frame["capacity"]])
    named = named.drop(columns="formulation")
    tables = [
        side_by_side("vehicle_types", caption, shown, measures),
        side_by_side("fleets", "Every fleet, of one capacity or mixed.", named, each),
    ]
    return Summary({"statistics": frame, "comparison": pairs}, tables)


def _capacity(value: float) -> str:
    return "mixed" if pd.isna(value) else f"{value:,.10g}"


def _details(results: Results, point: Point) -> dict[str, Any]:
    instance = results.instance(point)
    counts = zip(results.plan(point).fleet_by_type(instance), instance.types, strict=True)
    fleet = " + ".join(f"{n} x {kind.capacity:g}" for n, kind in counts if n) or "none"
    return {"fleet": fleet, "type_fixed_cost": instance.fixed_cost}


def _compare(rows: pd.DataFrame) -> dict[str, Any]:
    """The mixed fleet, which has no capacity in `rows`, and the cheapest of the others."""
    mixed = rows[rows["capacity"].isna()].iloc[0]
    singles = rows.dropna(subset="capacity")
    single = singles.iloc[int(singles["objective"].argmin())]

    def share(cost: float, base: float) -> float:
        return (base - cost) / abs(base) if base else 0.0

    kept = ("fleet", "objective", "gap", "status")
    return {
        **{name: mixed[name] for name in kept},
        **{f"single_{name}": single[name] for name in (*kept, "capacity")},
        "saving": share(mixed["objective"], single["objective"]),
        "least_saving": share(mixed["objective"], singles["bound"].min()),
        "most_saving": share(mixed["bound"], single["objective"]),
        "test_saving": share(mixed["total_cost_mean"], single["total_cost_mean"]),
    }
