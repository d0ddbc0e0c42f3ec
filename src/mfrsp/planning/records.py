"""Results in the forms that other programs read: JSON, GeoJSON and CSV."""

import json
import math
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import mfrsp
from mfrsp.backtest.statistics import CONFIDENCE
from mfrsp.backtest.verdict import Comparison
from mfrsp.forecasting import COVERAGE
from mfrsp.io.planner.spreadsheet_text import protect_text
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import CAUSES, AgainstToday, Evaluation, Score
from mfrsp.planning.outcome import Totals
from mfrsp.planning.results import PlanResult
from mfrsp.planning.trade_offs import Question
from mfrsp.problem import Plan
from mfrsp.rules import Breach

#: Raised when a key is removed or changes its meaning. New keys may appear without it.
FORMAT_VERSION = 1

Record = dict[str, Any]

# Each question's key, and the name of what its points are at.
_CURVES: dict[Question, tuple[str, str]] = {
    "fleet": ("fleet_curve", "fleet_size"),
    "one_type": ("one_type", "type"),
    "lifted": ("rules_lifted", "options"),
    "access": ("access_curve", "within"),
    "changes": ("changes_curve", "changes"),
}


def plan_record(result: PlanResult, warnings: list[str], hints: list[str]) -> Record:
    """The content of ``summary.json``."""
    solution, comparison = result.solution, result.comparison
    body = {
        "plan_found": result.found,
        **_pick(solution, "status", "objective", "bound", "gap"),
        "fleet_size": solution.plan.fleet_size,
        "moves": solution.plan.num_moves,
        **_pick(solution.settings, "model", "radius"),
        "model_chosen_by": result.chosen_by,
        "model_wanted": result.fallback and result.fallback.model,
        **_pick(result, "interrupted", "skipped"),
        "solve_seconds": solution.seconds,
        "total_seconds": result.seconds,
        "cost_breakdown": result.breakdown,
        "history": result.past and _outcome(result.past),
        "forecast": _forecast(result.evaluation),
        "worst_case": result.worst_case and _outcome(result.worst_case),
        "peak": result.peak and _outcome(result.peak),
        **_curves(result),
        "today": result.against and _today(result.against),
        "backtest": _backtest(comparison) if isinstance(comparison, Comparison) else None,
        "backtest_skipped": None if isinstance(comparison, Comparison) else comparison,
        **_itinerary(result.evaluation),
        **_people(result.evaluation),
        "hints": hints,
    }
    record = _framed(body, result.case, warnings)
    record["settings"]["model"] = solution.settings.model
    record["settings"]["forecast"] = "auto" if result.case.forecast else "none"
    if solution.settings.radius is not None:
        record["settings"]["radius"] = solution.settings.radius
    return record


def comparison_record(case: Case, comparison: Comparison, warnings: list[str]) -> Record:
    """The content of ``comparison.json``."""
    return _framed(_backtest(comparison), case, warnings)


def evaluation_record(score: Score, warnings: list[str]) -> Record:
    """The content of ``evaluation.json``."""
    evaluation, model, breakdown = score.evaluation, score.model, score.breakdown
    body = {
        "fleet_size": evaluation.plan.fleet_size,
        "moves": evaluation.plan.num_moves,
        **_outcome(evaluation.outcome),
        "cost_interval": evaluation.cost_interval if evaluation.cycle_labels else None,
        "confidence": CONFIDENCE,
        "forecast": _forecast(evaluation),
        "objective": breakdown and breakdown.total,
        "model": model and model.model,
        "radius": model and model.radius,
        "cost_breakdown": breakdown,
        **_itinerary(evaluation),
        **_people(evaluation),
        "today": score.against and _today(score.against),
    }
    return _framed(body, evaluation.case, warnings)


