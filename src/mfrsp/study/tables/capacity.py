"""The fleet and its costs, by capacity and fixed cost."""

from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import statistics
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results


def summarise(results: Results) -> Summary:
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
