"""Claims about what the plans cost on demand that they have not seen."""

from functools import partial

import pandas as pd

from mfrsp.study.axes import axes_of, describe, groups
from mfrsp.study.catalogue import OWN_RADIUS
from mfrsp.study.findings.claims import Claim, Evidence, judged
from mfrsp.study.findings.comparing import change, ends, pairs, span, split, tally

_ROBUST = ["wasserstein", "mad"]
# Patterns for the names of test sets.
_NOMINAL, _UNIFORM, _ANY = "lognormal|held_out|resampled", "uniform", ""
_WIDER = r"uniform_(?!0$)"
_COSTS = ("cheaper", "level", "dearer")


def _on(sets: str, rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["test_set"].str.match(sets)]


def _against_sp(models: list[str], sets: str, cost: str, sign: int, rows: pd.DataFrame) -> Evidence:
    rows = _on(sets, rows[rows["model"].isin(models)])
    signs, shares = rows[f"{cost}_sign"], rows[f"{cost}_share"]
    holds = signs == sign
    size = f"{span(shares, '+.1%')} against SP, {shares.mean():+.1%} on average"
    parts = [split(rows, holds, axis) for axis in ("model", "test_set") if not holds.all()]
    if cost != "total_cost":
        size, parts = "", parts[:1]
    return judged(rows, holds, tally(signs, _COSTS), size, *parts)


def _no_more(both: pd.DataFrame, cost: str) -> pd.Series:
    """At most the other's, give or take what the gaps leave open. Disappointment is in per cent."""
    whole = 100 if cost.startswith("disappointment") else both["objective"].abs()
    return change(both, cost) <= (both["gap"] + 1e-9) * whole


def _least(both: pd.DataFrame, measures: list[str], by: list[str]) -> Evidence:
    """A case for each row of the first side, against all its rivals."""
    checks = {name: _no_more(both, name) for name in measures}
    cases = both.assign(**checks).groupby(by, sort=False, dropna=False, as_index=False)
    rows = cases.agg({"gap": "max"} | dict.fromkeys(measures, "all"))
    holds = rows[measures].all(axis=1)
    figures = (f"{_MEASURES[name]} in {rows[name].sum()}" for name in measures)
    return judged(rows, holds, ", ".join(figures), split(rows, holds, "fixed_cost"))


_MEASURES = {
    "second_stage_cost_mean": "lowest cost",
    "second_stage_cost_sd": "least spread",
    "disappointment_mean": "least disappointment",
}


def _mad_is_steadiest(rows: pd.DataFrame) -> Evidence:
    both = pairs(_on(_UNIFORM, rows), "model", [("mad", "sp"), ("mad", "wasserstein")])
    return _least(both, ["second_stage_cost_mean", "second_stage_cost_sd"], axes_of(rows))


def _mad_cvar_is_safest(rows: pd.DataFrame) -> Evidence:
    rows = rows[(rows["mean_weight"] == 0) | (rows["mean_weight"] == 1)]
    rows = rows.assign(model=rows["model"] + rows["mean_weight"].map({0: "_cvar", 1: ""}))
    rows = rows.drop(columns="mean_weight")
    both = pairs(rows, "model", [("mad_cvar", m) for m in set(rows["model"]) - {"mad_cvar"}])
    return _least(both, ["second_stage_cost_mean", "disappointment_mean"], axes_of(rows))


def _disappoint_less(rows: pd.DataFrame) -> Evidence:
    rows = _on(_UNIFORM, rows)
    both = pairs(rows, "model", [(model, "sp") for model in _ROBUST])
    holds = change(both, "disappointment_mean") < -100 * (both["gap"] + 1e-9)
    means = (
        f"{describe(values)} {members['disappointment_mean'].mean():.0f}%"
        for values, members in groups(rows, ["model"])
    )
    return judged(both, holds, f"on average {', '.join(means)}", split(both, holds, "model"))


def _sp_disappoints_by_far(rows: pd.DataFrame) -> Evidence:
    rows = _on(_UNIFORM, rows[(rows["instance"] == "lehigh_1") & (rows["model"] == "sp")])
    worst = rows.sort_values("disappointment_q95").groupby("samples").tail(1)
    figures = (
        f"{describe({axis: row[axis] for axis in ('samples', 'test_set')})}: mean "
        f"{row['disappointment_mean']:.0f}%, 95th percentile {row['disappointment_q95']:.0f}%"
        for row in worst.sort_values("samples").to_dict("records")
    )
    return judged(worst, worst["disappointment_q95"] > 100, *figures)