def stop_details(evaluation: Evaluation) -> dict[str, NDArray[Any]]:
    """The further columns of ``schedule.csv``, each vehicles x periods, if the service tours."""
    if not evaluation.is_round:
        return {}
    itinerary, labels = evaluation.itinerary, evaluation.case.data.period_labels
    return {
        "period_label": np.broadcast_to(labels, evaluation.plan.routes.shape),
        "distance": itinerary.distances,
        "driving_cost": itinerary.driving_costs,
        "stop_cost": itinerary.stop_costs,
    }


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
        if plan.type_names is not None:
            properties["type"] = plan.type_names[plan.types[vehicle]]
        if data.site_xy is not None and data.geographic:
            lon, lat = data.site_xy[site].tolist()
            geometry = {"type": "Point", "coordinates": [lon - 360 if lon > 180 else lon, lat]}
        elif data.site_xy is not None:
            properties["x"], properties["y"] = data.site_xy[site].tolist()
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    collection = {"type": "FeatureCollection", "format_version": FORMAT_VERSION}
    return collection | {"features": _plain(features)}


def comparison_table(case: Case, comparison: Comparison) -> pd.DataFrame:
    """The content of ``comparison.csv``: a row for each candidate and tested cycle."""
    scores = comparison.backtest.scores
    labels = [protect_text(case.data.cycle_labels[cycle]) for cycle in scores["cycle"]]
    table = scores.assign(cycle=labels, fold=scores["fold"] + 1)
    first = ["candidate", "fold", "cycle"]
    return table[[*first, *table.columns.drop(first)]]


def evaluation_table(evaluation: Evaluation) -> pd.DataFrame:
    """The content of ``evaluation.csv``: a row a cycle or, with no history, one of means."""
    outcome, labels = evaluation.outcome, evaluation.cycle_labels
    table = outcome.table.copy()
    if not labels:
        table, labels = pd.DataFrame([{c: outcome.mean(c) for c in table}]), ("worst case",)
    table.insert(0, "cycle", [protect_text(label) for label in labels])
    return table


