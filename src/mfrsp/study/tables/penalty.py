"""The fleet and its costs, by the cost of unmet demand."""

from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import statistics
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results


def summarise(results: Results) -> Summary:
    frame = with_printed(statistics(results), "penalty")
    measures = [
        FLEET,
        Measure("second-stage cost", "second_stage_cost_mean"),
        Measure("cost of unmet demand", "shortage_cost_mean"),
    ]
    caption = "The fleet and its mean out-of-sample costs, as a factor scales the shortage cost."
    table = side_by_side("penalty", caption, frame, measures, ["shortage_factor", "model"])
    return Summary({"statistics": frame}, [table])
