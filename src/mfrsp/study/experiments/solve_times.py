"""Seconds, iterations and final gaps over the replications."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.plotting import style
from mfrsp.study import claims, figures
from mfrsp.study.axes import axes_of, describe, groups, show, tidy
from mfrsp.study.catalogue import DECISIVE_GAP
from mfrsp.study.claims import Claim, Evidence
from mfrsp.study.tables.layout import (
    Measure,
    Summary,
    TextTable,
    amount,
    gap_text,
    side_by_side,
    with_printed,
)
from mfrsp.study.tables.results import Results
from mfrsp.study.tasks import GridPoint

TITLE = "Solve times"
QUESTION = "How long does each robust model take to solve?"

# The paper has a table for each combination of these.
_PAPERS_TABLE = ["model", "mean_weight", "samples", "range"]
_SPREAD = ("min", "mean", "max")
_COUNTED = ("seconds", "iterations", "loose_seconds", "loose_iterations")


def tabulate(results: Results) -> Summary:
    """The `loose_` columns measure the way to a gap of 1%, or to the last gap if that is wider."""
    assert results.points[0].solve is not None
    asked = [gap for gap, _ in results.points[0].solve.stages]
    loose = max(asked[-1], DECISIVE_GAP)
    gaps = sorted({loose, *asked}, reverse=True)
    solves = tidy([results.row(p) | _milestones(results, p, loose, gaps) for p in results.points])
    cells = with_printed(gather_cells(solves), "solve_times")
    shown = cells.assign(
        **{name: _spread(cells, name) for name in _COUNTED},
        printed_loose_seconds=_spread(cells, "printed_seconds"),
        printed_loose_iterations=_spread(cells, "printed_iterations"),
        final_gap=[_final_gap(cell) for cell in cells.to_dict("records")],
    )
    measures = [
        Measure(f"seconds to {gap_text(loose)}", "loose_seconds"),
        Measure("seconds in all", "seconds"),
        Measure("largest gap", "final_gap"),
        Measure(f"iterations to {gap_text(loose)}", "loose_iterations"),
    ]
    caption = (
        "Seconds and iterations as least / mean / greatest over the replications, or one number "
        "if they agree. A solve that never proved that gap counts in full. The printed values "
        "come from another algorithm, solver and machine, and run to that solver's own gap."
    )
    tables = [_totals(solves, cells, gaps)]
    for values, rows in groups(shown, _PAPERS_TABLE):
        name = "{model}_weight_{mean_weight:g}_n_{samples}_{range}".format(**values).rstrip("_")
        tables.append(side_by_side(name, caption, rows, measures, ["instance", "capacity"]))
    return Summary({"solves": solves, "cells": cells}, tables)


def gather_cells(solves: pd.DataFrame) -> pd.DataFrame:
    """A row for each grid point, over its replications."""
    rows = []
    for values, members in groups(solves, axes_of(solves, ["replication"])):
        counts = {
            "replications": len(members),
            "at_time_limit": int((members["status"] != "optimal").sum()),
            "gap_max": members["gap"].max(),
            "loose_gap": members["loose_gap"].max(),
        }
        spreads = {
            f"{name}_{statistic}": members[name].agg(statistic)
            for name in _COUNTED
            for statistic in _SPREAD
        }
        rows.append(values | counts | spreads)
    return tidy(rows)


def _milestones(
    results: Results, point: GridPoint, loose: float, gaps: list[float]
) -> dict[str, Any]:
    """When the solve first proved each gap: infinite if it never did."""
    record = results.record(point)
    end = {"seconds": record["seconds"], "iteration": record["iterations"]}
    # An optimal solve has proven every gap, down to one of 0 that floating point cannot show.
    history = [*record["history"], end | {"gap": 0 if record["status"] == "optimal" else inf}]
    never: dict[str, Any] = {}
    first = {gap: next((step for step in history if step["gap"] <= gap), never) for gap in gaps}
    reached = first[loose] or end
    return {
        "loose_gap": loose,
        "loose_seconds": reached["seconds"],
        "loose_iterations": int(reached["iteration"]),
        **{f"seconds_to_{gap:g}": step.get("seconds", inf) for gap, step in first.items()},
    }


def _spread(cells: pd.DataFrame, name: str) -> list[str | None]:
    triples = cells[[f"{name}_{statistic}" for statistic in _SPREAD]].to_numpy(float)
    texts = [" / ".join(map(amount, t[:1] if np.ptp(t) == 0 else t)) for t in triples]
    return [None if np.isnan(t[0]) else text for t, text in zip(triples, texts, strict=True)]


def _final_gap(cell: dict[Any, Any]) -> str:
    stopped = f" ({cell['at_time_limit']} of {cell['replications']} at the time limit)"
    return gap_text(cell["gap_max"]) + (stopped if cell["at_time_limit"] else "")


def _totals(solves: pd.DataFrame, cells: pd.DataFrame, gaps: list[float]) -> TextTable:
    def seconds(value: float) -> str:
        return amount(value) if np.isfinite(value) else ""

    rows = []
    for by in (["formulation"], [*_PAPERS_TABLE, "formulation"]):
        for (values, ours), (_, own) in zip(groups(solves, by), groups(cells, by), strict=True):
            printed = own["printed_seconds_mean"].dropna()
            row = {
                "formulation": values.pop("formulation"),
                "table": describe(values) or "all",
                "cells": f"{len(own):,}",
                "printed: cells": f"{len(printed):,}",
                "printed: median s": seconds(printed.median()),
                "solves": f"{len(ours):,}",
            }
            for gap in gaps:
                times, title = ours[f"seconds_to_{gap:g}"], f"to {gap_text(gap)}"
                row[f"{title}: solves"] = f"{np.isfinite(times).sum():,}"
                row[f"{title}: median s"] = seconds(times.median())
                if gap == gaps[0]:
                    row[f"{title}: longest s"] = seconds(times.max())
                    row[f"{title}: total s"] = seconds(times.sum())
            ends = {"worst gap": gap_text(ours["gap"].max())}
            rows.append(row | ends | {"seconds in all": amount(ours["seconds"].sum())})
    caption = (
        "For each of the paper's tables, how many solves proved each gap, and how soon. Seconds "
        "count from the start of the first stage. A time is left out if it depends on solves that "
        "never proved the gap. The printed median is that of the cells which the paper could fill."
    )
    return TextTable("totals", caption, pd.DataFrame(rows))


def _seconds(data: figures.Data) -> figures.Drawings:
    cells = data["cells"]
    names = list(dict.fromkeys(cells["instance"]))
    missed = (cells["at_time_limit"] > 0) & (cells["gap_max"] > cells["loose_gap"])
    cells = cells.assign(
        position=cells["instance"].map(names.index),
        status=np.where(missed, "time_limit", "optimal"),
    )
    gap = gap_text(cells["loose_gap"].max())
    ticks = [show("instance", name).removeprefix("Instance ") for name in names]
    shown = ["instance", "mean_weight", "model", "samples", "formulation"]
    for sheet in figures.sheets(cells, shown):
        columns = sheet.rows.groupby(["model", "samples"], sort=False).ngroups
        for axes, weight, band in sheet.bands(["mean_weight"], columns, sharey=True):
            for ax, (values, rows) in zip(axes, groups(band, ["model", "samples"]), strict=True):
                figures.plot_lines(ax, rows, "position", "loose_seconds_mean")
                printed = rows.drop_duplicates("position")
                ax.plot("position", "printed_seconds_mean", "x:", data=printed, color=style.INK)
                ax.set(title=describe(values | weight), yscale="log", xlabel="Instance")
                ax.set_xticks(range(len(names)), ticks)
                style.plain_numbers(ax)
            axes[0].set_ylabel(f"Mean time to {gap} (s, log scale)")
        keys = figures.model_keys(cells) + figures.formulation_keys(cells)
        keys.append(style.key("printed", line=":", marker="x"))
        caption = (
            f"Mean times to a proven gap of {gap}, beside the paper's solve times from another "
            f"solver and machine. {figures.HOLLOW_NOTE}"
        )
        yield sheet.finish("seconds", caption, keys)


def _median(rows: pd.DataFrame) -> float:
    """The median time to the loose gap, in which a solve that missed it counts as endless."""
    missed = (rows["status"] != "optimal") & (rows["gap"] > rows["loose_gap"])
    return float(rows["loose_seconds"].mask(missed, np.inf).median())


def _slower(slow: pd.DataFrame, quick: pd.DataFrame, by: list[str], names: list[str]) -> Evidence:
    """Whether `slow` takes clearly longer than `quick`, in each group that agrees on `by`."""
    cases: list[bool | None] = []
    others = {describe(values): rows for values, rows in groups(quick, by)}
    for values, rows in groups(slow, by):
        if (other := others.get(describe(values))) is not None:
            longer, shorter = _median(rows), _median(other)
            clearly = longer > claims.TIMING_NOISE * shorter
            cases.append(clearly if np.isfinite(longer + shorter) else None)
    medians = (_median(rows) for rows in (slow, quick))
    texts = [f"{amount(m)} s" if np.isfinite(m) else "unknown" for m in medians]
    return Evidence(cases, f"median {texts[0]} for {names[0]}, {texts[1]} for {names[1]}")


def _along(axis: str, rows: pd.DataFrame, slow: Callable = max, quick: Callable = min) -> Evidence:
    """Is one end of `axis` slower than the other, in each of the paper's tables?"""
    order = rows["customers"] * rows["periods"] if axis == "instance" else rows[axis]
    if order.nunique() < 2:
        return Evidence([])
    sides = [rows[order == end(order)] for end in (slow, quick)]
    by = [name for name in _PAPERS_TABLE if name != axis]
    return _slower(sides[0], sides[1], by, [describe({axis: s[axis].iloc[0]}) for s in sides])


