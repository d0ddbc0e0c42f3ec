"""Statistics of simulated costs."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mfrsp.arrays import Floats
from mfrsp.problem.solution import disappointment
from mfrsp.study.axes import TITLES, describe, groups, show, tidy
from mfrsp.study.tables.layout import TextTable
from mfrsp.study.tables.results import Results

# A plan on a test set: the row of its solve, and each outcome by scenario.
Simulated = tuple[dict[str, Any], dict[str, Floats]]

LEVEL_NOTE = (
    "Two plans are level if their difference is within its 95% interval plus the cost that their "
    "gaps leave open. The intervals cover the test set's randomness, not the training samples'."
)
PERCENTILES = (5, 50, 75, 95)
_MOST_BINS = 50


def half_width(values: Floats, independent: int | None = None) -> float:
    """Half the width of the 95% interval for the mean, given how many values are independent."""
    count = independent or len(values)
    if count < 2:
        return float("nan")
    return float(stdtrit(count - 1, 0.975) * values.std() / np.sqrt(count - 1))


def statistics(results: Results) -> pd.DataFrame:
    """A row for each plan and test set: the solve, then `<outcome>_<statistic>` columns."""
    rows = []
    for row, values in _outcomes(results):
        demand = values["demand"].sum()
        row["scenarios"] = len(values["demand"])
        row["unmet_share"] = values["unmet_demand"].sum() / demand if demand else 0.0
        row["disappointed_share"] = (values["disappointment"] > 0).mean()
        for name in ("total_cost", "second_stage_cost", "shortage_cost", "disappointment"):
            # Disappointment is infinite where a model promised a cost of 0.
            with np.errstate(invalid="ignore"):
                row[f"{name}_mean"] = values[name].mean()
                row[f"{name}_half_width"] = half_width(values[name], row["independent"])
                row[f"{name}_sd"] = values[name].std()
                quantiles = np.percentile(values[name], PERCENTILES)
            row |= {f"{name}_q{p}": q for p, q in zip(PERCENTILES, quantiles, strict=True)}
        rows.append(row)
    return _by_test_set(tidy(rows))


def histograms(results: Results, together: Collection[str]) -> pd.DataFrame:
    """One for each plan, test set and outcome. Plans that differ only in `together` share bins."""
    rows = []
    for members in _families(results, together):
        bins = min(_MOST_BINS, 2 * isqrt(members[0][0]["independent"]) + 1)
        for name in ("total_cost", "second_stage_cost", "disappointment"):
            pooled = np.concatenate([values[name] for _, values in members])
            edges = np.histogram_bin_edges(pooled[np.isfinite(pooled)], bins)
            if name == "disappointment":
                edges = np.linspace(0, max(edges[-1], 1), bins + 1)
            for row, values in members:
                shares = np.histogram(values[name], edges)[0] / len(values[name])
                rows.append(row | {"outcome": name, "edges": list(edges), "shares": list(shares)})
    return tidy(rows)


def paired(results: Results, axis: str, baseline: str) -> pd.DataFrame:
    """Each plan's costs less those of the plan with `baseline` on `axis`, scenario by scenario.

    A difference has the status and the gap of the less certain of its two solves. Its `_sign` is
    0 where the plans are level, and its `_share` is of the baseline's mean.
    """
    rows, levels = [], np.arange(1, 100)
    for members in _families(results, [axis]):
        bases = [member for member in members if member[0][axis] == baseline]
        others = [member for member in members if member[0][axis] != baseline]
        for (base_row, base), (row, values) in product(bases, others):
            unproven = max(each["objective"] - each["bound"] for each in (row, base_row))
            row["gap"] = max(row["gap"], base_row["gap"])
            row["baseline_fleet_size"] = base_row["fleet_size"]
            if base_row["status"] != "optimal":
                row["status"] = base_row["status"]
            for name in ("total_cost", "second_stage_cost"):
                ours, theirs = values[name], base[name]
                lower = np.percentile(ours, levels) < np.percentile(theirs, levels)
                mean, half = (ours - theirs).mean(), half_width(ours - theirs, row["independent"])
                margin = half + unproven + 1e-9 * abs(row["objective"])
                row[f"{name}_difference"], row[f"{name}_difference_half_width"] = mean, half
                row[f"{name}_sign"] = int(np.sign(mean)) if abs(mean) > margin else 0
                row[f"{name}_baseline"] = theirs.mean()
                row[f"{name}_share"] = mean / abs(theirs.mean()) if theirs.mean() else np.nan
                row[f"{name}_lower_percentiles"] = int(lower.sum())
            rows.append(row)
    return _by_test_set(tidy(rows)) if rows else pd.DataFrame()


def tally_table(name: str, subject: str, baseline: str, differences: pd.DataFrame) -> TextTable:
    """How often the plans of `paired` are cheaper, level and dearer, by test set and model."""
    rows = []
    for values, cases in groups(differences, ["test_set"]):
        row = {"test set": show("test_set", values["test_set"])}
        for which, members in groups(cases, ["model", "formulation"]):
            counts = (str((members["total_cost_sign"] == sign).sum()) for sign in (-1, 0, 1))
            title = describe(which).replace(", ", ": ")
            row[title] = f"{' / '.join(counts)} ({members['total_cost_share'].mean():+.1%})"
        rows.append(row)
    caption = (
        f"In how many cases the mean total cost of {subject} is below / level with / above "
        f"{baseline}, and the mean difference. {LEVEL_NOTE}"
    )
    return TextTable(name, caption, pd.DataFrame(rows).fillna(""))


def _outcomes(results: Results) -> Iterator[Simulated]:
    for point in results.points:
        for test_set, frame in results.simulations(point).items():
            row = results.row(point) | {"test_set": test_set, "independent": len(frame)}
            if test_set == "resampled":
                # Drawing the same cycles again adds no information, so the interval counts cycles.
                row["independent"] = min(len(frame), row["samples"])
            values = {str(name): column.to_numpy() for name, column in frame.items()}
            values["disappointment"] = disappointment(values["total_cost"], row["objective"])
            yield row, values


def _families(results: Results, together: Collection[str]) -> list[list[Simulated]]:
    """The plans in groups whose members differ only on the axes in `together`."""
    families = defaultdict(list)
    for row, values in _outcomes(results):
        families[tuple(row[axis] for axis in TITLES if axis not in together)].append((row, values))
    return list(families.values())


def _by_test_set(frame: pd.DataFrame) -> pd.DataFrame:
    """Bring the plans that met the same problem and test set next to each other."""
    problem = list(TITLES)[: list(TITLES).index("test_set") + 1]
    order = frame.groupby(problem, sort=False, dropna=False).ngroup()
    return frame.iloc[np.argsort(order.to_numpy(), kind="stable")].reset_index(drop=True)
