"""The fleet and the routes of each model."""

from itertools import pairwise
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from mfrsp.plotting import maps, style
from mfrsp.study import claims, figures
from mfrsp.study.axes import groups
from mfrsp.study.catalogue import at_own_radius, model_title
from mfrsp.study.claims import Evidence, change, claim, ends, judged, pairs, tally
from mfrsp.study.experiments.radius import tabulate as validation_tables
from mfrsp.study.experiments.radius import validation_figures
from mfrsp.study.tables.layout import FLEET, Summary, objectives_table, side_by_side, with_printed
from mfrsp.study.tables.results import Results

TITLE = "Fleet sizes"
QUESTION = "How many vehicles does each model run, and where?"


def tabulate(results: Results) -> Summary:
    solves = with_printed(results.solves, "fleet_sizes")
    fleets = side_by_side("fleet_sizes", "Vehicles in each plan.", solves, [FLEET])
    data = {"solves": solves, "stops": results.stops, "places": results.places}
    tables = [fleets, objectives_table(solves)]
    if solves["model"].map(at_own_radius).any():
        validation = validation_tables(results)
        data, tables = data | validation.data, tables + validation.tables
    return Summary(data, tables)


def _fleets(data: figures.Data) -> figures.Drawings:
    solves = data["solves"]
    for sheet in figures.sheets(solves, ["instance", "range", "samples", "model", "formulation"]):
        for ax, rows in sheet.facets(["instance", "range"], 2, size=(6, 2.8)):
            _plot_fleets(ax, rows)
        keys: list[Any] = [
            Patch(label=model_title(model), color=figures.look(model).colour)
            for model in solves["model"].unique()
        ]
        for name in solves["formulation"].unique():
            keys.append(Patch(label=name, **_fill(name, style.INK)))
        if solves["printed_fleet_size"].notna().any():
            keys.append(style.key("printed", "black", "", "x"))
        caption = "Vehicles in each plan. A star marks a solve that met its time limit."
        yield sheet.finish("fleet_sizes", caption, keys)


def _fill(formulation: str, colour: str) -> dict:
    if formulation == "published":
        return {"facecolor": "white", "edgecolor": colour, "hatch": "////"}
    return {"facecolor": colour, "edgecolor": colour}


def _plot_fleets(ax: Axes, rows: pd.DataFrame) -> None:
    plate = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
    sizes = list(dict.fromkeys(rows["samples"]))
    for position, (_, members) in enumerate(groups(rows, ["samples"])):
        width = 0.84 / len(members)
        for k, solve in enumerate(members.to_dict("records")):
            x, fill = position - 0.42 + (k + 0.5) * width, figures.look(solve["model"]).colour
            ax.bar(x, solve["fleet_size"], 0.85 * width, **_fill(solve["formulation"], fill))
            text = f"{solve['fleet_size']}{'' if solve['status'] == 'optimal' else '*'}"
            ax.text(x, 0.2, text, ha="center", va="bottom", size=7.5, bbox=plate)
            if solve["formulation"] == rows["formulation"].iloc[0]:
                ax.plot(x, solve["printed_fleet_size"], "kx")
    ax.set_xticks(range(len(sizes)), [str(size) for size in sizes])
    ax.set(xlabel=figures.LABELS["samples"], ylabel=figures.LABELS["fleet_size"])
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    style.plain_numbers(ax, whole=True)


def _routes(data: figures.Data) -> figures.Drawings:
    """The plans of the first replication, at the least N, of each instance that has a map."""
    solves = data["solves"]
    fewest = solves["samples"] == solves.groupby("instance")["samples"].transform("min")
    mapped = solves["instance"].isin(data["places"]["instance"])
    for sheet in figures.sheets(solves[fewest & mapped & (solves["replication"] == 1)], ["model"]):
        axes = sheet.panels(2, len(sheet.rows), (4.1, 3.1), height_ratios=(2, 1))
        fleet = max(sheet.rows["fleet_size"].max(), 1)
        names: dict[int, str] = {}
        for (top, bottom), solve in zip(axes.T, sheet.rows.to_dict("records"), strict=True):
            (places, stops), look = figures.plan_of(data, solve), figures.look(solve["model"])
            names |= dict(zip(stops["number"], stops["site"], strict=True))
            maps.plot_places(top, places)
            maps.plot_routes(top, stops, look)
            maps.plot_timetable(bottom, stops, look, places["period"].max(), fleet)
            top.set_title(figures.plan_title(solve))
        caption = (
            "Where the vehicles stand, with an arrow for each move. Below, each vehicle's "
            "timetable by site number; a blank is time on the road, or idle."
        )
        if listed := [f"{k} {name}" for k, name in sorted(names.items()) if name != str(k)]:
            caption += f" Sites: {'; '.join(listed)}."
        keys = figures.model_keys(sheet.rows) + maps.place_keys(places)
        yield sheet.finish("routes", caption, keys)


@claim("solves", "W-DRO's fleet shrinks as N grows.")
def _shrinks_with_samples(rows: pd.DataFrame) -> Evidence:
    """A case is each instance, the greatest N against the least."""
    both = ends(rows[rows["model"] == "wasserstein"], "samples")
    return judged(both, change(both, "fleet_size") < 0, tally(change(both, "fleet_size")))


@claim("solves", "Higher demand takes more vehicles.")
def _grows_with_demand(rows: pd.DataFrame) -> Evidence:
    """A case is each model and N, one range against the next lower."""
    ranges = sorted(set(rows["range"]) - {""}, key=lambda text: -sum(map(int, text.split("-"))))
    both = pairs(rows[~rows["model"].map(at_own_radius)], "range", pairwise(ranges))
    return judged(both, change(both, "fleet_size") > 0, tally(change(both, "fleet_size")))


FIGURES = [_fleets, validation_figures, _routes]
CLAIMS = [
    claims.fleets_as_printed("solves"),
    claims.larger_fleet("solves", "MAD-DRO runs more vehicles than SP.", "mad", "sp"),
    claims.larger_fleet("solves", "MAD-DRO runs more than W-DRO.", "mad", "wasserstein"),
    claims.larger_fleet("solves", "W-DRO runs more than SP.", "wasserstein", "sp"),
    _shrinks_with_samples,
    _grows_with_demand,
    claims.larger_fleet(
        "solves",
        "At its own cross-validated radius, does W-DRO run more vehicles than SP?",
        "wasserstein_cv",
        "sp",
        only="exact",
        ours=True,
    ),
]
