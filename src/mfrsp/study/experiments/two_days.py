"""Where a fixed fleet stands on each of two days in Lehigh County."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import pandas as pd

from mfrsp.plotting import maps
from mfrsp.study import figures
from mfrsp.study.axes import groups, tidy
from mfrsp.study.catalogue import model_title
from mfrsp.study.claims import Claim, Evidence, judged
from mfrsp.study.tables.layout import Measure, Summary, load_printed, objectives_table, side_by_side
from mfrsp.study.tables.results import Results

TITLE = "Two days"
QUESTION = "Where does a fixed fleet go when demand shifts overnight?"

_NORTH_WEST = {"Laurys Station", "New Tripoli", "Schnecksville", "Slatedale", "Slatington"}


def tabulate(results: Results) -> Summary:
    printed, rows, periods = load_printed("two_days"), [], 0
    theirs = {
        tuple(values.values()): "; ".join(sorted(members["site"]))
        for values, members in groups(printed, ["instance", "model", "period"])
    }
    for point in results.points:
        row, plan = results.row(point), results.plan(point)
        schedule, periods = plan.schedule(), max(periods, plan.num_periods)
        for period in range(plan.num_periods):
            name, sites = f"period_{period + 1}", schedule["site"][schedule["period"] == period]
            row[name] = "; ".join(sorted(sites))
            row[f"printed_{name}"] = theirs.get((row["instance"], row["model"], period + 1))
        rows.append(row)

    measures = [Measure(f"period {k}", f"period_{k}") for k in range(1, periods + 1)]
    locations = tidy(rows)
    caption = "The sites with a vehicle in each period."
    table = side_by_side("locations", caption, locations, measures)
    plans = {"solves": results.solves, "stops": results.stops, "places": results.places}
    return Summary(plans | {"locations": locations}, [table, objectives_table(results.solves)])


def _places(data: figures.Data) -> figures.Drawings:
    for sheet in figures.sheets(data["places"], []):
        ax = sheet.panels(1, 1, (7.5, 5.5)).item()
        maps.plot_places(ax, sheet.rows, period=1)
        named = sheet.rows.drop_duplicates("name").to_dict("records")
        maps.label_places(ax, {(row["x"], row["y"]): row["name"] for row in named})
        caption = "The places. The area of a disc is its mean demand in the first period."
        yield sheet.finish("places", caption)


def _periods(data: figures.Data) -> figures.Drawings:
    mapped = data["solves"][data["solves"]["instance"].isin(data["places"]["instance"])]
    for sheet in figures.sheets(mapped, ["model"]):
        solves = sheet.rows.to_dict("records")
        plans = [figures.plan_of(data, solve) for solve in solves]
        axes = sheet.panels(int(plans[0][0]["period"].max()), len(solves), (4.1, 3.4))
        for column, solve, (places, stops) in zip(axes.T, solves, plans, strict=True):
            look = figures.look(solve["model"])
            for period, ax in enumerate(column, start=1):
                maps.plot_places(ax, places, period)
                maps.plot_stops(ax, stops[stops["period"] == period], look)
                ax.set_title(f"Period {period}, {figures.plan_title(solve)}")
        caption = "Where the vehicles stand in each period, over that period's mean demand."
        keys = figures.model_keys(sheet.rows) + maps.place_keys(places)
        yield sheet.finish("periods", caption, keys)


def _of_each_model(
    text: str,
    test: Callable[[Any], tuple[bool, str]],
    models: Collection[str] = ("sp", "wasserstein", "mad"),
    rule: str = "Our distances stand in for road times, and near towns nearly tie.",
) -> Claim:
    """A claim on each plan for the county. `test` says whether it holds, and what the plan does."""

    def judge(rows: pd.DataFrame) -> Evidence:
        rows = rows[(rows["instance"] == "lehigh_two_days") & rows["model"].isin(models)]
        tested = [(model_title(plan["model"]), *test(plan)) for plan in rows.to_dict("records")]
        holds = pd.Series([held for _, held, _ in tested])
        return judged(rows, holds, *(f"{model}: {note}" for model, _, note in tested))

    return Claim("locations", text, f"A case is each model. {rule}", judge)


def _uses(day: int, sites: set[str], plan: Any) -> tuple[bool, str]:
    used = set(plan[f"period_{day}"].split("; "))
    return sites <= used, ", ".join(sorted(used))


def _avoids_the_north_west(plan: Any) -> tuple[bool, str]:
    there = sorted(_NORTH_WEST.intersection(plan["period_1"].split("; ")))
    return not there, ", ".join(there) or "none"


def _all_move(plan: Any) -> tuple[bool, str]:
    return 0 < plan["moves"] == plan["fleet_size"], f"{plan['moves']} of {plan['fleet_size']}"


FIGURES = [_places, _periods]
CLAIMS = [
    _of_each_model(
        "On day 1 every model uses Allentown and Bethlehem.",
        partial(_uses, 1, {"Allentown", "Bethlehem"}),
    ),
    _of_each_model(
        "No vehicle starts in the north-west.",
        _avoids_the_north_west,
        rule=f"The north-west is {', '.join(sorted(_NORTH_WEST))}.",
    ),
    _of_each_model("Every vehicle moves overnight.", _all_move),
    _of_each_model("On day 2 every model uses Alburtis.", partial(_uses, 2, {"Alburtis"})),
    _of_each_model(
        "On day 2 the robust models use Trexlertown and New Tripoli.",
        partial(_uses, 2, {"Trexlertown", "New Tripoli"}),
        models=("wasserstein", "mad"),
    ),
]
