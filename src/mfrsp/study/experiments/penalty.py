"""The fleet and its costs, by the cost of unmet demand."""

import pandas as pd

from mfrsp.study import claims, figures
from mfrsp.study.claims import Evidence, claim
from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side, with_printed
from mfrsp.study.tables.outcomes import statistics
from mfrsp.study.tables.results import Results

TITLE = "Penalty"
QUESTION = "How does the cost of unmet demand change the fleet?"


def tabulate(results: Results) -> Summary:
    frame = with_printed(statistics(results), "penalty")
    measures = [
        FLEET,
        Measure("second-stage cost", "second_stage_cost_mean"),
        Measure("cost of unmet demand", "shortage_cost_mean"),
    ]
    caption = "The fleet and its mean out-of-sample costs, as a factor scales the shortage cost."
    table = side_by_side("penalty", caption, frame, measures, ["shortage_factor", "model"])
    return Summary({"statistics": frame}, [table])


def _costs_by_penalty(data: figures.Data) -> figures.Drawings:
    caption = "The fleet and its mean out-of-sample costs against the shortage cost."
    measures = ["fleet_size", "second_stage_cost_mean", "shortage_cost_mean"]
    return figures.sweep_figures(
        "penalty", caption, data["statistics"], "shortage_factor", measures
    )


@claim(
    "statistics",
    "The printed costs of unmet demand can follow from the stated shortage cost.",
    only="published",
)
def _printed_shortages_can_occur(rows: pd.DataFrame) -> Evidence:
    """A case is each printed cost. It fails if it is above that of leaving the greatest demand
    unserved, at the greatest shortage cost that the paper states (15).
    """
    cases, notes = [], []
    rows = rows.dropna(subset="printed_shortage_cost_mean").drop_duplicates("key")
    for row in rows.to_dict("records"):
        demand = row["customers"] * row["periods"] * int(row["range"].split("-")[1])
        most = demand * row["shortage_factor"] * claims.DEAREST_SHORTAGE
        cases.append(bool((printed := row["printed_shortage_cost_mean"]) <= most))
        if not cases[-1]:
            notes.append(
                f"printed {printed:,.0f} where serving nobody costs at most {most:,.0f} "
                f"(ours is {row['shortage_cost_mean']:,.0f})"
            )
    return Evidence(cases, "; ".join(notes))


FIGURES = [_costs_by_penalty]
CLAIMS = [
    claims.fleets_as_printed("statistics"),
    claims.fleet_trend(
        "statistics", "Fleets shrink as the shortage cost falls.", "shortage_factor", 1
    ),
    _printed_shortages_can_occur,
]
