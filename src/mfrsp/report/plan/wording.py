"""The findings in plain sentences, the same in the terminal and in the report."""

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.ambiguity.base import Words
from mfrsp.backtest.candidates import HISTORY, MEAN, NOMINAL, PARKED, takes_radius
from mfrsp.backtest.rolling import MIN_CYCLES
from mfrsp.backtest.verdict import Comparison
from mfrsp.planning.case import FROM_MOMENTS, Case
from mfrsp.planning.evaluation import Evaluation, Score
from mfrsp.planning.outcome import Outcome
from mfrsp.planning.results import PlanResult
from mfrsp.problem import Settings
from mfrsp.report.plan.numbers import amount, difference, gap, percent, quantity, signed
from mfrsp.words import counted, joined

_BASELINES = {
    MEAN: Words(
        abbreviation=MEAN,
        title="Average demand only",
        meaning="plans for the average {cycle}, as if demand never varied",
        summary="Planning for average demand only",
        forecast_meaning="plans for the average coming {cycle}, as if demand never varied",
    ),
    PARKED: Words(
        abbreviation=PARKED,
        title="Parked fleet",
        meaning=f"plans like model {NOMINAL}, but no vehicle ever moves",
        summary="Never moving the vehicles",
    ),
    HISTORY: AMBIGUITY_SETS[NOMINAL].words._replace(
        forecast_title="Plain history, no forecast", forecast_meaning=""
    ),
}
_FIGURES = {
    "today": "the comparison with today's timetable",
    "cost_breakdown": "the parts of the cost",
    "peak": "the cost at peak demand",
    "cost_range": "the likely range of the cost",
    "history": "the cost on the history",
    "worst_case": "the service under the worst demand",
}
_TOO_SLOW = "Model {} was not back-tested: at this size it needs a larger --time-limit."


def _words(candidate: str) -> Words:
    return _BASELINES.get(candidate) or AMBIGUITY_SETS[candidate].words


def name(candidate: str, comparison: Comparison) -> str:
    words = _words(candidate)
    title = (comparison.history and words.forecast_title) or words.title
    return title if candidate in _BASELINES else f"{title} ({candidate})"


def meaning(candidate: str, case: Case, comparison: Comparison | None = None) -> str:
    """Of a candidate in a back-test's `comparison`, or else of the case's own model."""
    words, forecast = _words(candidate), comparison.history if comparison else case.forecast
    return ((forecast and words.forecast_meaning) or words.meaning).format(cycle=case.cycle_noun)


def tested_radius(candidate: str, comparison: Comparison, case: Case) -> str:
    """How much demand a model with a radius added in the back-test."""
    if not takes_radius(candidate):
        return ""
    if not (radius := comparison.backtest.radius):
        return "Here it allowed for no extra demand (a radius of 0)."
    subject = "Its last plan" if comparison.history else "Here it"
    return f"{subject} allowed for extra demand of up to {quantity(radius)} a {case.cycle_noun}."


def worst_case(result: PlanResult) -> str:
    """What the worst demand of the plan's model is like, if the model says."""
    settings, case = result.solution.settings, result.case
    return AMBIGUITY_SETS[settings.model].words.worst_case.format(
        radius=quantity(settings.radius or 0),
        cycle=case.cycle_noun,
        basis="forecast" if case.forecast else "past",
    )


def typical(evaluation: Evaluation) -> str:
    """The cycle that an evaluation's figures are for."""
    cycle = evaluation.case.cycle_noun
    if evaluation.basis == "worst":
        return f"an average {cycle} under the model's worst demand"
    return f"an average {'past' if evaluation.basis == 'past' else 'coming'} {cycle}"


def headline(result: PlanResult) -> str:
    if not result.found:
        cause = "before the run was interrupted" if result.interrupted else "in the time allowed"
        return f"No plan was found {cause}"
    plan = result.solution.plan
    return f"Run {plan.describe_fleet()}" if plan.fleet_size else "Run no vehicles"


