"""The plans' costs on the test sets."""

from mfrsp.study.tables.layout import Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import histograms, outcome_table, paired, statistics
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
    return Summary(data, tables)
