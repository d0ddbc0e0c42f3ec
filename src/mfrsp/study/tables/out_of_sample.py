"""The plans' costs on the test sets."""

import pandas as pd

from mfrsp.study.catalogue import OWN_RADIUS
from mfrsp.study.tables.layout import FLEET, Measure, Summary, Table, side_by_side
from mfrsp.study.tables.outcomes import (
    LEVEL_NOTE,
    histograms,
    outcome_table,
    paired,
    statistics,
    tally_table,
)
from mfrsp.study.tables.results import Results


def summarise(results: Results) -> Summary:
    frame, against_sp = statistics(results), paired(results, "model", "sp")
    data = {"statistics": frame, "histograms": histograms(results, ["model"])}
    names = ("total_cost", "second_stage_cost", "disappointment")
    tables = [outcome_table(frame, name) for name in names]
    if len(against_sp):
        measures = [
            measure
            for title, name in (("total", "total_cost"), ("second stage", "second_stage_cost"))
            for measure in (
                Measure(f"{title} less SP's", f"{name}_difference"),
                Measure(f"{title} ±95%", f"{name}_difference_half_width"),
                Measure(f"{title} percentiles lower", f"{name}_lower_percentiles", "d"),
            )
        ]
        caption = (
            "Mean cost of a robust plan less that of the SP plan on the same scenarios, and at how "
            "many of the percentiles 1 to 99 it is the lower. The intervals cover the test set's "
            "randomness, not that of the training samples."
        )
        data["against_sp"] = against_sp
        tables.append(side_by_side("against_sp", caption, against_sp, measures))
        first = [tally_table("wins", "a robust plan", "SP's", against_sp)]
        if len(own := against_sp[against_sp["model"] == OWN_RADIUS]):
            first.append(_own_radius(own))
        tables = first + tables
    return Summary(data, tables)


def _own_radius(rows: pd.DataFrame) -> Table:
    measures = [
        FLEET,
        Measure("SP's fleet", "baseline_fleet_size", "d"),
        Measure("radius", "radius"),
        Measure("total cost less SP's", "total_cost_difference"),
        Measure("±95%", "total_cost_difference_half_width"),
        Measure("as a share of SP's", "total_cost_share", "+.1%"),
        Measure("result", "result"),
    ]
    caption = (
        "Exact W-DRO at its own cross-validated radius against SP, on the same scenarios. "
        f"{LEVEL_NOTE}"
    )
    result = rows["total_cost_sign"].map({-1: "cheaper", 0: "level", 1: "dearer"})
    shown = rows.assign(result=result).drop(columns="formulation")
    return side_by_side("own_radius", caption, shown, measures, ["test_set"])
