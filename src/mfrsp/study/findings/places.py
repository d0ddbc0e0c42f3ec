"""Claims about where the vehicles stand on the two days in Lehigh County."""

from collections.abc import Callable, Collection
from functools import partial

import pandas as pd

from mfrsp.study.axes import show
from mfrsp.study.findings.claims import Claim, Evidence, judged

_NORTH_WEST = {"Laurys Station", "New Tripoli", "Schnecksville", "Slatedale", "Slatington"}
_ALL, _ROBUST = ("sp", "wasserstein", "mad"), ("wasserstein", "mad")


def _county(rows: pd.DataFrame, models: Collection[str] = _ALL) -> pd.DataFrame:
    return rows[(rows["instance"] == "lehigh_two_days") & rows["model"].isin(models)]


def _each(rows: pd.DataFrame, values: list, holds: Callable, text: Callable) -> Evidence:
    named = (f"{show('model', m)}: {text(v)}" for m, v in zip(rows["model"], values, strict=True))
    return judged(rows, pd.Series([holds(value) for value in values]), *named)


def _sites(rows: pd.DataFrame, day: int) -> list[set[str]]:
    return [set(sites.split("; ")) for sites in rows.get(f"period_{day}", ())]


def _uses(day: int, sites: set[str], models: Collection[str], rows: pd.DataFrame) -> Evidence:
    rows = _county(rows, models)
    return _each(rows, _sites(rows, day), sites.issubset, lambda used: ", ".join(sorted(used)))


def _avoids_the_north_west(rows: pd.DataFrame) -> Evidence:
    rows = _county(rows)
    there = [sorted(used & _NORTH_WEST) for used in _sites(rows, 1)]
    return _each(rows, there, lambda used: not used, lambda used: ", ".join(used) or "none")


def _all_move(rows: pd.DataFrame) -> Evidence:
    rows = _county(rows)
    counts = list(zip(rows["moves"], rows["fleet_size"], strict=True))
    return _each(rows, counts, lambda n: 0 < n[0] == n[1], lambda n: f"{n[0]} of {n[1]}")


_SOURCE = "two_days/locations"
_RULE = "A case is each model. Our distances stand in for road times, and near towns nearly tie."
CLAIMS = [
    Claim(
        _SOURCE,
        "On day 1 every model uses Allentown and Bethlehem.",
        _RULE,
        partial(_uses, 1, {"Allentown", "Bethlehem"}, _ALL),
    ),
    Claim(
        _SOURCE,
        "No vehicle starts in the north-west.",
        f"A case is each model. The north-west is {', '.join(sorted(_NORTH_WEST))}.",
        _avoids_the_north_west,
    ),
    Claim(_SOURCE, "Every vehicle moves overnight.", _RULE, _all_move),
    Claim(
        _SOURCE, "On day 2 every model uses Alburtis.", _RULE, partial(_uses, 2, {"Alburtis"}, _ALL)
    ),
    Claim(
        _SOURCE,
        "On day 2 the robust models use Trexlertown and New Tripoli.",
        _RULE,
        partial(_uses, 2, {"Trexlertown", "New Tripoli"}, _ROBUST),
    ),
]