def no_plan(result: PlanResult) -> list[str]:
    """Why there is none, and the remedy."""
    case, model = result.case, result.solution.settings.model
    fleet = result.solution.plan.describe_fleet()
    stopped, remedy = "was interrupted", "Run it again, and let it finish."
    if not result.interrupted:
        stopped = f"reached --time-limit {case.settings.time_limit:g}"
        remedy = "Give a longer --time-limit"
        quicker = [f"--model {NOMINAL}"] * (model != NOMINAL and case.num_cycles > 0)
        quicker += ["--method auto"] * (case.settings.method != "auto")
        remedy += f", or use the quicker {joined(quicker)}." if quicker else "."
    return [
        f"The search of model {model} {stopped} before it had found a useful plan for "
        f"{counted(case.instance.num_customers, 'place')}.",
        f"The files hold only the smallest fleet allowed ({fleet}), where every search starts. "
        "It is not a recommendation: a far cheaper plan may exist.",
        remedy,
    ]


def fallback(result: PlanResult) -> list[str]:
    """That the plan is not one of the model that was wanted."""
    if result.fallback is None:
        return []
    model, step = result.fallback
    text = f"This is a plan of model {NOMINAL}, not {model}, so its cost ignores the worst case."
    if result.interrupted:
        return [f"{text} The run was interrupted before that model had a plan."]
    what = "choose that model's radius" if step == "radius" else "plan with that model"
    also = ", or a number for --radius" * (step == "radius")
    return [
        f"{text} At this size there was too little time to {what}. For model {model}, give a "
        f"longer --time-limit{also}."
    ]


def cost(result: PlanResult) -> str:
    """What the objective is, since it is not an average under every model."""
    solution, case = result.solution, result.case
    settings, parts = solution.settings, result.breakdown
    overstated = parts.relaxation > 0 if parts else settings.formulation == "published"
    return f"The planned cost is {_objective(solution.objective, settings, overstated, case)}"


def price(score: Score) -> list[str]:
    """A schedule's objective, unless that is its mean cost over the history."""
    evaluation, model, parts = score.evaluation, score.model, score.breakdown
    if model is None or parts is None:
        return []
    if evaluation.cycle_labels and amount(parts.total) == amount(evaluation.outcome.cost):
        return []
    figure = _objective(parts.total, model, parts.relaxation > 0, evaluation.case)
    return [f"Under model {model.model}, it costs {figure}"]


def _objective(value: float, settings: Settings, overstated: bool, case: Case) -> str:
    cycle = case.cycle_noun
    figure, basis = f"{amount(value)} a {cycle}", "on average"
    if settings.mean_weight < 1:
        weight, tail = percent(1 - settings.mean_weight), percent(1 - settings.cvar_level)
        basis = f"with {weight} weight on the costliest {tail} of {cycle}s"
    if not AMBIGUITY_SETS[settings.model].robust:
        demand = "follows the forecast" if case.forecast else "stays as it was"
        return f"{figure}, {basis}, if demand {demand}."
    note = " The published formulation overstates that cost." * overstated
    return f"{figure}, {basis}, under the worst demand that the model allows.{note}"


def the_round(evaluation: Evaluation) -> list[str]:
    """The stops and the driving of a service that tours."""
    case, itinerary, size = evaluation.case, evaluation.itinerary, evaluation.plan.fleet_size
    if not (evaluation.is_round and itinerary.num_stops):
        return []
    visited, sites = sum(bool(site.days) for site in itinerary.sites), len(itinerary.sites)
    where = f"{visited} of the {sites} sites" if visited < sites else f"all {sites} sites"
    subject, ending = ("The vehicle", "s") if size == 1 else ("The vehicles", "")
    text = f"{subject} make{ending} {counted(itinerary.num_stops, 'stop')} a {case.cycle_noun}"
    text += f", at {where}" * (sites > 1)
    if itinerary.distance > 0:
        text += f", and drive{ending} {amount(itinerary.distance)} {case.data.distance_unit}"
    return [f"{text}."]