def _sp_cvar_beats_sp(rows: pd.DataFrame) -> Evidence:
    # The first side has the greater mean weight, so it is the one that should do worse.
    both = ends(rows[rows["model"] == "sp"], "mean_weight")
    both = both[(both["fleet_size"] > 0) | (both["fleet_size_other"] > 0)]
    cheaper = ~_no_more(both, "second_stage_cost_mean")
    safer = ~_no_more(both, "disappointment_mean")
    more = (change(both, "fleet_size") < 0).sum()
    figures = (
        f"cheaper in {cheaper.sum()}, disappoints less in {safer.sum()}, more vehicles in {more}"
    )
    return judged(both, cheaper & safer, figures)


def _mixing_saves(rows: pd.DataFrame) -> Evidence:
    shown = rows["least_saving"] > 1e-9
    ruled_out = rows["most_saving"] <= 1e-9
    cases = [True if s else False if r else None for s, r in zip(shown, ruled_out, strict=True)]
    figures = (
        f"{describe(values)}: saves {span(members['saving'], '.1%')}, and "
        f"{span(members['test_saving'], '.1%')} out of sample"
        for values, members in groups(rows, ["fixed_cost"])
    )
    return Evidence(cases, "; ".join(figures))


_PAIRED = (
    "A case is each {}, against SP on the same scenarios. The mean difference must exceed its "
    "95% interval plus the cost that the gaps leave open; level plans count against."
)
_CASES = _PAIRED.format("problem, robust model and test set")
_OWN = _PAIRED.format("problem and test set")
_SP, _STATISTICS = "out_of_sample/against_sp", "out_of_sample/statistics"
CLAIMS = [
    Claim(
        _SP,
        "On demand like the samples, robust plans cost more in total than SP's.",
        _CASES,
        partial(_against_sp, _ROBUST, _NOMINAL, "total_cost", 1),
    ),
    Claim(
        _SP,
        "They have a lower second-stage cost on every test set.",
        _CASES,
        partial(_against_sp, _ROBUST, _ANY, "second_stage_cost", -1),
    ),
    Claim(
        _SP,
        "On uniform demand they have a lower total cost, at every Delta.",
        _CASES,
        partial(_against_sp, _ROBUST, _UNIFORM, "total_cost", -1),
    ),
    Claim(
        _STATISTICS,
        "MAD-DRO has the lowest second-stage cost and the least spread.",
        "A case is each problem and uniform test set. It holds if neither SP nor W-DRO has a mean "
        "or a standard deviation that is lower by more than the gaps leave open.",
        _mad_is_steadiest,
    ),
    Claim(
        _STATISTICS,
        "Robust plans disappoint less than SP's.",
        "A case is each problem, robust model and uniform test set. It holds if the mean "
        "disappointment is lower by more than the gaps.",
        _disappoint_less,
    ),
    Claim(
        _STATISTICS,
        "SP's disappointment can pass 100% on Lehigh 1.",
        "A case is each N. It holds if the 95th percentile does on some uniform test set.",
        _sp_disappoints_by_far,
    ),
    Claim(
        _SP,
        "At its own cross-validated radius, does W-DRO beat SP on demand like the samples?",
        _OWN,
        partial(_against_sp, [OWN_RADIUS], _NOMINAL, "total_cost", -1),
        ("exact",),
        ours=True,
    ),
    Claim(
        _SP,
        "Does it beat SP when demand leaves its range (uniform, Delta above 0)?",
        _OWN,
        partial(_against_sp, [OWN_RADIUS], _WIDER, "total_cost", -1),
        ("exact",),
        ours=True,
    ),
    Claim(
        "risk/statistics",
        "MAD-CVaR has the least second-stage cost and disappointment.",
        "A case is each problem and test set. It holds if no model, at a mean weight of 0 or 1, "
        "has a mean of either that is lower by more than the gaps leave open.",
        _mad_cvar_is_safest,
    ),
    Claim(
        "risk/statistics",
        "SP-CVaR has a lower second-stage cost and disappointment than SP.",
        "A case is each test set and problem in which either runs a vehicle, the least mean "
        "weight against the greatest. Both means must be lower by more than the gaps leave open.",
        _sp_cvar_beats_sp,
    ),
    Claim(
        "vehicle_types/comparison",
        "Is a fleet of mixed capacities cheaper than the best of one capacity?",
        "A case is each problem and model. It holds if the mixed fleet costs less than the bound "
        "of every single capacity, fails if the mixed fleet's bound rules a saving out, and is "
        "otherwise open.",
        _mixing_saves,
        ("exact",),
        ours=True,
    ),
]
