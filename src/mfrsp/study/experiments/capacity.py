"""The fleet and its costs, by capacity and fixed cost."""

from mfrsp.study import claims, figures
from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side, with_printed
from mfrsp.study.tables.outcomes import statistics
from mfrsp.study.tables.results import Results

TITLE = "Capacity"
QUESTION = "How do capacity and the fixed cost change the fleet?"


def tabulate(results: Results) -> Summary:
    frame = with_printed(statistics(results), "capacity")
    measures = [
        FLEET,
        Measure("total cost", "total_cost_mean"),
        Measure("second-stage cost", "second_stage_cost_mean"),
        Measure("demand unmet", "unmet_share", ".1%"),
    ]
    caption = "The fleet and its mean out-of-sample costs, by capacity and fixed cost."
    table = side_by_side("capacity", caption, frame, measures, ["capacity", "model"])
    return Summary({"statistics": frame}, [table])


def _costs_by_capacity(data: figures.Data) -> figures.Drawings:
    caption = "The fleet and its mean out-of-sample costs against capacity."
    measures = ["fleet_size", "total_cost_mean", "second_stage_cost_mean"]
    return figures.sweep_figures("capacity", caption, data["statistics"], "capacity", measures)


FIGURES = [_costs_by_capacity]
CLAIMS = [
    claims.fleets_as_printed("statistics"),
    claims.fleet_trend(
        "statistics", "Fleets shrink as the capacity grows, at any fixed cost.", "capacity", -1
    ),
    claims.fleet_trend("statistics", "Fleets shrink as the fixed cost grows.", "fixed_cost", -1),
    claims.larger_fleet(
        "statistics", "MAD-DRO always runs more vehicles than W-DRO.", "mad", "wasserstein"
    ),
]
