"""Solve time by instance."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.lines import plot_line
from mfrsp.study.axes import describe, groups, show


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    cells = data["cells"]
    names = list(dict.fromkeys(cells["instance"]))
    cells = cells.assign(
        position=cells["instance"].map(names.index),
        status=["time_limit" if count else "optimal" for count in cells["at_time_limit"]],
    )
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
                    plot_line(
                        ax, ours, "position", "seconds_mean", values["model"], line["formulation"]
                    )
                printed = rows.drop_duplicates("position")
                ax.plot(printed["position"], printed["printed_seconds_mean"], "x:", color=style.INK)
                ax.set(title=describe(values | weight), yscale="log", xlabel="Instance")
                ax.set_xticks(range(len(names)), ticks)
                style.plain_numbers(ax)
            row[0].set_ylabel("Mean solve time (s, log scale)")
        keys = style.model_keys(cells["model"]) + style.formulation_keys(cells["formulation"])
        style.legend(figure, [*keys, style.key("printed", line=":", marker="x")])
        caption = "Mean solve times, beside the paper's from another solver and machine."
        yield style.Drawing(f"seconds{sheet.suffix}", f"{caption} {style.HOLLOW_NOTE}", figure)
