"""A fleet of mixed capacities, beside the best fleet of one."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from mfrsp.plotting import style
from mfrsp.study import figures
from mfrsp.study.axes import axes_of, describe, distinct_plans, groups, tidy
from mfrsp.study.claims import Evidence, claim, span
from mfrsp.study.tables.layout import Measure, Summary, caveat, gap_text, side_by_side
from mfrsp.study.tables.outcomes import statistics
from mfrsp.study.tables.results import Results
from mfrsp.study.tasks import GridPoint

TITLE = "Vehicle types"
QUESTION = "What does a fleet of mixed capacities save on the best single capacity?"


def tabulate(results: Results) -> Summary:
    details = {results.record(point)["key"]: _details(results, point) for point in results.points}
    frame = statistics(results).join(pd.DataFrame.from_dict(details, orient="index"), on="key")
    problems = axes_of(frame, ["capacity"])
    compared = tidy([values | _compare(rows) for values, rows in groups(frame, problems)])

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
    texts = {f"{side}gap_text": compared[f"{side}gap"].map(gap_text) for side in ("", "single_")}
    # Each gap has a column, so the rows need no caveat.
    shown = compared.assign(**texts).drop(columns=["status", "formulation"])
    each = [
        Measure("fleet", "fleet"),
        Measure("fixed cost of one", "type_fixed_cost"),
        Measure("objective", "objective"),
        Measure("bound", "bound"),
        Measure("out-of-sample cost", "total_cost_mean"),
        Measure("seconds", "seconds", ",.1f"),
    ]
    capacities = ["mixed" if pd.isna(value) else f"{value:,.10g}" for value in frame["capacity"]]
    named = frame.assign(capacity=capacities).drop(columns="formulation")
    tables = [
        side_by_side("vehicle_types", caption, shown, measures),
        side_by_side("fleets", "Every fleet, of one capacity or mixed.", named, each),
    ]
    return Summary({"statistics": frame, "comparison": compared}, tables)


def _details(results: Results, point: GridPoint) -> dict[str, Any]:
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


def _costs_by_capacity(data: figures.Data) -> figures.Drawings:
    solves = distinct_plans(data["statistics"])
    for sheet in figures.sheets(solves, ["capacity", "fixed_cost", "model"]):
        columns = sheet.rows["model"].nunique()
        for axes, values, band in sheet.bands(["fixed_cost"], columns, size=(3.7, 2.9)):
            for ax, (model, rows) in zip(axes, groups(band, ["model"]), strict=True):
                _plot_fleets(ax, rows, describe(model | values))
        keys = [
            *figures.model_keys(sheet.rows),
            style.key("mixed fleet", line="--"),
            Patch(label="its gap", color=style.INK, alpha=0.15, linewidth=0),
        ]
        caption = (
            "The cost of the best fleet found of each single capacity, and of a fleet that may mix "
            "them, under the plan's own model. The band reaches down to the proven bound. The "
            f"fixed cost is that of the instance's own capacity. {figures.HOLLOW_NOTE}"
        )
        yield sheet.finish("vehicle_types", caption, keys)


def _plot_fleets(ax: Axes, rows: pd.DataFrame, title: str) -> None:
    mixed, singles = rows[rows["capacity"].isna()].iloc[0], rows.dropna(subset="capacity")
    figures.plot_lines(ax, singles, "capacity", "objective")
    ax.axhline(mixed["objective"], color=style.INK, linestyle="--", linewidth=1)
    # A search that proved nothing has no finite bound.
    least = max(mixed["bound"], min(0.0, mixed["objective"]))
    ax.axhspan(least, mixed["objective"], color=style.INK, alpha=0.15, linewidth=0)
    ticks = sorted(singles["capacity"])
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set(xlabel=figures.LABELS["capacity"], ylabel=figures.LABELS["total_cost"])
    ax.set_title(f"{title}\nMixed fleet{caveat(mixed.to_dict())}:\n{mixed['fleet']}")
    ax.use_sticky_edges = False
    ax.margins(0.08)
    style.plain_numbers(ax)


@claim(
    "comparison",
    "Is a fleet of mixed capacities cheaper than the best of one capacity?",
    only="exact",
    ours=True,
)
def _mixing_saves(rows: pd.DataFrame) -> Evidence:
    """A case is each problem and model. It holds if the mixed fleet costs less than the bound of
    every single capacity, fails if the mixed fleet's bound rules a saving out, and is otherwise
    open.
    """
    shown = rows["least_saving"] > 1e-9
    ruled_out = rows["most_saving"] <= 1e-9
    cases = [True if s else False if r else None for s, r in zip(shown, ruled_out, strict=True)]
    notes = (
        f"{describe(values)}: saves {span(members['saving'], '.1%')}, and "
        f"{span(members['test_saving'], '.1%')} out of sample"
        for values, members in groups(rows, ["fixed_cost"])
    )
    return Evidence(cases, "; ".join(notes))


FIGURES = [_costs_by_capacity]
CLAIMS = [_mixing_saves]