def rules_kept(evaluation: Evaluation) -> list[str]:
    """Whether a schedule keeps the rules, if there are any."""
    if not evaluation.case.instance.rules:
        return []
    if not evaluation.breaches:
        return ["It keeps every rule."]
    return [
        f"It breaks the rules in {counted(len(evaluation.breaches), 'way')}. No penalty for "
        "that is in its cost, so a plan that keeps the rules may cost more."
    ]


def service(evaluation: Evaluation, cost_said: float | None = None) -> str:
    """What the plan serves, and what it costs unless the reader was just told that figure."""
    outcome, cycle = evaluation.outcome, evaluation.case.cycle_noun
    if evaluation.basis == "forecast":
        return f"On the forecast it serves {_served(outcome, cycle)}."
    if not evaluation.cycle_labels:
        return f"Under that worst demand it serves {_served(outcome, cycle)}."
    past = counted(len(evaluation.cycle_labels), f"past {cycle}")
    known = cost_said is not None and amount(cost_said) == amount(outcome.cost)
    costs = "" if known else f"cost {amount(outcome.cost)} a {cycle} and "
    return f"Over the {past} it would have {costs}served {_served(outcome, cycle)}."


def _served(outcome: Outcome, cycle: str) -> str:
    if outcome.share_served >= 1 - 1e-9:
        return "all demand"
    unmet = quantity(outcome.mean("unmet_demand"))
    return f"{percent(outcome.share_served)} of demand, leaving {unmet} a {cycle} unserved"


def proof(result: PlanResult) -> str:
    """How near the best the plan is proven to be."""
    solution = result.solution
    if solution.status == "optimal":
        if solution.gap < 1e-9:
            return "No cheaper plan exists for these data, costs and model."
        return f"No plan is more than {gap(solution.gap)} cheaper for these data, costs and model."
    stopped = solution.status == "interrupted"
    cause = "The search was interrupted" if stopped else "The search reached its time limit"
    remedy = "Run it again to finish." if stopped else "A larger --time-limit may find one."
    if solution.gap >= 1:
        return f"{cause} before it could prove anything: a far cheaper plan may exist. {remedy}"
    return f"{cause}: a plan up to {gap(solution.gap)} cheaper may exist. {remedy}"


def model_choice(result: PlanResult) -> str:
    model, case = result.solution.settings.model, result.case
    why = {"user": "You chose it.", "backtest": "The back-test chose it."}
    reason = why.get(result.chosen_by, "There was no time for a more cautious one.")
    if isinstance(result.comparison, Comparison) and result.chosen_by == "backtest":
        if result.comparison.recommended is None and not result.comparison.history_won:
            reason = "The back-test found no clear winner; this is the simplest that did not lose."
    elif result.chosen_by == "default" and model == FROM_MOMENTS:
        reason = "It is the default with little or no history."
    elif result.chosen_by == "default":
        reason = "It is the default when no back-test compares the models."
    return f"The model used ({model}) {meaning(model, case)}. {reason}"


def verdict(comparison: Comparison, case: Case) -> str:
    cycles = counted(comparison.backtest.cycles_tested, case.cycle_noun)
    tested = f"Over the back-test's {cycles}"
    if comparison.history_won:
        return f"{tested}, model {NOMINAL} on the plain history cost less than any on the forecast."
    if best := comparison.recommended:
        return f"{tested}, model {best} cost less than {joined(comparison.beaten)}: use it."
    lost = f", though {comparison.beaten[0]} cost more" if comparison.beaten else ""
    return (
        f"{tested}, the data cannot tell models {joined(comparison.tied)} apart{lost}. "
        f"Of these, {comparison.model} is the simplest."
    )


def baselines(comparison: Comparison, case: Case) -> list[str]:
    """Whether planning for uncertainty, and moving, paid."""
    cheapest, sentences = comparison.cheapest, []
    for record in comparison.records:
        if record.candidate not in (MEAN, PARKED):
            continue
        extra, subject = record.extra_cost.mean, _words(record.candidate).summary
        if record.standing == "tied":
            change = f"{signed(extra)} a {case.cycle_noun}"
            sentences.append(f"{subject} made no clear difference from {cheapest} ({change}).")
        else:
            sentences.append(
                f"{subject} cost {difference(extra, case.cycle_noun)} than {cheapest}."
            )
    return sentences


