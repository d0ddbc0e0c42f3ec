"""The fleet and its costs, by the weight on the mean against the CVaR."""

from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import histograms, statistics
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results


def summarise(results: Results) -> Summary:
    solves, frame = with_printed(results.solves, "risk"), statistics(results)
    keep = ["mean_weight", "model"]
    caption = "Vehicles in each plan. Mean weight 1 is risk-neutral, and 0 is the CVaR alone."
    fleets = side_by_side(
        "fleet_sizes", caption, solves, [FLEET, Measure("objective", "objective")], keep
    )
    measures = [
        FLEET,
        Measure("second-stage mean", "second_stage_cost_mean"),
        Measure("second-stage q95", "second_stage_cost_q95"),
        Measure("disappointment mean", "disappointment_mean"),
        Measure("disappointment q95", "disappointment_q95"),
    ]
    caption = (
        "Out-of-sample second-stage cost and disappointment (per cent): mean and 95th percentile."
    )
    outcomes = side_by_side("outcomes", caption, frame, measures, keep)
    data = {"solves": solves, "statistics": frame, "histograms": histograms(results, keep)}
    return Summary(data, [fleets, outcomes])
