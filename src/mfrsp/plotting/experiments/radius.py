"""Validation cost by radius."""

from collections.abc import Iterator, Mapping
from math import floor, log10

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.maps import rows_of
from mfrsp.study.axes import axes_of, describe, groups


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    model = data["curves"]["model"].iloc[0]
    colour = style.COLOURS[model]
    for sheet in style.sheets(data["curves"], ["samples", "formulation"]):
        sizes = list(groups(sheet.rows, ["samples"]))
        figure, axes = style.panels(2, len(sizes), sheet.title, sharex="col")
        for (top, bottom), (values, curves) in zip(axes.T, sizes, strict=True):
            for line, curve in groups(curves, ["formulation"]):
                look = {"color": colour, "linestyle": style.LINES[line["formulation"]]}
                radius, cost, half = curve["radius"], curve["cost"], curve["half_width"]
                top.plot(radius, cost, **look)
                top.fill_between(radius, cost - half, cost + half, color=colour, alpha=0.12, lw=0)
                bottom.plot(radius, curve["fleet_size"], **look)
                chosen = rows_of(data["chosen"], curve.iloc[0].to_dict(), axes_of(curve))
                top.axvline(chosen["radius"].iloc[0], **look | {"color": style.INK, "lw": 0.8})
            positive = curves["radius"][curves["radius"] > 0]
            if len(positive) == len(curves):
                top.set_xscale("log")
            elif len(positive):
                top.set_xscale("symlog", linthresh=10 ** floor(log10(positive.min())))
                # The limits were padded on a linear scale, which reaches far below 0 on this one.
                top.set_xlim(0, 1.5 * positive.max())
                top.xaxis.get_major_locator().set_params(numticks=5)
            top.set(title=describe(values), ylabel="Validation cost (cost units)")
            bottom.set(xlabel="Radius (demand, log scale)", ylabel="Mean fleet (vehicles)")
            style.plain_numbers(top)
            style.plain_numbers(bottom)
            style.plain_numbers(bottom, "x")
        keys = style.model_keys([model], markers=False)
        style.legend(figure, keys + style.formulation_keys(sheet.rows["formulation"]))
        caption = (
            "Validation cost and fleet, as means over the splits. Bands are 95% intervals that "
            "treat the splits as independent; vertical lines are the chosen radii."
        )
        yield style.Drawing(f"validation{sheet.suffix}", caption, figure)
