"""Seconds, iterations and final gaps over the replications."""

from typing import Any

import numpy as np
import pandas as pd

from mfrsp.study.axes import axes_of, groups
from mfrsp.study.tables.layout import Measure, Summary, Table, amount, gap_text, side_by_side
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results, tidy

_SPREAD = ("min", "mean", "max")


def summarise(results: Results) -> Summary:
    cells = with_printed(gather_cells(results.solves), "solve_times")
    shown = cells.assign(
        **{
            f"{source}{name}": _spread(cells, f"{source}{name}")
            for source in ("", "printed_")
            for name in ("seconds", "iterations")
        },
        final_gap=[_final_gap(cell) for cell in cells.to_dict("records")],
    )
    measures = [
        Measure("seconds", "seconds"),
        Measure("largest gap", "final_gap"),
        Measure("iterations", "iterations"),
    ]
    caption = (
        "Seconds and iterations as least / mean / greatest over the replications, or one number "
        "if they agree. The printed values come from another algorithm, solver and machine."
    )
    tables = [_totals(cells)]
    for values, rows in groups(shown, ["model", "mean_weight", "samples", "range"]):
        name = "{model}_weight_{mean_weight:g}_n_{samples}_{range}".format(**values).rstrip("_")
        tables.append(side_by_side(name, caption, rows, measures, ["instance", "capacity"]))
    return Summary({"solves": results.solves, "cells": cells}, tables)


def gather_cells(solves: pd.DataFrame) -> pd.DataFrame:
    """A row for each grid point, over its replications."""
    rows = []
    for values, members in groups(solves, axes_of(solves, ["replication"])):
        counts = {
            "replications": len(members),
            "at_time_limit": int((members["status"] != "optimal").sum()),
            "gap_max": members["gap"].max(),
        }
        spreads = {
            f"{name}_{statistic}": members[name].agg(statistic)
            for name in ("seconds", "iterations")
            for statistic in _SPREAD
        }
        rows.append(values | counts | spreads)
    return tidy(rows)


def _spread(cells: pd.DataFrame, name: str) -> list[str | None]:
    triples = cells[[f"{name}_{statistic}" for statistic in _SPREAD]].to_numpy(float)
    texts = [" / ".join(map(amount, t[:1] if np.ptp(t) == 0 else t)) for t in triples]
    return [None if np.isnan(t[0]) else text for t, text in zip(triples, texts, strict=True)]


def _final_gap(cell: dict[Any, Any]) -> str:
    stopped = f" ({cell['at_time_limit']} of {cell['replications']} at the time limit)"
    return gap_text(cell["gap_max"]) + (stopped if cell["at_time_limit"] else "")


def _totals(cells: pd.DataFrame) -> Table:
    rows = []
    for values, members in groups(cells, ["mean_weight", "model", "formulation"]):
        both = members.dropna(subset="printed_seconds_mean")
        rows.append(
            values
            | {
                "cells": len(members),
                "printed_closed": len(both) or None,
                "closed": int((members["at_time_limit"] == 0).sum()),
                "median_gap": gap_text(members["gap_max"].median()),
                "largest_gap": gap_text(members["gap_max"].max()),
                "seconds": members["seconds_mean"].sum(),
                "printed_common": both["printed_seconds_mean"].sum(min_count=1),
                "common": both["seconds_mean"].sum(min_count=1),
            }
        )
    measures = [
        Measure("cells", "cells", "d"),
        Measure("cells closed", "closed", ".0f"),
        Measure("median gap", "median_gap"),
        Measure("largest gap", "largest_gap"),
        Measure("seconds, all cells", "seconds"),
        Measure("seconds, printed cells", "common"),
    ]
    caption = (
        "A cell is closed if every replication proved the gap asked for. Seconds are sums of the "
        "cells' means, and include solves that stopped at the time limit."
    )
    return side_by_side("totals", caption, tidy(rows), measures)
