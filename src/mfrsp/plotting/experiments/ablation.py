"""Bound and gap as the paper's algorithm runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mfrsp.plotting import style
from mfrsp.study.axes import groups, show

_LOOKS: dict[str, dict[str, Any]] = {
    "paper": {"line": "-", "marker": "o"},
    "no_symmetry_breaking": {"line": "--", "marker": "x"},
    "no_lower_bound_rows": {"line": ":", "marker": "v"},
    "single_cut": {"line": "-.", "marker": "s"},
    "no_vehicle_order": {"line": "--", "marker": "+"},
    "no_site_order": {"line": "--", "marker": "d"},
    "extensive": {"line": "-.", "marker": "p"},
    "fast_path": {"line": "-", "marker": "*"},
}


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    history = data["history"]
    for sheet in style.sheets(history, ["model", "variant"]):
        for x in ("iteration", "seconds"):
            # An iteration of the SAA or of the fast path is not one of the paper's algorithm.
            counted = (sheet.rows["model"] != "sp") & (sheet.rows["variant"] != "fast_path")
            rows = sheet.rows[counted] if x == "iteration" else sheet.rows
            if rows.empty:
                continue
            models = list(groups(rows, ["model"]))
            figure, axes = style.panels(2, len(models), sheet.title, sharex="col")
            for column, (values, runs) in zip(axes.T, models, strict=True):
                _plot_model(column[0], column[1], runs, values["model"], x)
            variants = dict.fromkeys(rows["variant"])
            keys = [style.key(show("variant", name), **_LOOKS[name]) for name in variants]
            figure.legend(handles=keys, loc="outside lower center", ncols=4, handlelength=3)
            caption = (
                f"The proven bound and the gap, by {x.removesuffix('s')}. A bound below 0 is drawn "
                "at 0, and a gap above 100% at 100%."
            )
            yield style.Drawing(f"by_{x}{sheet.suffix}", caption, figure)


def _plot_model(top: Axes, bottom: Axes, runs: pd.DataFrame, model: str, x: str) -> None:
    for values, run in groups(runs, ["variant"]):
        look = _LOOKS[values["variant"]]
        line = {"color": style.COLOURS[model], "ls": look["line"], "marker": look["marker"]}
        line |= {"markevery": slice(None, None, -max(1, len(run) // 8)), "drawstyle": "steps-post"}
        top.plot(run[x], np.maximum(run["bound"], 0), **line)
        bottom.plot(run[x], np.minimum(100 * run["gap"], 100), **line)
    top.set(title=show("model", model), ylabel="Lower bound (cost units)")
    bottom.set(xlabel="Iteration", ylabel="Gap (%)")
    if x == "seconds":
        # On a linear scale the fast path would lie on the axis.
        bottom.set_xscale("symlog", linthresh=0.1, linscale=0.5)
        bottom.set(xlabel="Time (s, log scale)", xlim=(0, 1.5 * max(runs[x].max(), 0.1)))
    top.set_ylim(-0.03 * (most := max(runs["bound"].max(), 1)), 1.05 * most)
    bottom.set_ylim(-3, 105)
    bottom.set_xlim(left=0)
    style.plain_numbers(top)
    style.plain_numbers(bottom, "x", whole=x == "iteration")
