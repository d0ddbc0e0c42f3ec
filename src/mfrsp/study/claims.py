"""What a claim is, the one rule that gives its verdict, and tests that experiments share."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mfrsp.study.axes import axes_of, describe, distinct_plans, groups
from mfrsp.study.catalogue import DECISIVE_GAP, at_own_radius

FORMULATIONS = ("published", "exact")
# A pattern for the names of the test sets that come from the source of the training samples.
NOMINAL = "lognormal|held_out|resampled"
COST_WORDS = ("cheaper", "level", "dearer")
# The top of the paper's range for the shortage cost.
DEAREST_SHORTAGE = 15
# Timings, and the gaps left at a limit, vary by about this factor from run to run.
TIMING_NOISE = 1.1

NOT_RUN = "not run"
VERDICT_RULE = (
    "Each claim is tested case by case, by its own rule. The verdict is yes if it holds in every "
    "decided case, mostly in three quarters or more, partly in a quarter or more, and no in fewer. "
    f"A case is open if it rests on a plan that is not proven within {DECISIVE_GAP:.0%} of the "
    "best, or where its rule says so. With more than a quarter open, the claim is undecided."
)


class Evidence(NamedTuple):
    """Whether the claim holds in each case (None if that is open), and the numbers in a phrase."""

    cases: Sequence[bool | None]
    figures: str = ""


class Claim(NamedTuple):
    """A statement, and how to test it."""

    #: A table of the experiment's tidy data. `judge` gets the rows of one formulation, never none,
    #: with the columns of their instances.
    source: str
    text: str
    #: In words, what a case is and when it holds.
    rule: str
    judge: Callable[[pd.DataFrame], Evidence]
    #: The formulation to which it applies, if not to both.
    only: str = ""
    #: It is a question of our own, not a claim of the paper.
    ours: bool = False
    #: One case against it makes the verdict no.
    theorem: bool = False


def claim(source: str, text: str, **more: Any) -> Callable[[Callable[..., Evidence]], Claim]:
    """Make a `Claim` of the function that judges it. The function's docstring is the rule."""
    return lambda judge: Claim(source, text, " ".join(str(judge.__doc__).split()), judge, **more)


def verdict(cases: Sequence[bool | None], theorem: bool = False) -> str:
    """As `VERDICT_RULE` says."""
    if not cases:
        return NOT_RUN
    held, failed = cases.count(True), cases.count(False)
    if theorem and failed:
        return "no"
    if 4 * cases.count(None) > len(cases):
        return "undecided"
    if not failed:
        return "yes"
    return "mostly" if held >= 3 * failed else "partly" if 3 * held >= failed else "no"


def judged(rows: pd.DataFrame, holds: pd.Series, *figures: str) -> Evidence:
    """Evidence with a case for each row. A case is open if the row's `gap` is too wide."""
    cases = zip(holds, rows["gap"], strict=True)
    decided = [bool(held) if gap <= DECISIVE_GAP else None for held, gap in cases]
    return Evidence(decided, "; ".join(filter(None, figures)))


def pairs(frame: pd.DataFrame, axis: str, couples: Iterable[tuple[Any, Any]]) -> pd.DataFrame:
    """Rows that differ on `axis` alone, with the wider of their gaps.

    The columns of each couple's second value end in `_other`.
    """
    both = frame.merge(frame, on=axes_of(frame, [axis]), suffixes=("", "_other"))
    wanted = set(couples)
    keep = [couple in wanted for couple in zip(both[axis], both[f"{axis}_other"], strict=True)]
    both = both[np.array(keep, dtype=bool)]
    return both.assign(gap=np.maximum(both["gap"], both["gap_other"]))


