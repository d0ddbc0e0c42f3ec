"""What the plans cost on demand that they have not seen."""

import pandas as pd

from mfrsp.study import claims, figures
from mfrsp.study.axes import axes_of, describe, groups
from mfrsp.study.catalogue import BASELINE, ambiguity_set, at_own_radius, model_title
from mfrsp.study.claims import Claim, Evidence, change, claim, judged, pairs, span, split, tally
from mfrsp.study.tables.layout import FLEET, Measure, Summary, TextTable, side_by_side
from mfrsp.study.tables.outcomes import (
    LEVEL_NOTE,
    PERCENTILES,
    histograms,
    paired,
    statistics,
    tally_table,
)
from mfrsp.study.tables.results import Results

TITLE = "Out of sample"
QUESTION = "What do the plans cost on demand they have not seen?"

_OUTCOMES = {
    "total_cost": "total cost",
    "second_stage_cost": "second-stage cost",
    "disappointment": "disappointment (per cent by which total cost exceeds the objective)",
}
_SP = model_title(BASELINE)


def tabulate(results: Results) -> Summary:
    frame, against_sp = statistics(results), paired(results, "model", BASELINE)
    data = {"statistics": frame, "histograms": histograms(results, ["model"])}
    tables = [_outcome_table(frame, name) for name in _OUTCOMES]
    if len(against_sp):
        measures = [
            measure
            for title, name in (("total", "total_cost"), ("second stage", "second_stage_cost"))
            for measure in (
                Measure(f"{title} less {_SP}'s", f"{name}_difference"),
                Measure(f"{title} ±95%", f"{name}_difference_half_width"),
                Measure(f"{title} percentiles lower", f"{name}_lower_percentiles", "d"),
            )
        ]
        caption = (
            f"Mean cost of a robust plan less that of the {_SP} plan on the same scenarios, and at "
            "how many of the percentiles 1 to 99 it is the lower. The intervals cover the test "
            "set's randomness, not that of the training samples."
        )
        data["against_sp"] = against_sp
        tables.append(side_by_side("against_sp", caption, against_sp, measures))
        first = [tally_table("wins", "a robust plan", f"{_SP}'s", against_sp)]
        if len(own := against_sp[against_sp["model"].map(at_own_radius)]):
            first.append(_own_radius(own))
        tables = first + tables
    return Summary(data, tables)


def _own_radius(rows: pd.DataFrame) -> TextTable:
    measures = [
        FLEET,
        Measure(f"{_SP}'s fleet", "baseline_fleet_size", "d"),
        Measure("radius", "radius"),
        Measure(f"total cost less {_SP}'s", "total_cost_difference"),
        Measure("±95%", "total_cost_difference_half_width"),
        Measure(f"as a share of {_SP}'s", "total_cost_share", "+.1%"),
        Measure("result", "result"),
    ]
    models = " and ".join(ambiguity_set(m).words.abbreviation for m in rows["model"].unique())
    caption = (
        f"Exact {models} at its own cross-validated radius against {_SP}, on the same scenarios. "
        f"{LEVEL_NOTE}"
    )
    result = rows["total_cost_sign"].map({-1: "cheaper", 0: "level", 1: "dearer"})
    shown = rows.assign(result=result).drop(columns="formulation")
    return side_by_side("own_radius", caption, shown, measures, ["test_set"])


def _outcome_table(frame: pd.DataFrame, name: str) -> TextTable:
    measures = [
        FLEET,
        Measure("mean", f"{name}_mean"),
        Measure("±95%", f"{name}_half_width"),
        Measure("sd", f"{name}_sd"),
        *(Measure(f"q{p}", f"{name}_q{p}") for p in PERCENTILES),
    ]
    if name == "disappointment":
        measures.append(Measure("share above 0", "disappointed_share", ".1%"))
    caption = (
        f"Out-of-sample {_OUTCOMES[name]}: the mean with its 95% interval, the standard deviation "
        "and percentiles."
    )
    return side_by_side(name, caption, frame, measures, ["model", "test_set"])


def _differences(data: figures.Data) -> figures.Drawings:
    if "against_sp" not in data:
        return
    case = ["instance", "range", "samples"]
    for sheet in figures.sheets(data["against_sp"], [*case, "test_set", "model"]):
        models = list(sheet.rows["model"].unique())
        names = [describe(values) for values, _ in groups(sheet.rows, case)]
        panels = sheet.facets(["test_set"], 3, size=(3.6, 0.9 + 0.3 * len(names)), sharey=True)
        for ax, rows in panels:
            for row in rows.to_dict("records"):
                name = describe({axis: row[axis] for axis in case})
                y = names.index(name) + figures.dodge(row["model"], models)
                look, base = figures.look(row["model"]), row["total_cost_baseline"]
                half = 100 * row["total_cost_difference_half_width"] / abs(base) if base else 0
                share = 100 * row["total_cost_share"]
                ax.errorbar(share, y, xerr=half, color=look.colour, marker=look.marker)
            figures.label_cases(ax, names, f"Mean total cost less {_SP}'s (%)")
        panels[0][0].set_ylabel("Plans")
        caption = (
            f"Each robust plan against {_SP}'s on the same scenarios: left of 0 it is the cheaper. "
            "Bars are 95% intervals, often too short to see."
        )
        yield sheet.finish("against_sp", caption, figures.model_keys(sheet.rows))


