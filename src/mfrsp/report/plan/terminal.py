"""The short summaries that the commands print."""

import textwrap
from collections.abc import Iterable

from mfrsp.backtest.verdict import Comparison
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Score
from mfrsp.planning.results import PlanResult
from mfrsp.report.plan import cautions, outlook, people, trade_offs, wording
from mfrsp.report.plan.numbers import amount, gap, quantity
from mfrsp.words import counted


def plan_summary(result: PlanResult) -> str:
    if not result.found:
        return f"{wording.headline(result)}.\n{_bullets(wording.no_plan(result))}"
    sentences = [
        *wording.the_round(result.evaluation),
        wording.cost(result),
        *outlook.cost_range(result.evaluation),
        wording.service(result.evaluation, result.solution.objective),
        *trade_offs.rule_costs(result),
        *people.against_today(result.against),
        *trade_offs.few_changes(result),
        *people.findings(result.evaluation, planned=True),
        *cautions.hints(result),
        *trade_offs.one_more_vehicle(result),
        *wording.trust(result),
        *outlook.trust(result),
    ]
    return f"{wording.headline(result)}.\n{_bullets(sentences)}"


def comparison_summary(case: Case, comparison: Comparison) -> str:
    rows = [["", "vehicles", "cost", "unmet demand", "disappointment, %", "gap"]]
    for record in comparison.records:
        fleets = dict.fromkeys(map(str, (record.smallest_fleet, record.largest_fleet)))
        intervals = record.cost, record.unmet_demand, record.disappointment
        measures = ["{} ({} to {})".format(*map(quantity, interval)) for interval in intervals]
        rows.append([record.candidate, "-".join(fleets), *measures, gap(record.largest_gap)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    notes = [
        *wording.baselines(comparison, case),
        *outlook.against_history(comparison, case),
        *outlook.replanning(comparison, case, comparison.chosen),
        *wording.backtest_limits(comparison),
        f"Figures are means for one {case.cycle_noun}, with 95% intervals. Disappointment is how "
        "far the cost went over what the plan promised.",
    ]
    if comparison.history:
        notes.append(f"Plan with --model {comparison.model} --forecast {comparison.forecast}.")
    return f"{table}\n\n{_bullets([wording.verdict(comparison, case), *notes])}"


def evaluation_summary(score: Score) -> str:
    evaluation = score.evaluation
    plan, cycle = evaluation.plan, evaluation.case.cycle_noun
    lines = [
        *wording.the_round(evaluation),
        *wording.price(score),
        wording.service(evaluation),
        *outlook.cost_range(evaluation),
        *people.findings(evaluation, planned=False),
        *people.against_today(score.against),
    ]
    if len(evaluation.cycle_labels) > 1:
        (label, most), interval = evaluation.costliest, evaluation.cost_interval
        lines.append(
            f"The 95% interval of the mean cost is {amount(interval.low)} to "
            f"{amount(interval.high)}. The costliest {cycle} ({label}) cost {amount(most)}."
        )
    fleet = plan.describe_fleet()
    if not evaluation.is_round:
        fleet += f" and {counted(plan.num_moves, 'move')}"
    parts = [
        f"The schedule has {fleet}.",
        _bullets([*lines, *wording.rules_kept(evaluation)]),
        _bullets((breach.message for breach in evaluation.breaches), indent="  "),
    ]
    return "\n".join(filter(None, parts))


def _bullets(sentences: Iterable[str], indent: str = "") -> str:
    wrapper = textwrap.TextWrapper(
        98, initial_indent=f"{indent}- ", subsequent_indent=f"{indent}  ", break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, sentences))
