"""The columns that place a row in an experiment's grid, and how people read them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mfrsp.study.catalogue import LEHIGH, PLANE_SIZES, model_title

TITLES = {
    "instance": "instance",
    "options": "options",
    "range": "range",
    "replication": "replication",
    "samples": "N",
    "capacity": "capacity",
    "fixed_cost": "fixed cost",
    "shortage_factor": "shortage factor",
    "test_set": "test set",
    "mean_weight": "mean weight",
    "cvar_level": "CVaR level",
    "model": "model",
    "variant": "variant",
    "formulation": "formulation",
}
INSTANCE = ["instance", "options", "range", "replication"]

_USUAL = {
    "replication": 1,
    "shortage_factor": 1,
    "mean_weight": 1,
    "cvar_level": 0.95,
    "variant": "fast_path",
}


def tidy(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A frame of rows with their axes.

    NaN stands for the instance's own fixed cost, and for the capacity of a fleet of several types.
    """
    frame = pd.DataFrame(rows, columns=columns)
    return frame.astype({name: float for name in ("capacity", "fixed_cost") if name in frame})


def axes_of(frame: pd.DataFrame, without: Collection[str] = ()) -> list[str]:
    return [axis for axis in TITLES if axis in frame and axis not in without]


def varying(frame: pd.DataFrame, without: Collection[str] = ()) -> list[str]:
    return [axis for axis in axes_of(frame, without) if frame[axis].nunique(dropna=False) > 1]


def groups(frame: pd.DataFrame, by: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """The rows that agree on `by`, in order of first appearance, with the values they share."""
    if not by:
        yield {}, frame
        return
    for values, rows in frame.groupby(by, sort=False, dropna=False):
        yield dict(zip(by, values, strict=True)), rows


def rows_of(frame: pd.DataFrame, point: Mapping[Any, Any], axes: list[str]) -> pd.DataFrame:
    """The rows that agree with `point` on `axes`."""
    for axis in axes:
        value = point[axis]
        frame = frame[frame[axis].isna() if pd.isna(value) else frame[axis] == value]
    return frame


def distinct_plans(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each plan, from a frame that may have one for each plan and test set."""
    frame = frame.drop(columns="test_set", errors="ignore")
    return frame.drop_duplicates(axes_of(frame))


def show(axis: str, value: Any) -> str:
    """An axis's value as a table cell."""
    if pd.isna(value):
        return "own"
    if axis == "instance":
        return value.replace("_", " ").capitalize() if value in [*PLANE_SIZES, *LEHIGH] else value
    if axis == "model":
        return model_title(value)
    return value.replace("_", " ") if isinstance(value, str) else f"{value:,.10g}"


def describe(values: Mapping[str, Any]) -> str:
    """Axis values as a phrase, such as "Instance 1, range 20-60, N = 10"."""
    phrases = []
    for axis, value in values.items():
        text = show(axis, value)
        if text and axis in ("instance", "options", "model", "variant", "formulation"):
            phrases.append(text)
        elif text:
            phrases.append(f"N = {text}" if axis == "samples" else f"{TITLES[axis]} {text}")
    return ", ".join(phrases)


def shared(frame: pd.DataFrame, without: Collection[str] = ()) -> dict[str, Any]:
    """The values on which all rows agree, less those too usual to mention."""
    first = {axis: frame[axis].iloc[0] for axis in axes_of(frame, [*without, *varying(frame)])}
    return {a: v for a, v in first.items() if not pd.isna(v) and _USUAL.get(a) != v}
