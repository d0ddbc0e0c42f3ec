"""The county, and a map a period."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import maps, style


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    solves = data["solves"][data["solves"]["instance"].isin(data["places"]["instance"])]
    if solves.empty:
        return
    for sheet in style.sheets(data["places"], []):
        figure, axes = style.panels(1, 1, sheet.title, (7.5, 5.5))
        maps.plot_places(axes[0, 0], sheet.rows, period=1)
        named = sheet.rows.drop_duplicates("name").to_dict("records")
        maps.label_places(axes[0, 0], {(row["x"], row["y"]): row["name"] for row in named})
        caption = "The places. The area of a disc is its mean demand in the first period."
        yield style.Drawing(f"places{sheet.suffix}", caption, figure)

    for sheet in style.sheets(solves, ["model"]):
        records = sheet.rows.to_dict("records")
        plans = [maps.plan_of(data, solve) for solve in records]
        periods = int(plans[0][0]["period"].max())
        figure, axes = style.panels(periods, len(records), sheet.title, (4.1, 3.4))
        for column, solve, (places, stops) in zip(axes.T, records, plans, strict=True):
            for period, ax in enumerate(column, start=1):
                maps.plot_places(ax, places, period)
                maps.plot_stops(ax, stops[stops["period"] == period], solve["model"])
                ax.set_title(f"Period {period}, {maps.plan_title(solve)}")
        style.legend(figure, [*style.model_keys(sheet.rows["model"]), *maps.place_keys(places)])
        caption = "Where the vehicles stand in each period, over that period's mean demand."
        yield style.Drawing(f"periods{sheet.suffix}", caption, figure)
