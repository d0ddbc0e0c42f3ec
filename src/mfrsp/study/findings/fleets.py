"""Claims about the radius, and about how many vehicles each model runs."""

from functools import partial
from itertools import pairwise

import pandas as pd

from mfrsp.study.axes import axes_of, describe, groups
from mfrsp.study.catalogue import OWN_RADIUS
from mfrsp.study.findings.claims import Claim, Evidence, judged
from mfrsp.study.findings.comparing import change, ends, pairs, plans, span, split, steps, tally
from mfrsp.study.tables.layout import amount


def _radii(rows: pd.DataFrame) -> str:
    named = (f"{amount(r['radius'])} at N = {r['samples']}" for r in rows.to_dict("records"))
    return ", ".join(named)


def _radius_as_printed(rows: pd.DataFrame) -> Evidence:
    rows = rows.dropna(subset="printed_radius")
    return judged(rows, (rows["radius"] / rows["printed_radius"]).between(0.5, 2), _radii(rows))


def _radius_falls(rows: pd.DataFrame) -> Evidence:
    both = steps(rows, "samples")
    # The grid is scaled to the samples, so even one point of it differs a little with N.
    return judged(both, both["radius"] < 0.9 * both["radius_other"], _radii(rows))


def _as_printed(rows: pd.DataFrame) -> Evidence:
    rows = plans(rows).dropna(subset="printed_fleet_size")
    excess = rows["fleet_size"] - rows["printed_fleet_size"]
    near = f"within one vehicle in {(excess.abs() <= 1).sum()}"
    return judged(rows, excess == 0, tally(excess), near)


def _more(first: str, second: str, rows: pd.DataFrame) -> Evidence:
    both = pairs(plans(rows), "model", [(first, second)])
    more = change(both, "fleet_size")
    radii = f"radii {span(both['radius'], ',.0f')}" if first == OWN_RADIUS else ""
    return judged(both, more > 0, tally(more), split(both, more > 0, "fixed_cost"), radii)


def _shrinks_with_samples(rows: pd.DataFrame) -> Evidence:
    both = ends(rows[rows["model"] == "wasserstein"], "samples")
    return judged(both, change(both, "fleet_size") < 0, tally(change(both, "fleet_size")))


def _grows_with_demand(rows: pd.DataFrame) -> Evidence:
    ranges = sorted(set(rows["range"]) - {""}, key=lambda text: -sum(map(int, text.split("-"))))
    both = pairs(rows[rows["model"] != OWN_RADIUS], "range", pairwise(ranges))
    return judged(both, change(both, "fleet_size") > 0, tally(change(both, "fleet_size")))


def _trend(axis: str, direction: int, rows: pd.DataFrame) -> Evidence:
    """Does the fleet move in `direction` as `axis` rises? A flat line shows no trend."""
    both = steps(plans(rows), axis)
    both = both.assign(step=direction * change(both, "fleet_size"))
    lines = both.groupby(axes_of(both, [axis]), sort=False, dropna=False, as_index=False).agg(
        gap=("gap", "max"), least=("step", "min"), most=("step", "max")
    )
    flat = (lines["least"] == 0) & (lines["most"] == 0)
    lines = lines if flat.all() else lines[~flat]
    holds = (lines["least"] >= 0) & (lines["most"] > 0)
    by_cost = split(lines, holds, "fixed_cost") if "fixed_cost" in lines and not holds.all() else ""
    unchanged = f"the fleet stays the same in {flat.sum()} of {len(flat)} sweeps"
    return judged(lines, holds, unchanged if flat.any() else "", by_cost)


def _ordered(rows: pd.DataFrame) -> Evidence:
    both = pairs(rows[rows["mean_weight"] < 1], "model", pairwise(["mad", "wasserstein", "sp"]))
    more = change(both, "fleet_size")
    return judged(both, more >= 0, tally(more), split(both, more >= 0, "fixed_cost"))


