"""Other fleets and rules, as sentences, rows and charts. None claims more than is proven."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mfrsp.backtest.batches import HOPELESS_GAP
from mfrsp.planning.results import PlanResult
from mfrsp.planning.sensitivity import Span
from mfrsp.planning.settings import PlanSettings
from mfrsp.planning.trade_offs import CurvePoint, Question
from mfrsp.report.plan import charts
from mfrsp.report.plan.numbers import amount, between, percent, signed, signed_range
from mfrsp.rules import Access
from mfrsp.words import counted, joined

_NO_PLAN = {
    "infeasible": "cannot keep the rules",
    "no_plan": "no plan found in time; one may exist",
    "not_tried": "not tried, for lack of time",
}
_RULES_NAMED = 3


class Row(NamedTuple):
    """One run. `difference` is as found, and `range` what the gaps allow if that is wider."""

    label: str
    detail: str
    point: CurvePoint
    difference: str
    range: str
    missing: str


def rows(result: PlanResult, question: Question) -> list[Row]:
    """The table of one question. Changes are set against today, and the rest against the plan."""
    plan, found = result.solution.plan, []
    for point in result.curves.get(question, ()):
        span = point.extra
        if question == "changes":
            span = _saving(result, point)
        elif question == "lifted":
            span = -span
        write = amount if question in ("changes", "lifted") else signed
        difference, wider = write(span.found), signed_range(*span, write)
        if point.chosen and question != "changes":
            difference, wider = "this plan", ""
        elif point.plan is plan and question != "changes":
            difference = "same plan"
        untried = point.status == "not_tried" and point.gap > HOPELESS_GAP
        missing = _NO_PLAN[point.status] if untried or point.plan is None else ""
        label, detail = _label(result, question, point), ""
        if point.plan is not None and not missing:
            fleet = point.plan.describe_fleet()
            named = plan.type_names is not None and point.plan.fleet_size
            telling = named if question in ("fleet", "one_type") else fleet != plan.describe_fleet()
            detail = fleet if telling else ""
        found.append(Row(label, detail, point, difference, wider, missing))
    return found


def _label(result: PlanResult, question: Question, point: CurvePoint) -> str:
    if question == "fleet":
        return f"{point.at}{'' if point.allowed else ' *'}"
    if question == "one_type":
        return str(point.at)
    if question == "lifted":
        alone = point.at in result.case.data.rule_options
        subject = _subject(point.at) if alone else "all the rules"
        return subject[0].upper() + subject[1:]
    if point.at == math.inf:
        return "No limit"
    return amount(point.at) + f" {result.case.data.distance_unit}" * (question == "access")


def _subject(options: Sequence[str]) -> str:
    """What the rule that these options make is about."""
    return PlanSettings.declared()[options[0]].subject


def _saving(result: PlanResult, point: CurvePoint) -> Span:
    assert result.against is not None
    return result.against.saving(point.objective, point.bound)


def chart(table: Sequence[Row], served: bool = False) -> charts.LineChart | None:
    """A curve of the cost, with a whisker down to each bound, or of the share `served`."""
    shown = [row.point for row in table if not row.missing]
    points = [point for point in shown if point.at < math.inf]
    if len(points) < 2:
        return None
    at, labels = [point.at for point in points], [amount(point.at) for point in points]
    styles = ["chosen" if p.chosen else "" if p.allowed else "barred" for p in points]
    if served:
        values = [point.share_served for point in points]
        return charts.line_chart(
            at, values, labels, lambda v: f"{100 * v:.4g}%", styles=styles, ceiling=1.0
        )
    costs, bounds = [point.objective for point in points], [point.bound for point in points]
    unlimited = next((point.objective for point in shown if point.at == math.inf), None)
    return charts.line_chart(at, costs, labels, styles=styles, lows=bounds, level=unlimited)


def one_more_vehicle(result: PlanResult) -> list[str]:
    """What the fleets next to the plan's would do."""
    points = {point.at: point for point in result.fleet_curve}
    size, sentences = result.solution.plan.fleet_size, []
    for word, other in (("more", points.get(size + 1)), ("fewer", points.get(size - 1))):
        if other is None:
            continue
        if other.status == "infeasible":
            sentences.append(f"With one vehicle {word}, the rules cannot be kept.")
        elif other.plan is None:
            sentences.append(f"With one vehicle {word}, no plan was found in time; one may exist.")
        elif other.gap > HOPELESS_GAP:
            sentences.append(f"Time was too short to tell what one vehicle {word} would do.")
        else:
            named = other.plan.type_names is not None and other.at
            mix = f" ({other.plan.describe_fleet()})" if named else ""
            sentences.append(
                f"One vehicle {word}{mix} would {_effect(other.extra)} and serve "
                f"{percent(other.share_served)} of demand."
            )
    return sentences