def trust(result: PlanResult) -> list[str]:
    """How far to trust the plan."""
    sentences = [proof(result), model_choice(result)]
    if len(result.evaluation.cycle_labels) > 1:
        label, most = result.evaluation.costliest
        sentences.append(
            f"A single {result.case.cycle_noun} can cost more: the costliest past one ({label}) "
            f"would have cost {amount(most)}."
        )
    sentences.append(_track_record(result))
    why = "the run was interrupted" if result.interrupted else "time ran out"
    if result.case.settings.fleet_curve and not result.fleet_curve:
        sentences.append(f"Other fleet sizes were not tried, as {why}.")
    if result.skipped:
        sentences.append(f"Left out, as {why}: {joined([_FIGURES[f] for f in result.skipped])}.")
    if isinstance(result.comparison, Comparison):
        outcome, model = result.comparison, result.solution.settings.model
        if model in outcome.beaten and result.candidate == model:
            extra = amount(outcome.record(model).extra_cost.mean)
            sentences.append(
                f"In that test it cost {extra} a {result.case.cycle_noun} more than model "
                f"{outcome.cheapest}. Consider --model {outcome.model}."
            )
    return sentences


def _track_record(result: PlanResult) -> str:
    """How the plan's model kept its promises in the back-test, or why that is unknown."""
    model, cycle = result.candidate, result.case.cycle_noun
    if not isinstance(result.comparison, Comparison):
        why = {
            "no_history": "the files give no history",
            "short_history": f"that needs {MIN_CYCLES} {cycle}s of history, and the files "
            f"hold {result.case.num_cycles}",
            "switched_off": "it was switched off",
            "time_limit": "there was too little time. Raise --time-limit",
            "interrupted": "the run was interrupted",
        }
        return f"The plan was not back-tested: {why[result.comparison]}."
    if takes_radius(model) and result.comparison.backtest.radius is None:
        return _TOO_SLOW.format(model)
    record, scores = result.comparison.record(model), result.comparison.backtest.scores
    overruns = scores.loc[scores["candidate"] == model, "disappointment"]
    text = (
        f"Tested on {len(overruns)} {cycle}s that they had not seen (the back-test), this model's "
        f"plans served {percent(record.share_served)} of demand"
    )
    if not (overruns > 0).any():
        return f"{text} and kept within their planned cost every {cycle}."
    return (
        f"{text} and went over their planned cost in {(overruns > 0).sum()} of them, "
        f"by {percent(overruns.max() / 100)} at most."
    )


def backtest_limits(comparison: Comparison) -> list[str]:
    """What the time limit did to the back-test."""
    backtest, records, sentences = comparison.backtest, comparison.records, []
    if backtest.radius is None:
        sentences += [_TOO_SLOW.format(model) for model in AMBIGUITY_SETS if takes_radius(model)]
    if len(backtest.folds) < backtest.folds_planned:
        sentences.append(
            f"To keep to the time limit, plans were made {counted(len(backtest.folds), 'time')} "
            f"instead of {backtest.folds_planned}"
            + ("." if comparison.history else ", and each was scored on a longer stretch.")
        )
    if stopped := [r.candidate for r in records if r.cycles < backtest.cycles_tested]:
        sentences.append(
            f"Stopped early, once it was clear that they would not beat {NOMINAL}: "
            f"{joined(stopped)}. Their figures cover only the earlier cycles, so compare by the "
            "extra cost. mfrsp compare runs all to the end."
        )
    if cut := sum(record.solves_cut_short for record in records):
        sentences.append(
            f"{counted(cut, 'back-test plan')} ran out of time, with gaps up to "
            f"{gap(max(record.largest_gap for record in records))}. A difference smaller than a "
            "model's gap counts as a tie; mfrsp compare with a larger --time-limit may settle it."
        )
    return sentences
