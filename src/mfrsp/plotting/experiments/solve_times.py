"""Solve time by instance."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.lines import plot_line
from mfrsp.study.axes import describe, groups, show
from mfrsp.study.tables.layout import gap_text


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    cells = data["cells"]
    names = list(dict.fromkeys(cells["instance"]))
    missed = (cells["at_time_limit"] > 0) & (cells["gap_max"] > cells["loose_gap"])
    cells = cells.assign(
        position=cells["instance"].map(names.index),
        status=np.where(missed, "time_limit", "optimal"),
    )
    gap = gap_text(cells["loose_gap"].max())
    ticks = [show("instance", name).removeprefix("Instance ") for name in names]
    for sheet in style.sheets(
        cells, ["instance", "mean_weight", "model", "samples", "formulation"]
    ):
        bands = list(groups(sheet.rows, ["mean_weight"]))
        columns = sheet.rows.groupby(["model", "samples"], sort=False).ngroups
        figure, axes = style.panels(len(bands), columns, sheet.title, sharey=True)
        for row, (weight, band) in zip(axes, bands, strict=True):
            for ax, (values, rows) in zip(row, groups(band, ["model", "samples"]), strict=True):
                for line, ours in groups(rows, ["formulation"]):
                    look = values["model"], line["formulation"]
                    plot_line(ax, ours, "position", "loose_seconds_mean", *look)
                printed = rows.drop_duplicates("position")
                ax.plot(printed["position"], printed["printed_seconds_mean"], "x:", color=style.INK)
                ax.set(title=describe(values | weight), yscale="log", xlabel="Instance")
                ax.set_xticks(range(len(names)), ticks)
                style.plain_numbers(ax)
            row[0].set_ylabel(f"Mean time to {gap} (s, log scale)")
        keys = style.model_keys(cells["model"]) + style.formulation_keys(cells["formulation"])
        style.legend(figure, [*keys, style.key("printed", line=":", marker="x")])
        caption = (
            f"Mean times to a proven gap of {gap}, beside the paper's solve times from another "
            "solver and machine."
        )
        yield style.Drawing(f"seconds{sheet.suffix}", f"{caption} {style.HOLLOW_NOTE}", figure)
