"""What a claim is, and the one rule that turns its cases into a verdict."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from mfrsp.study.catalogue import DECISIVE_GAP

NOT_RUN = "not run"
VERDICT_RULE = (
    "Each claim is tested case by case, by its own rule. The verdict is yes if it holds in every "
    "decided case, mostly in three quarters or more, partly in a quarter or more, and no in fewer. "
    f"A case is open if it rests on a plan that is not proven within {DECISIVE_GAP:.0%} of the "
    "best, or where its rule says so. With more than a quarter open, the claim is undecided."
)


class Evidence(NamedTuple):
    """Whether the claim holds in each case, None where that is open, and figures in words."""

    cases: Sequence[bool | None]
    figures: str = ""


class Claim(NamedTuple):
    """A statement, and how to test it.

    Attributes
    ----------
    source
        `<experiment>/<table of its tidy data>`. `judge` gets the rows of one formulation, never
        none, with the columns of their instances.
    rule
        In words, what a case is and when it holds.
    formulations
        Those to which it applies.
    ours
        It is a question of our own, not a claim of the paper.
    theorem
        One case against it makes the verdict no.
    """

    source: str
    text: str
    rule: str
    judge: Callable[[pd.DataFrame], Evidence]
    formulations: tuple[str, ...] = ("published", "exact")
    ours: bool = False
    theorem: bool = False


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
    """A case a row, which is open if the row's `gap` is too wide."""
    cases = zip(holds, rows["gap"], strict=True)
    decided = [bool(held) if gap <= DECISIVE_GAP else None for held, gap in cases]
    return Evidence(decided, "; ".join(filter(None, figures)))
