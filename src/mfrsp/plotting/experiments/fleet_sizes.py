"""Fleets by model, and their routes."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from mfrsp.plotting import maps, style
from mfrsp.plotting.experiments import radius
from mfrsp.study.axes import describe, groups, show

_PLATE = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    solves = data["solves"]
    for sheet in style.sheets(solves, ["instance", "range", "samples", "model", "formulation"]):
        instances = list(groups(sheet.rows, ["instance", "range"]))
        columns = min(len(instances), 2)
        figure, axes = style.panels(-(-len(instances) // columns), columns, sheet.title, (6, 2.8))
        for ax, (values, rows) in zip(axes.flat, instances, strict=False):
            _plot_fleets(ax, rows)
            ax.set_title(describe(values))
        for ax in axes.flat[len(instances) :]:
            ax.set_visible(False)
        keys: list = [
            Patch(color=style.COLOURS[m], label=show("model", m)) for m in solves["model"].unique()
        ]
        keys += [
            Patch(label=name, **_fill(name, style.INK)) for name in solves["formulation"].unique()
        ]
        if solves["printed_fleet_size"].notna().any():
            keys.append(style.key("printed", "black", "", "x"))
        style.legend(figure, keys)
        caption = "Vehicles in each plan. A star marks a solve that met its time limit."
        yield style.Drawing(f"fleet_sizes{sheet.suffix}", caption, figure)

    if "curves" in data:
        yield from radius.draw(data)
    fewest = solves["samples"] == solves.groupby("instance")["samples"].transform("min")
    yield from _routes(data, solves[fewest & (solves["replication"] == 1)])


def _fill(formulation: str, colour: str) -> dict:
    if formulation == "published":
        return {"facecolor": "white", "edgecolor": colour, "hatch": "////"}
    return {"facecolor": colour, "edgecolor": colour}


def _plot_fleets(ax: Axes, rows: pd.DataFrame) -> None:
    sizes = list(dict.fromkeys(rows["samples"]))
    for position, (_, members) in enumerate(groups(rows, ["samples"])):
        width = 0.84 / len(members)
        for k, solve in enumerate(members.to_dict("records")):
            x, fill = position - 0.42 + (k + 0.5) * width, style.COLOURS[solve["model"]]
            ax.bar(x, solve["fleet_size"], 0.85 * width, **_fill(solve["formulation"], fill))
            text = f"{solve['fleet_size']}{'' if solve['status'] == 'optimal' else '*'}"
            ax.text(x, 0.2, text, ha="center", va="bottom", size=7.5, bbox=_PLATE)
            if solve["formulation"] == rows["formulation"].iloc[0]:
                ax.plot(x, solve["printed_fleet_size"], "kx")
    ax.set_xticks(range(len(sizes)), [str(size) for size in sizes])
    ax.set(xlabel=style.LABELS["samples"], ylabel=style.LABELS["fleet_size"])
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    style.plain_numbers(ax, whole=True)


def _routes(data: Mapping[str, pd.DataFrame], solves: pd.DataFrame) -> Iterator[style.Drawing]:
    mapped = solves[solves["instance"].isin(data["places"]["instance"])]
    if mapped.empty:
        return
    for sheet in style.sheets(mapped, ["model"]):
        figure, axes = style.panels(
            2, len(sheet.rows), sheet.title, (4.1, 3.1), height_ratios=(2, 1)
        )
        fleet = max(sheet.rows["fleet_size"].max(), 1)
        names: dict[int, str] = {}
        for (top, bottom), solve in zip(axes.T, sheet.rows.to_dict("records"), strict=True):
            places, stops = maps.plan_of(data, solve)
            names |= dict(zip(stops["number"], stops["site"], strict=True))
            maps.plot_places(top, places)
            maps.plot_routes(top, stops, solve["model"])
            maps.plot_timetable(bottom, stops, solve["model"], places["period"].max(), fleet)
            top.set_title(maps.plan_title(solve))
        style.legend(figure, [*style.model_keys(sheet.rows["model"]), *maps.place_keys(places)])
        caption = (
            "Where the vehicles stand, with an arrow for each move. Below, each vehicle's "
            "timetable by site number; a blank is time on the road, or idle."
        )
        if listed := [f"{k} {name}" for k, name in sorted(names.items()) if name != str(k)]:
            caption += f" Sites: {'; '.join(listed)}."
        yield style.Drawing(f"routes{sheet.suffix}", caption, figure)
