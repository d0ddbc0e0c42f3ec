"""How far the published formulation overstates, and what planning with it costs."""

from typing import Any

import mfrsp
from mfrsp.study.steps.problems import changed_instance
from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import paired, statistics, tally_table
from mfrsp.study.tables.results import Results, tidy
from mfrsp.study.tasks import Point


def summarise(results: Results) -> Summary:
    solves = tidy([_repriced(results, point) for point in results.points])
    measures = [
        FLEET,
        Measure("objective", "objective"),
        Measure("exact cost", "exact_cost"),
        Measure("objective overstated", "overstated", ".1%"),
        Measure("second stage overstated", "second_stage_overstated", ".1%"),
    ]
    caption = (
        "Each plan's objective in its own formulation, its cost under the model as defined, and "
        "the excess of the first over the second. SP is the same in both formulations."
    )
    tables = [side_by_side("overstatement", caption, solves, measures)]
    for measure in measures[2:]:
        # These would only say that the exact formulation is exact.
        del tables[0].frame[f"{measure.title}: exact"]

    frame, differences = statistics(results), paired(results, "formulation", "exact")
    measures = [
        FLEET,
        Measure("total cost", "total_cost_mean"),
        Measure("total cost q95", "total_cost_q95"),
        Measure("second-stage cost", "second_stage_cost_mean"),
    ]
    caption = "Out-of-sample costs of the plans of both formulations."
    tables.append(side_by_side("out_of_sample", caption, frame, measures))
    measures = [
        Measure("total cost", "total_cost_difference"),
        Measure("±95%", "total_cost_difference_half_width"),
        Measure("second-stage cost", "second_stage_cost_difference"),
    ]
    caption = "Mean cost of the published plan less that of the exact one, on the same scenarios."
    shown = differences.drop(columns="formulation")
    tables.append(side_by_side("difference", caption, shown, measures))
    if len(robust := differences[differences["model"] != "sp"]):
        tables.insert(1, tally_table("wins", "the published plan", "the exact plan's", robust))
    return Summary({"solves": solves, "statistics": frame, "differences": differences}, tables)


def _repriced(results: Results, point: Point) -> dict[str, Any]:
    row, plan = results.row(point), results.plan(point)
    instance, cost = changed_instance(results.region(point), point.problem), row["objective"]
    if row["formulation"] == "published" and row["model"] != "sp":
        cost = mfrsp.price(
            instance,
            results.demand(point),
            plan,
            row["model"],
            radius=row["radius"] if row["model"] == "wasserstein" else None,
            mean_weight=row["mean_weight"],
            cvar_level=row["cvar_level"],
        )
    excess, second_stage = row["objective"] - cost, cost - plan.first_stage_cost(instance)
    return row | {
        "exact_cost": cost,
        "overstated": excess / abs(cost) if cost else float("nan"),
        "second_stage_overstated": excess / second_stage if second_stage else float("nan"),
    }