def _some_ignore_the_weight(rows: pd.DataFrame) -> Evidence:
    rows = rows[rows["model"] != "sp"]
    if rows["mean_weight"].nunique() < 2:
        return Evidence([])
    lines = [line for _, line in groups(rows, axes_of(rows, ["mean_weight"]))]
    running = [line for line in lines if line["fleet_size"].any()]
    flat = [line for line in running if line["fleet_size"].nunique() == 1]
    gap = min(line["gap"].max() for line in flat) if flat else rows["gap"].max()
    names = [
        describe(line.iloc[0][["model", "fixed_cost", "shortage_factor"]].to_dict())
        for line in flat[:1]
    ]
    figures = f"{len(flat)} of the {len(running)} that run any vehicle"
    figures += "".join(f", such as {name}" for name in names)
    return judged(pd.DataFrame({"gap": [gap]}), pd.Series([bool(flat)]), figures)


_EACH = "A case is each problem; equal fleets count against."
_PRINTED = "A case is each printed fleet. Ours are other draws of the paper's instances."
_TREND = (
    "A case is each problem and model whose fleet changes along the sweep. It holds if no step "
    "goes the other way. If no fleet changes at all, the verdict is no."
)
_SIZES, _CAPACITY, _RISK = "fleet_sizes/solves", "capacity/statistics", "risk/solves"
CLAIMS = [
    Claim(
        "radius/chosen",
        "Cross-validation chooses radii of 7, 5 and 2 for N = 10, 50 and 100.",
        "A case is each N. It holds within a factor of 2.",
        _radius_as_printed,
    ),
    Claim(
        "radius/chosen",
        "The chosen radius falls as N grows.",
        "A case is each step to the next N. It holds if the radius falls by more than a tenth.",
        _radius_falls,
    ),
    Claim(_SIZES, "The fleets are those printed.", _PRINTED, _as_printed),
    Claim(_SIZES, "MAD-DRO runs more vehicles than SP.", _EACH, partial(_more, "mad", "sp")),
    Claim(_SIZES, "MAD-DRO runs more than W-DRO.", _EACH, partial(_more, "mad", "wasserstein")),
    Claim(_SIZES, "W-DRO runs more than SP.", _EACH, partial(_more, "wasserstein", "sp")),
    Claim(
        _SIZES,
        "W-DRO's fleet shrinks as N grows.",
        "A case is each instance, the greatest N against the least.",
        _shrinks_with_samples,
    ),
    Claim(
        _SIZES,
        "Higher demand takes more vehicles.",
        "A case is each model and N, one range against the next lower.",
        _grows_with_demand,
    ),
    Claim(
        _SIZES,
        "At its own cross-validated radius, does W-DRO run more vehicles than SP?",
        _EACH,
        partial(_more, OWN_RADIUS, "sp"),
        ("exact",),
        ours=True,
    ),
    Claim(_CAPACITY, "The fleets are those printed.", _PRINTED, _as_printed),
    Claim(
        _CAPACITY,
        "Fleets shrink as the capacity grows, at any fixed cost.",
        _TREND,
        partial(_trend, "capacity", -1),
    ),
    Claim(
        _CAPACITY,
        "Fleets shrink as the fixed cost grows.",
        _TREND,
        partial(_trend, "fixed_cost", -1),
    ),
    Claim(
        _CAPACITY,
        "MAD-DRO always runs more vehicles than W-DRO.",
        _EACH,
        partial(_more, "mad", "wasserstein"),
    ),
    Claim("penalty/statistics", "The fleets are those printed.", _PRINTED, _as_printed),
    Claim(
        "penalty/statistics",
        "Fleets shrink as the shortage cost falls.",
        _TREND,
        partial(_trend, "shortage_factor", 1),
    ),
    Claim(_RISK, "The fleets are those printed.", _PRINTED, _as_printed),
    Claim(_RISK, "Risk aversion adds vehicles.", _TREND, partial(_trend, "mean_weight", -1)),
    Claim(
        _RISK,
        "MAD-CVaR runs at least as many vehicles as W-CVaR, and that as many as SP-CVaR.",
        "A case is each of the two comparisons, in each problem with weight on the CVaR.",
        _ordered,
    ),
    Claim(
        _RISK,
        "Some robust fleets do not depend on the mean weight.",
        "One case. It holds if some robust model runs the same fleet, above 0, at every weight.",
        _some_ignore_the_weight,
    ),
]
