"""Results in the forms that other programs read: JSON, GeoJSON and CSV."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

import mfrsp
from mfrsp.backtest.intervals import CONFIDENCE, Interval
from mfrsp.io.planner.spreadsheet_text import protect_text
from mfrsp.planning.case import Case
from mfrsp.planning.outcome import Outcome
from mfrsp.planning.results import Comparison, Evaluation, PlanResult
from mfrsp.problem import Plan

#: Raised when a key is removed or changes its meaning. New keys may appear without it.
FORMAT_VERSION = 1

Record = dict[str, Any]


def plan_record(result: PlanResult, warnings: list[str]) -> Record:
    """The content of ``summary.json``."""
    solution, comparison = result.solution, result.comparison
    tested = isinstance(comparison, Comparison)
    body = {
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound,
        "gap": solution.gap,
        "fleet_size": solution.plan.fleet_size,
        "moves": solution.plan.num_moves,
        "model": solution.settings.model,
        "radius": solution.settings.radius,
        "model_chosen_by": result.chosen_by,
        "interrupted": result.interrupted,
        "solve_seconds": solution.seconds,
        "total_seconds": result.seconds,
        "cost_breakdown": asdict(result.breakdown),
        "history": _outcome(result.evaluation.outcome) if result.case.num_cycles else None,
        "worst_case": result.worst_case and _outcome(result.worst_case),
        "peak": _outcome(result.peak),
        "fleet_curve": [asdict(point) for point in result.fleet_curve],
        "backtest": _backtest(comparison) if isinstance(comparison, Comparison) else None,
        "backtest_skipped": None if tested else comparison,
    }
    record = _framed(body, result.case, warnings)
    record["settings"]["model"] = solution.settings.model
    if solution.settings.radius is not None:
        record["settings"]["radius"] = solution.settings.radius
    return record


def comparison_record(case: Case, comparison: Comparison, warnings: list[str]) -> Record:
    """The content of ``comparison.json``."""
    return _framed(_backtest(comparison), case, warnings)


def evaluation_record(evaluation: Evaluation, warnings: list[str]) -> Record:
    """The content of ``evaluation.json``."""
    body = {
        "fleet_size": evaluation.plan.fleet_size,
        "moves": evaluation.plan.num_moves,
        **_outcome(evaluation.outcome),
        "cost_interval": evaluation.cost_interval,
        "confidence": CONFIDENCE,
    }
    return _framed(body, evaluation.case, warnings)


def stops_record(case: Case, plan: Plan) -> Record:
    """A GeoJSON feature for each vehicle and period in which it is parked.

    GeoJSON positions are longitude and latitude by definition, so stops on a flat map have no
    geometry and carry x and y as properties.
    """
    data, features = case.data, []
    for vehicle, period in zip(*np.nonzero(plan.routes >= 0), strict=True):
        site = plan.routes[vehicle, period]
        geometry = None
        properties = {
            "vehicle": int(vehicle) + 1,
            "period": int(period) + 1,
            "period_label": data.period_labels[period],
            "site": data.site_names[site],
        }
        if data.site_xy is not None and data.geographic:
            geometry = {"type": "Point", "coordinates": data.site_xy[site].tolist()}
        elif data.site_xy is not None:
            properties["x"], properties["y"] = data.site_xy[site].tolist()
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "features": features}


def comparison_table(case: Case, comparison: Comparison) -> pd.DataFrame:
    """The content of ``comparison.csv``: a row for each candidate and tested cycle."""
    scores = comparison.backtest.scores
    labels = [protect_text(case.data.cycle_labels[cycle]) for cycle in scores["cycle"]]
    table = scores.assign(cycle=labels, fold=scores["fold"] + 1)
    first = ["candidate", "fold", "cycle"]
    return table[[*first, *table.columns.drop(first)]]


def evaluation_table(evaluation: Evaluation) -> pd.DataFrame:
    """The content of ``evaluation.csv``: a row a cycle."""
    table = evaluation.outcome.table.copy()
    table.insert(0, "cycle", [protect_text(label) for label in evaluation.cycle_labels])
    return table


def to_json(record: Record) -> str:
    """Strict JSON, in which a number that is infinite or unknown is null."""
    return json.dumps(_plain(record), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, Interval):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _framed(body: Record, case: Case, warnings: list[str]) -> Record:
    data = case.data
    return {
        "format_version": FORMAT_VERSION,
        "mfrsp_version": mfrsp.__version__,
        **body,
        "drift": case.drift and asdict(case.drift),
        "data": {
            "sites": len(data.site_names),
            "customers": len(data.customer_names),
            "period_labels": data.period_labels,
            "cycle_labels": data.cycle_labels,
            "distance_unit": data.distance_unit,
        },
        "warnings": warnings,
        "assumptions": data.assumptions,
        "settings": case.settings.model_dump(mode="json"),
    }


def _outcome(outcome: Outcome) -> Record:
    return {
        "mean_cost": outcome.cost,
        "mean_demand": outcome.mean("demand"),
        "mean_unmet_demand": outcome.mean("unmet_demand"),
        "share_served": outcome.share_served,
    }


def _backtest(comparison: Comparison) -> Record:
    backtest, verdict = comparison.backtest, comparison.verdict
    return {
        "recommended": verdict.recommended,
        "tied": verdict.tied,
        "model": verdict.model,
        "radius": backtest.radius,
        "cycles_tested": backtest.cycles_tested,
        "folds": len(backtest.folds),
        "folds_planned": backtest.folds_planned,
        "confidence": CONFIDENCE,
        "candidates": [asdict(record) for record in verdict.records],
    }
