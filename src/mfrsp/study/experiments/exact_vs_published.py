"""How far the published formulation overstates, and what planning with it costs."""

from typing import Any

import pandas as pd

from mfrsp.study import claims, figures
from mfrsp.study.axes import describe, groups, tidy, varying
from mfrsp.study.catalogue import BASELINE, ambiguity_set, model_title
from mfrsp.study.claims import Evidence, claim, judged, span, split, tally
from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import paired, statistics, tally_table
from mfrsp.study.tables.results import Results
from mfrsp.study.tasks import GridPoint

TITLE = "Exact against published"
QUESTION = "How far does the paper's relaxation overstate the worst case, and at what cost?"


def _relaxed(frame: pd.DataFrame) -> pd.DataFrame:
    """The published plans of those models whose two formulations differ."""
    differ = [model for model in frame["model"].unique() if ambiguity_set(model).is_published()]
    return frame[frame["model"].isin(differ) & (frame["formulation"] == "published")]


def tabulate(results: Results) -> Summary:
    solves = tidy([_evaluated(results, point) for point in results.points])
    measures = [
        FLEET,
        Measure("objective", "objective"),
        Measure("exact cost", "exact_cost"),
        Measure("objective overstated", "overstated", ".1%"),
        Measure("second stage overstated", "second_stage_overstated", ".1%"),
    ]
    caption = (
        "Each plan's objective in its own formulation, its cost under the model as defined, and "
        f"the excess of the first over the second. {model_title(BASELINE)} is the same in both "
        "formulations."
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
    if len(relaxed := _relaxed(differences)):
        tables.insert(1, tally_table("wins", "the published plan", "the exact plan's", relaxed))
    return Summary({"solves": solves, "statistics": frame, "differences": differences}, tables)


def _evaluated(results: Results, point: GridPoint) -> dict[str, Any]:
    """A solve's row, with the cost of its plan under the model as defined."""
    from mfrsp.solvers.dispatch import price

    row, plan, instance = results.row(point), results.plan(point), results.instance(point)
    cost, kind = row["objective"], ambiguity_set(row["model"])
    if row["formulation"] == "published" and kind.is_published():
        options = {name: row[name] for name in ("mean_weight", "cvar_level")}
        radius = row["radius"] if kind.takes_radius else None
        cost = price(instance, results.demand(point), plan, kind.name, radius=radius, **options)
    excess, second_stage = row["objective"] - cost, cost - plan.first_stage_cost(instance)
    return row | {
        "exact_cost": cost,
        "overstated": excess / abs(cost) if cost else float("nan"),
        "second_stage_overstated": excess / second_stage if second_stage else float("nan"),
    }


def _overstatement(data: figures.Data) -> figures.Drawings:
    solves = _relaxed(data["solves"])
    solves = solves.assign(percent=100 * solves["second_stage_overstated"])
    label = "Worst-case second-stage cost overstated (%)"
    caption = (
        "By how much the published formulation overstates its own plan's worst case. A plan "
        "without any second-stage cost has no point."
    )
    return _dot_figures("overstatement", caption, solves, "percent", label)


def _difference(data: figures.Data) -> figures.Drawings:
    label = "Mean total cost, published less exact (cost units)"
    caption = "Out of sample, a point right of 0 means that the exact plan was the cheaper."
    rows = _relaxed(data["differences"])
    return _dot_figures("difference", caption, rows, "total_cost_difference", label)


def _dot_figures(
    name: str, caption: str, frame: pd.DataFrame, column: str, label: str
) -> figures.Drawings:
    for sheet in figures.sheets(frame, ["instance", "range", "samples", "model", "formulation"]):
        ax = sheet.panels(1, 1, (7, 1.2 + 0.14 * len(sheet.rows))).item()
        models = list(sheet.rows["model"].unique())
        cases = list(groups(sheet.rows, ["instance", *varying(sheet.rows, ["instance", "model"])]))
        for position, (_, members) in enumerate(cases):
            for row in members.to_dict("records"):
                colour, marker, *_ = figures.look(row["model"])
                face = colour if row["status"] == "optimal" else "white"
                y = position + figures.dodge(row["model"], models)
                ax.plot(row[column], y, marker, color=colour, markerfacecolor=face, markersize=7)
        figures.label_cases(ax, [describe(values) for values, _ in cases], label)
        yield sheet.finish(name, f"{caption} {figures.HOLLOW_NOTE}", figures.model_keys(sheet.rows))


@claim(
    "solves",
    "The paper's reformulations are equivalent to its models.",
    only="published",
    theorem=True,
)
def _equivalent(rows: pd.DataFrame) -> Evidence:
    """A case is each robust plan of the published formulation. It holds if the objective is that
    plan's cost under the model as defined, to one part in a million. One case against makes the
    verdict no.
    """
    rows = _relaxed(rows)
    over = rows["objective"] - rows["exact_cost"] > 1e-6 * rows["objective"].abs()
    part, whole = (span(rows[c][over], ".0%") for c in ("second_stage_overstated", "overstated"))
    notes = f"where not, the second stage is overstated by {part}, the objective by {whole}"
    return Evidence([not each for each in over], notes if over.any() else "")


@claim(
    "differences",
    "On demand like the samples, do the published plans cost more than the exact ones?",
    only="published",
    ours=True,
)
def _exact_is_cheaper(rows: pd.DataFrame) -> Evidence:
    """A case is each problem and robust model. The mean difference on the same scenarios must
    exceed its 95% interval plus the cost that the gaps leave open.
    """
    rows = _relaxed(rows[rows["test_set"].str.match(claims.NOMINAL)])
    signs = rows["total_cost_sign"]
    size = f"{span(rows['total_cost_share'], '+.1%')} against the exact plan"
    words = tally(signs, claims.COST_WORDS)
    return judged(rows, signs > 0, words, size, split(rows, signs > 0, "model"))


FIGURES = [_overstatement, _difference]
CLAIMS = [_equivalent, _exact_is_cheaper]