def _wasserstein_against_mad(rows: pd.DataFrame) -> Evidence:
    slow, mad = (rows[rows["model"] == model] for model in ("wasserstein", "mad"))
    slow = slow[slow["samples"] == slow["samples"].max()]
    return _slower(slow, mad, ["mean_weight", "range"], ["W-DRO", "MAD-DRO"])


def _timed(text: str, case: str, judge: Callable[[pd.DataFrame], Evidence]) -> Claim:
    rule = (
        f"A case is each {case}. It holds if the median time to a gap of 1% (or to a looser one, "
        "if that is all that was asked) is over a tenth longer, and is open if half the solves "
        "missed that gap."
    )
    return Claim("solves", text, rule, judge)


FIGURES = [_seconds]
CLAIMS = [
    _timed(
        "Solve time grows with the instance.",
        "of the paper's tables, the largest instance against the smallest",
        partial(_along, "instance"),
    ),
    _timed(
        "W-DRO slows as N grows.",
        "mean weight and range, the greatest N against the least",
        lambda rows: _along("samples", rows[rows["model"] == "wasserstein"]),
    ),
    _timed(
        "With many samples, W-DRO is slower than MAD-DRO.",
        "mean weight and range, at the greatest N",
        _wasserstein_against_mad,
    ),
    _timed(
        "A larger capacity is harder to solve.",
        "of the paper's tables, the greatest capacity against the least",
        partial(_along, "capacity"),
    ),
    _timed(
        "The CVaR models are harder than those of the mean.",
        "model, N and range, the least mean weight against the greatest",
        partial(_along, "mean_weight", slow=min, quick=max),
    ),
]
