"""Seconds, iterations and final gaps over the replications."""

from math import inf
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.study.axes import axes_of, describe, groups
from mfrsp.study.catalogue import DECISIVE_GAP
from mfrsp.study.tables.layout import Measure, Summary, Table, amount, gap_text, side_by_side
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results, tidy
from mfrsp.study.tasks import Point

PAPERS_TABLE = ["model", "mean_weight", "samples", "range"]
_SPREAD = ("min", "mean", "max")
_COUNTED = ("seconds", "iterations", "loose_seconds", "loose_iterations")


def summarise(results: Results) -> Summary:
    """`loose_` columns run to a gap of 1%, or to the gap asked for if that is looser."""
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
    for values, rows in groups(shown, PAPERS_TABLE):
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


def _milestones(results: Results, point: Point, loose: float, gaps: list[float]) -> dict[str, Any]:
    """When the solve first proved each gap: infinite if it never did."""
    record = results.record(point)
    end = {"seconds": record["seconds"], "iteration": record["iterations"]}
    # An optimal solve has proven every gap, down to one of 0 that floating point cannot show.
    steps = [*record["history"], end | {"gap": 0 if record["status"] == "optimal" else inf}]
    never: dict[str, Any] = {}
    first = {gap: next((step for step in steps if step["gap"] <= gap), never) for gap in gaps}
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


def _totals(solves: pd.DataFrame, cells: pd.DataFrame, gaps: list[float]) -> Table:
    def seconds(value: float) -> str:
        return amount(value) if np.isfinite(value) else ""

    rows = []
    for by in (["formulation"], [*PAPERS_TABLE, "formulation"]):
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
    return Table("totals", caption, pd.DataFrame(rows))