def _histograms(data: figures.Data) -> figures.Drawings:
    caption = "Out-of-sample total cost, second-stage cost and disappointment, a row a test set."
    return figures.histogram_figures(caption, data["histograms"], list(_OUTCOMES))


def _on(test_sets: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the test sets whose names start with this pattern."""
    return rows[rows["test_set"].str.match(test_sets)]


def _against_sp(
    text: str, test_sets: str, sign: int, cost: str = "total_cost", ours: bool = False
) -> Claim:
    """The claim that robust plans are dearer (`sign` 1) or cheaper (-1) than SP's.

    Our own questions are about W-DRO at its cross-validated radius.
    """

    def judge(rows: pd.DataFrame) -> Evidence:
        models = ["wasserstein_cv"] if ours else ["wasserstein", "mad"]
        rows = _on(test_sets, rows[rows["model"].isin(models)])
        signs, shares = rows[f"{cost}_sign"], rows[f"{cost}_share"]
        holds = signs == sign
        size = f"{span(shares, '+.1%')} against SP, {shares.mean():+.1%} on average"
        parts = [split(rows, holds, axis) for axis in ("model", "test_set") if not holds.all()]
        if cost != "total_cost":
            size, parts = "", parts[:1]
        return judged(rows, holds, tally(signs, claims.COST_WORDS), size, *parts)

    rule = (
        f"A case is each problem{'' if ours else ', robust model'} and test set, against SP on the "
        "same scenarios. The mean difference must exceed its 95% interval plus the cost that the "
        "gaps leave open; level plans count against."
    )
    return Claim("against_sp", text, rule, judge, "exact" if ours else "", ours)


@claim("statistics", "MAD-DRO has the lowest second-stage cost and the least spread.")
def _mad_is_steadiest(rows: pd.DataFrame) -> Evidence:
    """A case is each problem and uniform test set. It holds if neither SP nor W-DRO has a mean or a
    standard deviation that is lower by more than the gaps leave open.
    """
    both = pairs(_on("uniform", rows), "model", [("mad", "sp"), ("mad", "wasserstein")])
    measures = {"second_stage_cost_mean": "lowest cost", "second_stage_cost_sd": "least spread"}
    return claims.lowest(both, measures, axes_of(rows))


@claim("statistics", "Robust plans disappoint less than SP's.")
def _disappoint_less(rows: pd.DataFrame) -> Evidence:
    """A case is each problem, robust model and uniform test set. It holds if the mean
    disappointment is lower by more than the gaps.
    """
    rows = _on("uniform", rows)
    both = pairs(rows, "model", [("wasserstein", "sp"), ("mad", "sp")])
    holds = change(both, "disappointment_mean") < -100 * (both["gap"] + 1e-9)
    means = (
        f"{describe(values)} {members['disappointment_mean'].mean():.0f}%"
        for values, members in groups(rows, ["model"])
    )
    return judged(both, holds, f"on average {', '.join(means)}", split(both, holds, "model"))


@claim("statistics", "SP's disappointment can pass 100% on Lehigh 1.")
def _sp_disappoints_by_far(rows: pd.DataFrame) -> Evidence:
    """A case is each N. It holds if the 95th percentile does on some uniform test set."""
    rows = _on("uniform", rows[(rows["instance"] == "lehigh_1") & (rows["model"] == "sp")])
    worst = rows.sort_values("disappointment_q95").groupby("samples").tail(1)
    notes = (
        f"{describe({axis: row[axis] for axis in ('samples', 'test_set')})}: mean "
        f"{row['disappointment_mean']:.0f}%, 95th percentile {row['disappointment_q95']:.0f}%"
        for row in worst.sort_values("samples").to_dict("records")
    )
    return judged(worst, worst["disappointment_q95"] > 100, *notes)


FIGURES = [_differences, _histograms]
CLAIMS = [
    _against_sp(
        "On demand like the samples, robust plans cost more in total than SP's.",
        claims.NOMINAL,
        1,
    ),
    _against_sp(
        "They have a lower second-stage cost on every test set.", "", -1, "second_stage_cost"
    ),
    _against_sp("On uniform demand they have a lower total cost, at every Delta.", "uniform", -1),
    _mad_is_steadiest,
    _disappoint_less,
    _sp_disappoints_by_far,
    _against_sp(
        "At its own cross-validated radius, does W-DRO beat SP on demand like the samples?",
        claims.NOMINAL,
        -1,
        ours=True,
    ),
    _against_sp(
        "Does it beat SP when demand leaves its range (uniform, Delta above 0)?",
        "uniform_(?!0$)",
        -1,
        ours=True,
    ),
]