def _effect(extra: Span) -> str:
    if extra.low < 0 < extra.high:
        return f"make no proven difference to the planned cost ({signed_range(*extra)})"
    if extra.low == extra.high == 0:
        return "cost the same"
    verb, size = ("raise", extra) if extra.low >= 0 else ("lower", -extra)
    return f"{verb} the planned cost by {between(*size)}"


def rule_costs(result: PlanResult) -> list[str]:
    """What access and the other rules cost."""
    points, sentences = result.curves.get("lifted", ()), access_promise(result)
    each = [point for point in points if point.at in result.case.data.rule_options]
    others = [point for point in each if _subject(point.at) != "access"]
    if access := [point for point in each if point not in others]:
        sentences[-1] += f" That {_cost_of_rule(result, access[0])}."
    if len(each) > 1:
        proven = sorted((p for p in others if p.extra.high < 0), key=lambda p: p.extra.found)
        alone = "".join(
            f" Dropping only the rule on {_subject(p.at)} would save {between(*-p.extra)}."
            for p in proven[:_RULES_NAMED]
        )
        sentences.append(f"Keeping all the rules {_cost_of_rule(result, points[0])}.{alone}")
    elif others:
        sentences.append(f"The rule on {_subject(each[0].at)} {_cost_of_rule(result, each[0])}.")
    return sentences


def _cost_of_rule(result: PlanResult, lifted: CurvePoint) -> str:
    cost = -lifted.extra
    if cost.low == 0 and lifted.gap > HOPELESS_GAP:
        why = "the run was interrupted" if result.interrupted else "time was too short"
        return f"has a cost that is unknown, as {why}"
    return f"costs {between(*cost)} a {result.case.cycle_noun}" if cost.high else "costs nothing"


def access_promise(result: PlanResult) -> list[str]:
    """What the rule on access promises, if there is one."""
    case = result.case
    rule = next((rule for rule in case.instance.rules if isinstance(rule, Access)), None)
    if rule is None:
        return []
    within, days = (np.unique(rule.limit(field, case.instance)) for field in ("within", "days"))
    if len(within) > 1 or len(days) > 1 or within[0] == math.inf:
        return ["Every place has a stop as near and as often as was asked for it."]
    near = f"within {amount(within[0])} {case.data.distance_unit}" if within[0] else "of its own"
    when = f"on {counted(int(days[0]), 'day')} or more of" if days[0] != 1 else "at least once"
    return [f"Every place has a stop {near} {when} each {case.cycle_noun}."]


def few_changes(result: PlanResult) -> list[str]:
    """What a plan close to today's would save."""
    phrases, last = [], None
    for row in rows(result, "changes"):
        if row.missing or row.point.gap >= 1 or not 0 < row.point.at < math.inf:
            continue
        saving = _saving(result, row.point)
        verb, text = "saves ", between(*saving)
        if saving.high < 0:
            verb, text = "costs ", f"{between(*-saving)} more"
        elif saving.low < 0:
            verb, text = "makes ", "no proven difference"
        changes = counted(row.point.at, "change") if last is None else row.point.at
        phrases.append(f"{verb * (verb != last)}{text} with {changes}")
        last = verb
    sentences = [f"A plan close to today's {joined(phrases)}."] if phrases else []
    if barred := [p.at for p in result.curves.get("changes", ()) if p.status == "infeasible"]:
        sentences.append(
            "To keep your rules and your bounds on the fleet, a plan must drop or move at least "
            f"{max(barred) + 1:,.0f} of today's stops."
        )
    return [" ".join(sentences)] if sentences else []
