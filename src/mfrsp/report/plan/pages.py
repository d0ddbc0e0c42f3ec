"""The three HTML reports. Each is one file that loads nothing from elsewhere."""

from functools import cache
from pathlib import Path
from typing import Any, get_args

import jinja2

import mfrsp
from mfrsp.backtest.verdict import Comparison
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation, Score
from mfrsp.planning.results import PlanResult
from mfrsp.planning.trade_offs import Question
from mfrsp.report.plan import (
    cautions,
    charts,
    numbers,
    outlook,
    people,
    rounds,
    tables,
    trade_offs,
    wording,
)
from mfrsp.report.plan.map import draw_map, views_of
from mfrsp.words import counted, joined

# Phones and paper get a map of their own, as shrinking the wide one would shrink its text.
_NARROW_MAP, _WIDE_MAP = 350, 640
# The timetable lists the stops of a single period, or of a round, so those maps stand alone.
_ONLY_MAP = 900


def plan_page(result: PlanResult, warnings: list[str]) -> str:
    """The content of ``report.html``. `warnings` are those of reading the files."""
    doubts = cautions.about_plan(result)
    if not result.found:
        return _render("no_plan.html", result.case, doubts, warnings, result=result)
    return _render(
        "plan.html",
        result.case,
        doubts,
        warnings,
        result=result,
        hints=cautions.hints(result),
        situations=tables.situations(result),
        **_schedule_parts(result.evaluation, result.solution.objective),
        curves={question: trade_offs.rows(result, question) for question in get_args(Question)},
        against=result.against,
        planned=True,
        comparison=result.comparison if isinstance(result.comparison, Comparison) else None,
    )


def comparison_page(case: Case, comparison: Comparison, warnings: list[str]) -> str:
    """The content of ``comparison.html``."""
    doubts = cautions.about_case(case)
    return _render("comparison.html", case, doubts, warnings, comparison=comparison)


def evaluation_page(score: Score, warnings: list[str], schedule: str) -> str:
    """The content of ``evaluation.html``. `schedule` names the file that was scored."""
    evaluation, found = score.evaluation, cautions.about_score(score)
    parts = _schedule_parts(evaluation, evaluation.outcome.cost) | {"schedule": schedule}
    parts |= {"against": score.against, "curves": {"changes": []}, "planned": False}
    return _render("evaluation.html", evaluation.case, found, warnings, score=score, **parts)


def _schedule_parts(evaluation: Evaluation, level: float) -> dict[str, Any]:
    case, views, tours = evaluation.case, views_of(evaluation), evaluation.is_round
    costs = evaluation.outcome.table["total_cost"].tolist()
    wide = _ONLY_MAP if tours or len(views) == 1 else _WIDE_MAP
    parts = {
        "evaluation": evaluation,
        "tours": tours,
        "views": views,
        "maps": {
            "wide": draw_map(evaluation, views, wide),
            "narrow": draw_map(evaluation, views, _NARROW_MAP),
        },
        "shortage": tables.shortage(evaluation),
        "shortage_columns": tables.shortage_columns(evaluation),
        "cost_chart": charts.by_cycle(costs, evaluation.cycle_labels, level),
        "forecast_chart": case.forecast and charts.forecast_chart(case, case.forecast),
    }
    if not tours:
        stops = [tables.stops(evaluation, period) for period in range(evaluation.plan.num_periods)]
        return parts | {"stops": stops, "timetable": tables.timetable(evaluation)}
    return parts | {
        "days": rounds.days(evaluation),
        "vehicle_groups": rounds.vehicle_groups(evaluation),
        "visited": rounds.visited_sites(evaluation),
        "unvisited": rounds.unvisited_sites(evaluation),
    }


def _setting_text(value: Any) -> str:
    # A report is passed around, and its author's folders are nobody else's business.
    if isinstance(value, Path):
        return value.name
    if isinstance(value, tuple):
        return ", ".join(value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


@cache
def _environment() -> jinja2.Environment:
    """One for all pages, as it keeps the templates that it has compiled."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    writers = (numbers.amount, numbers.as_given, numbers.gap, numbers.percent, numbers.quantity)
    others = (numbers.signed, numbers.extent, numbers.journey, counted)
    environment.filters.update({f.__name__: f for f in (*writers, *others)})
    environment.filters["first_up"] = lambda text: text[:1].upper() + text[1:]
    return environment


def _render(template: str, case: Case, doubts: list[str], warnings: list[str], **parts: Any) -> str:
    block = case.data.calendar.block_noun
    page = _environment().get_template(template)
    return page.render(
        case=case,
        data=case.data,
        settings=case.settings,
        changed_settings={
            name: _setting_text(value)
            for name, value in case.settings.model_dump(exclude_defaults=True).items()
        },
        cycle=case.cycle_noun,
        block_noun=case.cycle_noun if block == "cycle" else block,
        day_noun="day" if case.data.calendar.has_days else "period",
        rules=tables.rules(case),
        cautions=doubts,
        warnings=warnings,
        demand_chart=charts.by_cycle(case.totals, case.data.cycle_labels),
        as_given=numbers.as_given,
        joined=joined,
        charts=charts,
        say=wording,
        outlook=outlook,
        people=people,
        trade=trade_offs,
        version=mfrsp.__version__,
        **parts,
    )
