"""Claims about solve times, and about the paper's algorithm."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from mfrsp.study.axes import describe, groups
from mfrsp.study.findings.claims import Claim, Evidence
from mfrsp.study.findings.comparing import pairs
from mfrsp.study.tables.layout import amount, gap_text

# Timings, and the gaps left at a limit, vary about this much from run to run.
_CLEARLY = 1.1
_TIMED = (
    "A case is each {}. It holds if the median time to a gap of 1% (or to a looser one, if that "
    "is all that was asked) is over a tenth longer, and is open if half the solves missed that gap."
)
_SWITCHED = (
    "A case is each instance and model. It holds if the whole algorithm finishes and the other "
    "does not, or takes over a tenth longer; if neither finishes, if the other's gap is over a "
    "tenth wider. It is open if neither finishes and neither gap is that much wider."
)


def _median(rows: pd.DataFrame) -> float:
    missed = (rows["status"] != "optimal") & (rows["gap"] > rows["loose_gap"])
    return float(rows["loose_seconds"].mask(missed, np.inf).median())


def _slower(slow: pd.DataFrame, quick: pd.DataFrame, by: list[str], names: list[str]) -> Evidence:
    cases: list[bool | None] = []
    others = {describe(values): rows for values, rows in groups(quick, by)}
    for values, rows in groups(slow, by):
        if (other := others.get(describe(values))) is not None:
            longer, shorter = _median(rows), _median(other)
            cases.append(longer > _CLEARLY * shorter if np.isfinite(longer + shorter) else None)
    medians = (_median(rows) for rows in (slow, quick))
    texts = [f"{amount(m)} s" if np.isfinite(m) else "unknown" for m in medians]
    return Evidence(cases, f"median {texts[0]} for {names[0]}, {texts[1]} for {names[1]}")


def _along(axis: str, rows: pd.DataFrame, slow: Callable = max, quick: Callable = min) -> Evidence:
    """Is one end of `axis` slower than the other, in each of the paper's tables?"""
    order = rows["customers"] * rows["periods"] if axis == "instance" else rows[axis]
    if order.nunique() < 2:
        return Evidence([])
    sides = [rows[order == end(order)] for end in (slow, quick)]
    by = [name for name in ("model", "mean_weight", "samples", "range") if name != axis]
    return _slower(sides[0], sides[1], by, [describe({axis: s[axis].iloc[0]}) for s in sides])


def _wasserstein_by_samples(rows: pd.DataFrame) -> Evidence:
    return _along("samples", rows[rows["model"] == "wasserstein"])


def _wasserstein_against_mad(rows: pd.DataFrame) -> Evidence:
    slow, mad = (rows[rows["model"] == model] for model in ("wasserstein", "mad"))
    slow = slow[slow["samples"] == slow["samples"].max()]
    return _slower(slow, mad, ["mean_weight", "range"], ["W-DRO", "MAD-DRO"])


def _helps(variant: str, rows: pd.DataFrame) -> Evidence:
    cases: list[bool | None] = []
    figures = []
    for row in pairs(rows.assign(left=rows["gap"]), "variant", [("paper", variant)]).to_dict(
        "records"
    ):
        done = [row[f"status{side}"] == "optimal" for side in ("", "_other")]
        if all(done):
            cases.append(bool(row["seconds_other"] > _CLEARLY * row["seconds"]))
        elif any(done):
            cases.append(done[0])
        else:
            least, most = sorted([row["left"], row["left_other"]])
            cases.append(bool(row["left"] == least) if most > _CLEARLY * least else None)
        whole, without = (
            f"{amount(row[f'seconds{s}'])} s" if d else f"a gap of {gap_text(row[f'left{s}'])}"
            for s, d in zip(("", "_other"), done, strict=True)
        )
        name = describe({axis: row[axis] for axis in ("instance", "model")})
        figures.append(f"{name}: {whole} with, {without} without")
    return Evidence(cases, "; ".join(figures))


def _as_quick_as_printed(rows: pd.DataFrame) -> Evidence:
    cases: list[bool | None] = []
    figures = []
    whole = rows[rows["variant"] == "paper"].dropna(subset="printed_outcome")
    for row in whole.to_dict("records"):
        printed = max(map(int, re.findall(r"(\d+) s", row["printed_outcome"])))
        done, late = row["status"] == "optimal", row["seconds"] > printed
        cases.append(not late if done or late else None)
        ours = "solved in" if done else f"a gap of {gap_text(row['gap'])} after"
        model = describe({"model": row["model"]})
        figures.append(f"{model}: {ours} {amount(row['seconds'])} s, printed {printed} s")
    return Evidence(cases, "; ".join(figures))


_TIMES, _ABLATION, _PUBLISHED = "solve_times/solves", "ablation/solves", ("published",)
CLAIMS = [
    Claim(
        _TIMES,
        "Solve time grows with the instance.",
        _TIMED.format("of the paper's tables, the largest instance against the smallest"),
        partial(_along, "instance"),
    ),
    Claim(
        _TIMES,
        "W-DRO slows as N grows.",
        _TIMED.format("mean weight and range, the greatest N against the least"),
        _wasserstein_by_samples,
    ),
    Claim(
        _TIMES,
        "With many samples, W-DRO is slower than MAD-DRO.",
        _TIMED.format("mean weight and range, at the greatest N"),
        _wasserstein_against_mad,
    ),
    Claim(
        _TIMES,
        "A larger capacity is harder to solve.",
        _TIMED.format("of the paper's tables, the greatest capacity against the least"),
        partial(_along, "capacity"),
    ),
    Claim(
        _TIMES,
        "The CVaR models are harder than those of the mean.",
        _TIMED.format("model, N and range, the least mean weight against the greatest"),
        partial(_along, "mean_weight", slow=min, quick=max),
    ),
    Claim(
        _ABLATION,
        "The paper's algorithm solves Instance 1 in the time printed (there on CPLEX).",
        "A case is each model. It is open if the time limit came before the printed time.",
        _as_quick_as_printed,
        _PUBLISHED,
    ),
    Claim(
        _ABLATION,
        "Symmetry breaking speeds it up.",
        _SWITCHED,
        partial(_helps, "no_symmetry_breaking"),
        _PUBLISHED,
    ),
    Claim(
        _ABLATION,
        "The lower-bound rows speed it up.",
        _SWITCHED,
        partial(_helps, "no_lower_bound_rows"),
        _PUBLISHED,
    ),
]