def steps(frame: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Each row beside the one at the next smaller value of `axis`."""
    return pairs(frame, axis, pairwise(sorted(frame[axis].dropna().unique(), reverse=True)))


def ends(frame: pd.DataFrame, axis: str) -> pd.DataFrame:
    """The rows at the greatest value of `axis`, beside those at the least."""
    least, greatest = frame[axis].min(), frame[axis].max()
    return pairs(frame, axis, [(greatest, least)] if least < greatest else [])


def change(both: pd.DataFrame, column: str) -> pd.Series:
    """For rows from `pairs`, the first side's value less the other's."""
    return both[column] - both[f"{column}_other"]


def tally(differences: pd.Series, words: Sequence[str] = ("fewer", "equal", "more")) -> str:
    """Count the differences by sign, as in "equal in 6, more in 2"."""
    counts = ((np.sign(differences) == sign).sum() for sign in (-1, 0, 1))
    return ", ".join(f"{word} in {n}" for word, n in zip(words, counts, strict=True) if n)


def split(rows: pd.DataFrame, holds: pd.Series, axis: str) -> str:
    """How often a claim holds at each value of `axis`, if there are several."""
    parts = [
        f"{describe(values)}: {members['holds'].sum()} of {len(members)}"
        for values, members in groups(rows.assign(holds=holds), [axis])
    ]
    return "; ".join(parts) if len(parts) > 1 else ""


def span(values: pd.Series, spec: str) -> str:
    """The least and the greatest value, as in "4.0% to 7.7%"."""
    values = values.dropna()
    if values.empty:
        return "none"
    return " to ".join(dict.fromkeys(format(end, spec) for end in (values.min(), values.max())))


def no_higher(both: pd.DataFrame, column: str) -> pd.Series:
    """For rows from `pairs`, whether a cost is at most the other's, to within the solves' gaps."""
    # Disappointment is a percentage of the objective already.
    scale = 100 if column.startswith("disappointment") else both["objective"].abs()
    return change(both, column) <= (both["gap"] + 1e-9) * scale


def lowest(both: pd.DataFrame, measures: dict[str, str], by: list[str]) -> Evidence:
    """Whether the first side of `pairs` is `no_higher` than all its rivals, in all `measures`.

    `measures` has the words for each column. The rows that agree on `by` are one case.
    """
    checks = {name: no_higher(both, name) for name in measures}
    cases = both.assign(**checks).groupby(by, sort=False, dropna=False, as_index=False)
    rows = cases.agg({"gap": "max"} | dict.fromkeys(measures, "all"))
    holds = rows[list(measures)].all(axis=1)
    figures = (f"{words} in {rows[name].sum()}" for name, words in measures.items())
    return judged(rows, holds, ", ".join(figures), split(rows, holds, "fixed_cost"))


def fleets_as_printed(source: str) -> Claim:
    def judge(rows: pd.DataFrame) -> Evidence:
        rows = distinct_plans(rows).dropna(subset="printed_fleet_size")
        excess = rows["fleet_size"] - rows["printed_fleet_size"]
        near = f"within one vehicle in {(excess.abs() <= 1).sum()}"
        return judged(rows, excess == 0, tally(excess), near)

    rule = "A case is each printed fleet. Ours are other draws of the paper's instances."
    return Claim(source, "The fleets are those printed.", rule, judge)


def larger_fleet(source: str, text: str, first: str, second: str, **more: Any) -> Claim:
    """The claim that the model `first` runs more vehicles than `second`."""

    def judge(rows: pd.DataFrame) -> Evidence:
        both = pairs(distinct_plans(rows), "model", [(first, second)])
        extra = change(both, "fleet_size")
        radii = f"radii {span(both['radius'], ',.0f')}" if at_own_radius(first) else ""
        return judged(both, extra > 0, tally(extra), split(both, extra > 0, "fixed_cost"), radii)

    return Claim(source, text, "A case is each problem; equal fleets count against.", judge, **more)


def fleet_trend(source: str, text: str, axis: str, direction: int) -> Claim:
    """The claim that the fleet grows (`direction` 1) or shrinks (-1) as `axis` rises."""

    @claim(source, text)
    def judge(rows: pd.DataFrame) -> Evidence:
        """A case is each problem and model whose fleet changes along the sweep. It holds if no step
        goes the other way. If no fleet changes at all, the verdict is no.
        """
        both = steps(distinct_plans(rows), axis)
        both = both.assign(step=direction * change(both, "fleet_size"))
        lines = both.groupby(axes_of(both, [axis]), sort=False, dropna=False, as_index=False).agg(
            gap=("gap", "max"), least=("step", "min"), most=("step", "max")
        )
        flat = (lines["least"] == 0) & (lines["most"] == 0)
        lines = lines if flat.all() else lines[~flat]
        holds = (lines["least"] >= 0) & (lines["most"] > 0)
        by_cost = split(lines, holds, "fixed_cost") if "fixed_cost" in lines else ""
        unchanged = f"the fleet stays the same in {flat.sum()} of {len(flat)} sweeps"
        return judged(lines, holds, unchanged if flat.any() else "", "" if holds.all() else by_cost)

    return judge
