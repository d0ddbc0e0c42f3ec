"""The rows of the report's tables."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.results import PlanResult
from mfrsp.report.plan.numbers import as_given

_PLACES_SHOWN = 12
_SHADES = 4


class ShortageRow(NamedTuple):
    """Unmet demand by stretch of time, with a shade from 0 to 4 for each."""

    name: str
    cells: list[tuple[float, int]]
    total: float
    share: float
    places: list[int]


def rules(case: Case) -> list[tuple[str, str]]:
    """The meaning of each option that makes a rule, with its value or the column that holds it."""
    data, rows = case.data, []
    words = {"cycle": case.cycle_noun, "gaps": data.calendar.gap_unit, "unit": data.distance_unit}
    for name in (name for options in data.rule_options for name in options):
        value = getattr(case.settings, name)
        if isinstance(value, Path):
            value = value.name
        elif name in case.settings.site_columns:
            value = f"column '{value}'"
        elif not isinstance(value, str):
            value = as_given(value)
        rows.append((case.settings.declared()[name].label.format(**words), value))
    return rows


def timetable(evaluation: Evaluation) -> list[list[tuple[str, str]]]:
    """Vehicles x periods: the stop, or what the vehicle does instead, and a CSS class."""
    names, rows = evaluation.case.data.site_names, []
    for route in evaluation.plan.routes:
        row, last = [], None
        for period, site in enumerate(route):
            if site >= 0:
                row.append((names[site], "moved" if last not in (None, site) else ""))
                last = site
                continue
            upcoming = next((stop for stop in route[period:] if stop >= 0), last)
            moving = last is not None and evaluation.case.instance.travel[last, upcoming] > 0
            row.append(("on the road" if moving else "no stop", "idle"))
        rows.append(row)
    return rows


def stops(evaluation: Evaluation, period: int) -> list[tuple[str, list[int]]]:
    """The stops in use in a period, by name, each with its vehicles' numbers."""
    names, here = evaluation.case.data.site_names, evaluation.plan.routes[:, period]
    used = np.unique(here[here >= 0])
    return sorted((names[site], (np.flatnonzero(here == site) + 1).tolist()) for site in used)


def shortage_columns(evaluation: Evaluation) -> tuple[str, ...]:
    """The blocks of demand; or the days, in a round of several days with several blocks each."""
    calendar = evaluation.case.data.calendar
    many = evaluation.is_round and len(calendar.block_labels) > len(calendar.day_labels) > 1
    return calendar.day_labels if many else calendar.block_labels


def shortage(evaluation: Evaluation) -> list[ShortageRow]:
    """The places with most unmet demand, the rest together, and the total. Empty if all is met."""
    demand, stretches = evaluation.outcome.mean_demand, len(shortage_columns(evaluation))
    unmet = evaluation.outcome.shortage.reshape(stretches, -1, demand.shape[1]).sum(axis=1)
    totals, names = unmet.sum(axis=0), evaluation.case.data.customer_names
    order = [place for place in np.argsort(-totals, kind="stable") if totals[place] > 1e-9]
    if not order:
        return []

    def row(name: str, places: list[int], shaded: bool) -> ShortageRow:
        values: Floats = unmet[:, places].sum(axis=1)
        shades = np.ceil(_SHADES * values / unmet.max() - 1e-6).astype(int) * shaded
        total = float(values.sum())
        cells = list(zip(values.tolist(), shades.tolist(), strict=True))
        return ShortageRow(name, cells, total, total / float(demand[:, places].sum()), places)

    rest = [place for place in order[_PLACES_SHOWN:] if place not in evaluation.worst_served]
    if len(rest) == 1:
        rest = []
    rows = [row(names[place], [place], True) for place in order if place not in rest]
    if rest:
        rows.append(row(f"{len(rest)} other places", rest, False))
    return [*rows, row("All places", list(range(len(names))), False)]


def situations(result: PlanResult) -> list[tuple[str, float, float, float]]:
    """The plan under ever harder demand: a name, the demand, the share served and the cost."""
    evaluation, cycle = result.evaluation, result.case.cycle_noun
    block = result.case.data.calendar.block_noun
    always = "" if block == "cycle" else f" in every {block}"
    usual = f"past {cycle}" if evaluation.cycle_labels else f"coming {cycle}, as forecast"
    worst = f"{cycle} under the worst demand that the model guards against"
    outcomes = {
        f"The average {usual}": None if evaluation.basis == "worst" else evaluation.outcome,
        f"The average {worst}": result.worst_case,
        f"Every place at the top of its range of demand{always}": result.peak,
    }
    rows = [(name, o.mean("demand"), o.share_served, o.cost) for name, o in outcomes.items() if o]
    if evaluation.cycle_labels:
        (label, cost), table = evaluation.costliest, evaluation.outcome.table
        demand, unmet = table.iloc[int(table["total_cost"].argmax())][["demand", "unmet_demand"]]
        served = 1 - unmet / demand if demand else 1.0
        rows.insert(1, (f"The costliest past {cycle} ({label})", demand, served, cost))
    return sorted(rows, key=lambda row: row[-1])