def to_json(record: Record) -> str:
    return json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """In the types of strict JSON, where a number that is infinite or unknown is null."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    elif is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _pick(source: object, *names: str) -> Record:
    return {name: getattr(source, name) for name in names}


def _framed(body: Record, case: Case, warnings: list[str]) -> Record:
    data = case.data
    record = {
        "format_version": FORMAT_VERSION,
        "mfrsp_version": mfrsp.__version__,
        **body,
        "drift": case.drift,
        "ceiling": case.ceiling,
        "data": {
            "sites": len(data.site_names),
            "customers": len(data.customer_names),
            "period_labels": data.period_labels,
            **_pick(data.calendar, "day_labels", "block_labels"),
            "cycle_labels": data.cycle_labels,
            "gap_unit": data.calendar.gap_unit,
            "distance_unit": data.distance_unit,
        },
        "warnings": warnings,
        "assumptions": data.assumptions,
        "settings": case.settings.model_dump(mode="json"),
    }
    return dict(_plain(record))


def _itinerary(evaluation: Evaluation) -> Record:
    data, itinerary = evaluation.case.data, evaluation.itinerary
    types = evaluation.case.instance.types

    def served_from(site: int) -> dict[str, float] | None:
        # Without blocks to sum over, the table of every place and site can be very large.
        if not evaluation.is_round:
            return None
        return {data.customer_names[p]: served for p, served in evaluation.catchment(site).items()}

    return {
        "fleet": _fleet(evaluation.case, evaluation.plan),
        "stops": itinerary.num_stops,
        "distance": itinerary.distance,
        "vehicles": [
            {"vehicle": at + 1, "type": types[evaluation.plan.types[at]].name, **work._asdict()}
            for at, work in enumerate(itinerary.vehicles)
        ],
        "visits": [
            {
                "site": data.site_names[site],
                "visits": len(visits.days),
                "days": [day + 1 for day in visits.days],
                "gaps": visits.gaps,
                "serves": served_from(site),
            }
            for site, visits in enumerate(itinerary.sites)
        ],
        "breaches": [_breach(breach, evaluation.case) for breach in evaluation.breaches],
    }


def _breach(breach: Breach, case: Case) -> Record:
    site = None if breach.site is None else case.data.site_names[breach.site]
    place = None if breach.customer is None else case.data.customer_names[breach.customer]
    rule = type(breach.rule).__name__
    return {"rule": rule, "site": site, "place": place, "message": breach.message}


def _fleet(case: Case, plan: Plan) -> dict[str, int]:
    names = [kind.name for kind in case.instance.types]
    return dict(zip(names, plan.fleet_by_type(case.instance).tolist(), strict=True))


def _curves(result: PlanResult) -> Record:
    figures = ("objective", "bound", "gap", "status", "share_served", "unmet_demand", "allowed")
    curves: Record = {key: [] for key, _ in _CURVES.values()}
    for question, (key, at) in _CURVES.items():
        for point in result.curves.get(question, ()):
            row = {at: point.at} | _pick(point, *figures)
            row["fleet"] = point.plan and _fleet(result.case, point.plan)
            row["extra_cost"] = point.plan and point.extra
            if question == "changes" and result.against:
                row["saving"] = point.plan and result.against.saving(point.objective, point.bound)
            curves[key].append(row)
    return curves


def _people(evaluation: Evaluation) -> Record:
    names, demand = evaluation.case.data.customer_names, evaluation.places.demand
    nearest = _outcome(evaluation.nearest) | {"differs_much": evaluation.choice_matters}
    return {
        "shortage": [
            {"place": name, "demand": wanted, "unmet_demand": causes.sum()}
            | dict(zip(CAUSES, causes, strict=True))
            for name, wanted, causes in zip(names, demand, evaluation.causes, strict=True)
            if causes.sum() > 1e-9
        ],
        "groups": evaluation.groups,
        "nearest_stop": nearest,
    }


def _today(against: AgainstToday) -> Record:
    today, case = against.today, against.today.case
    sites, places = case.data.site_names, case.data.customer_names

    def stops(counts: NDArray[Any]) -> list[Record]:
        return [
            {"period": period + 1, "site": sites[site], "stops": counts[period, site]}
            for period, site in np.argwhere(counts).tolist()
        ]

    return {
        "objective": against.objective,
        "saving": against.saving(against.new_objective, against.new_objective).found,
        "fleet": _fleet(case, today.plan),
        **_outcome(today.outcome),
        "dropped": stops(against.dropped),
        "added": stops(against.added),
        "places": [
            {"place": places[one.place], "gain": one.gain, "today": one.before, "plan": one.after}
            for one in against.shifts
        ],
        "groups": today.groups,
        "breaches": [_breach(breach, case) for breach in today.breaches],
    }


def _outcome(outcome: Totals) -> Record:
    return {
        "mean_cost": outcome.cost,
        "mean_demand": outcome.mean("demand"),
        "mean_unmet_demand": outcome.mean("unmet_demand"),
        "share_served": outcome.share_served,
    }


def _forecast(evaluation: Evaluation) -> Record | None:
    case, forecast = evaluation.case, evaluation.case.forecast
    if forecast is None:
        return None
    names, span = case.data.customer_names, evaluation.cost_range
    return {
        "horizon": case.settings.horizon,
        "coverage": COVERAGE,
        "cost_range": span and {"low": span[0], "high": span[1]},
        **(_outcome(evaluation.outcome) if evaluation.basis == "forecast" else {}),
        "demand": [
            {"total": total, "low": least, "high": most}
            for total, least, most in zip(forecast.totals, forecast.low, forecast.high, strict=True)
        ],
        "scenarios": forecast.num_samples,
        **_pick(forecast, "half_life", "share_half_life", "season"),
        "closed_cycles": [case.cycle_labels[cycle] for cycle in forecast.closed_cycles],
        "opened": [names[place] for place in forecast.opened],
        "closed": [names[place] for place in forecast.closed],
    }


def _backtest(comparison: Comparison) -> Record:
    backtest = comparison.backtest
    return {
        **_pick(comparison, "recommended", "tied", "model", "forecast"),
        "replanning": comparison.replanning(comparison.chosen),
        **_pick(backtest, "radius", "cycles_tested"),
        "folds": len(backtest.folds),
        "folds_planned": backtest.folds_planned,
        "confidence": CONFIDENCE,
        "candidates": comparison.records,
    }
