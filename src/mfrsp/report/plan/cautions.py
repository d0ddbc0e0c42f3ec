"""Reasons to doubt a result, and hints, each with what to do about it."""

from collections.abc import Iterator

import numpy as np

from mfrsp.ambiguity.registry import AMBIGUITY_SETS, model_options
from mfrsp.backtest.rolling import MIN_CYCLES
from mfrsp.option import flag
from mfrsp.planning.case import FROM_MOMENTS, Case
from mfrsp.planning.evaluation import Evaluation, Score
from mfrsp.planning.results import PlanResult
from mfrsp.planning.settings import PlanSettings
from mfrsp.report.plan import outlook, wording
from mfrsp.report.plan.numbers import amount, as_given, extent, percent, quantity
from mfrsp.words import counted, listed


def about_case(case: Case) -> list[str]:
    """Cautions that hold whatever the plan."""
    checks = (_other_units, _drift, _gaps_in_history, _out_of_reach)
    return [text for check in checks for text in check(case)]


def about_plan(result: PlanResult) -> list[str]:
    """Cautions about a plan, and settings that had no effect on it."""
    case, settings = result.case, result.case.settings
    model, size = result.solution.settings.model, result.solution.plan.fleet_size
    kind = AMBIGUITY_SETS[model]
    cycle, used = case.cycle_noun, len(case.cycle_labels)
    if not result.found:
        return about_case(case)
    found = wording.fallback(result) + about_case(case) + _own_choice(result.evaluation)
    if size == 0 and case.instance.fleet_range[1]:
        found.append(_no_vehicle(case))
    if idle := sum(not work.stops for work in result.evaluation.itinerary.vehicles):
        found.append(_idle_vehicles(result, idle))
    if 0 < used < MIN_CYCLES:
        found.append(
            f"The plan rests on only {counted(used, cycle)} of history, so demand is likely to "
            f"leave the range seen so far. --model {FROM_MOMENTS} with --margin 0.2 allows for 20% "
            "beyond it."
        )
    if settings.margin and not kind.robust:
        found.append(f"--margin has no effect on this plan: model {model} does not use the range.")
    if settings.radius != "auto" and not kind.takes_radius:
        found.append(f"--radius has no effect on this plan: model {model} has no radius.")
    for name, option in model_options().items():
        if option not in kind.options and getattr(settings, name) != option.default:
            found.append(f"{flag(name)} has no effect on this plan: model {model} does not use it.")
    if result.interrupted and settings.radius == "auto" and result.solution.settings.radius == 0:
        found.append("The radius is 0, because Ctrl-C came before one was chosen.")
    if settings.forecast == "auto" and not case.num_cycles:
        found.append("--forecast has no effect on this plan: the files give no history.")
    if settings.horizon != PlanSettings.model_fields["horizon"].default and not case.forecast:
        found.append("--horizon has no effect on this plan: it is not made for a forecast.")
    if settings.window and not case.num_cycles:
        found.append("--window has no effect on this plan: the files give no history.")
    return found


def about_score(score: Score) -> list[str]:
    """Cautions about the score of a schedule."""
    found = about_case(score.evaluation.case) + _own_choice(score.evaluation)
    if score.model is None:
        found.append(
            f"The schedule's cost under model {score.evaluation.case.settings.model} was not "
            "worked out, as --radius is auto. Give the radius that the plan's summary.json states."
        )
    return found


def hints(result: PlanResult) -> list[str]:
    """What the planner may have meant, though the plan is sound for what was asked."""
    case, plan = result.case, result.solution.plan
    if case.settings.demand_waits != "period" or plan.num_periods == 1:
        return []
    # A limit on changes or on money explains a plan that stays put or serves few.
    held_back = case.settings.max_changes is not None or case.settings.budget is not None
    if not result.found or held_back:
        return []
    if result.evaluation.outcome.share_served < 0.5:
        seen = "Most demand goes unserved."
    elif plan.vehicles.any() and not plan.num_moves and case.instance.num_sites > 1:
        seen = f"No vehicle changes its stop all {case.cycle_noun}."
    else:
        return []
    return [
        f"{seen} That can be right for a service whose demand is lost unless it is met when it "
        "arises. If your people wait for the next visit, as for a mobile library or pantry, "
        "--demand-waits may be what you meant: try --demand-waits cycle."
    ]


def _no_vehicle(case: Case) -> str:
    instance, cycle = case.instance, case.cycle_noun
    cheapest = min(instance.types, key=lambda kind: kind.fixed_cost)
    one = "The cheapest" if len(instance.types) > 1 else "One"
    costs = f"{one} costs {as_given(cheapest.fixed_cost)} a {cycle}"
    fixed = "each fixed_cost" if instance.vehicle_types else "--fixed-cost"
    check = f"Check that {fixed} is for one {cycle}"
    if case.settings.budget is not None:
        return (
            f"No vehicle was found that pays for itself within --budget "
            f"{as_given(case.settings.budget)}. {costs}, and any stops and driving on top."
        )
    if instance.standing_capacity.any():
        return f"No vehicle was found to pay for itself beside the standing capacity. {costs}."
    if instance.beyond_paper:
        return (
            f"No vehicle was found to pay for itself. {costs}, and any stops and driving on top. "
            f"{check} and --stop-cost for one stop, raise --shortage-cost, or set --min-visits."
        )
    most = cheapest.capacity * len(case.data.period_labels) * instance.shortage_costs.max()
    why = f"even when always full, avoids only {amount(most)} of shortage cost"
    if most > cheapest.fixed_cost:
        full = percent(cheapest.fixed_cost / most)
        why = (
            f"to avoid as much shortage cost, must be at least {full} full on average. It would "
            "be idle too often for that: the demand that the model counts on is too small, too "
            "irregular or too far from any one stop"
        )
    return (
        f"No vehicle was found to pay for itself. {costs} and, {why}. {check}, raise "
        "--shortage-cost, or set --fleet."
    )


