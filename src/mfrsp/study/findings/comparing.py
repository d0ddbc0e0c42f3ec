"""Set results side by side, and put what they show into words."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.study.axes import axes_of, describe, groups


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


def plans(frame: pd.DataFrame) -> pd.DataFrame:
    """A row a plan, however many test sets it met."""
    frame = frame.drop(columns="test_set", errors="ignore")
    return frame.drop_duplicates(axes_of(frame))


def change(both: pd.DataFrame, column: str) -> pd.Series:
    return both[column] - both[f"{column}_other"]


def tally(differences: pd.Series, words: Sequence[str] = ("fewer", "equal", "more")) -> str:
    """Such as "equal in 6, more in 2"."""
    counts = ((np.sign(differences) == sign).sum() for sign in (-1, 0, 1))
    return ", ".join(f"{word} in {n}" for word, n in zip(words, counts, strict=True) if n)


def split(rows: pd.DataFrame, holds: pd.Series, axis: str) -> str:
    """How often it holds at each value of `axis`, if there are several."""
    parts = [
        f"{describe(values)}: {members['holds'].sum()} of {len(members)}"
        for values, members in groups(rows.assign(holds=holds), [axis])
    ]
    return "; ".join(parts) if len(parts) > 1 else ""


def span(values: pd.Series, spec: str) -> str:
    """Such as "4.0% to 7.7%"."""
    values = values.dropna()
    if values.empty:
        return "none"
    return " to ".join(dict.fromkeys(format(end, spec) for end in (values.min(), values.max())))
