"""The paper's algorithm with its parts switched off."""

from mfrsp.study.tables.layout import Measure, Summary, gap_text, side_by_side
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results, tidy


def summarise(results: Results) -> Summary:
    solves = with_printed(results.solves, "ablation")
    steps = [
        results.labels(point) | step
        for point in results.points
        for step in results.record(point)["history"]
    ]
    shown = solves.assign(
        outcome=[f"{seconds:,.2f} s" for seconds in solves["seconds"]],
        final_gap=solves["gap"].map(gap_text),
    )
    measures = [
        Measure("time", "outcome"),
        Measure("iterations", "iterations", "d"),
        Measure("bound", "bound"),
        Measure("objective", "objective"),
        Measure("final gap", "final_gap"),
    ]
    caption = (
        "The paper's algorithm whole (variant paper) and with one part left out. For SP it is "
        "the per-vehicle SAA, one MILP. The printed times are from another solver and machine."
    )
    table = side_by_side("variants", caption, shown, measures, ["model", "variant"])
    return Summary({"solves": solves, "history": tidy(steps)}, [table])