def _other_units(case: Case) -> Iterator[str]:
    """Demand that would fill far more vehicles than there are stops."""
    data, capacity = case.data, max(kind.capacity for kind in case.instance.types)
    mean = data.mean if data.samples is None else data.samples.mean(axis=0)
    demand = float(np.asarray(mean).sum()) / len(data.period_labels)
    if 0 < capacity * max(30, min(200, 10 * len(data.site_names))) < demand:
        yield (
            f"The demand of one period, {quantity(demand)}, would fill {demand / capacity:,.0f} "
            f"vehicles of capacity {as_given(capacity)}, so the two look to be in different units. "
            "--capacity must be for the time that one figure of demand covers: for a year, if the "
            "figures are yearly. For running totals, set --cumulative."
        )


def _idle_vehicles(result: PlanResult, idle: int) -> str:
    instance, plan = result.case.instance, result.solution.plan
    least = [kind.min_fleet for kind in instance.types]
    unused = plan.types[[not work.stops for work in result.evaluation.itinerary.vehicles]]
    remedy = "The others can run this timetable."
    if plan.fleet_size <= instance.min_fleet:
        remedy = "Lower --fleet or --min-fleet."
    elif (plan.fleet_by_type(instance) <= least)[unused].any():
        remedy = "Lower the type's min_fleet in --vehicles."
    return (
        f"{counted(idle, 'vehicle')} {'has' if idle == 1 else 'have'} no stop all "
        f"{result.case.cycle_noun}, and the fixed cost is still counted. {remedy}"
    )


def _own_choice(evaluation: Evaluation) -> list[str]:
    if not evaluation.choice_matters:
        return []
    sent, chosen = evaluation.outcome, evaluation.nearest
    served = percent(chosen.share_served), percent(sent.share_served)
    fewer = f"serves {served[0]} of demand in place of {served[1]}, and " * (served[0] != served[1])
    return [
        "These figures assume that people can be sent to any stop with room. If everyone goes "
        f"to the nearest stop, the timetable {fewer}costs {amount(chosen.cost)} in place of "
        f"{amount(sent.cost)}. Direct or book people to their stops, or allow more capacity."
    ]


def _drift(case: Case) -> list[str]:
    found, cycle = case.drift, case.cycle_noun
    if found is None:
        return []
    if found.kind == "trend":
        change = f" by {percent(abs(found.late / found.early - 1))}" if found.early else ""
        what = (
            f"it {'rose' if found.late > found.early else 'fell'}{change}, from "
            f"{quantity(found.early)} a {cycle} in the first {found.span} {cycle}s to "
            f"{quantity(found.late)} in the last {found.span}"
        )
    elif found.kind == "waves":
        what = f"it stays high or low for many {cycle}s at a time"
    else:
        what = f"it moved between places or periods from the first {cycle}s to the last"
    if case.forecast:
        return [
            f"Demand drifts: {what}. The forecast follows that, but cannot foresee a turn. It is "
            f"made for {outlook.coming(case)}: plan again then, with the new figures."
        ]
    remedy = "Plan again often, and try --forecast auto, which follows it"
    if (window := case.settings.window) and window < case.num_cycles:
        remedy = f"Only the latest {counted(window, cycle)} are planned on; plan again often"
    return [
        f"Demand drifts: {what}. Without a forecast every past {cycle} counts alike, and a "
        f"cautious model is no cure for that. {remedy}."
    ]


def _gaps_in_history(case: Case) -> Iterator[str]:
    """Closures, and counts that seem to stop where the vehicles were full."""
    forecast = case.forecast
    if forecast and len(case.cycle_labels) - 1 in forecast.closed_cycles:
        yield (
            f"The history ends with next to no demand ({case.cycle_labels[-1]}). The forecast "
            "takes that for a closure, and expects demand to return to its earlier level. If it "
            "will not, plan on the latest cycles alone with --window."
        )
    if forecast and forecast.closed:
        places = listed([case.data.customer_names[place] for place in forecast.closed])
        yield (
            f"Demand has stopped at {places}, so the forecast expects none there. If it will "
            "return, or was only not recorded, correct the history or use --forecast none."
        )
    if pile := case.ceiling:
        figures = "totals over all places" if pile.in_total else "counts"
        yield (
            f"The {figures} pile up at {as_given(pile.value)}: {pile.times:,} of the {pile.of:,} "
            "above 0 are exactly that. If they record people served, they miss those who came when "
            "a vehicle was full or absent, and the plan will be too small. Add the people turned "
            f"away to the history, or allow for them with --model {FROM_MOMENTS} --margin 0.2."
        )


def _out_of_reach(case: Case) -> Iterator[str]:
    """Places whose nearest site is too dear to go to. The reader warns of those with none."""
    data, nearest = case.data, case.instance.distance.min(axis=1)
    far = np.flatnonzero((nearest > case.break_even) & np.isfinite(nearest))
    if far.size:
        yield (
            f"No stop lies within {extent(case.break_even[far])} {data.distance_unit} of "
            f"{listed([data.customer_names[place] for place in far])}, and "
            "beyond that distance serving costs more than a shortage, so they are never served. "
            "Add a stop, raise --shortage-cost or lower --assignment-cost."
        )
