"""Turn the options of the service into the fields and the rules of an instance.

What each option needs, feeds and says of itself is in its declaration: see `mfrsp.option.Option`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import duration_label
from mfrsp.calendar.names import weekday_bits
from mfrsp.calendar.repeats import WHOLE_WEEKS
from mfrsp.io.planner.data import PlannerData
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.places.columns import require_unit
from mfrsp.io.planner.places.depot import DepotPlace
from mfrsp.io.planner.problems import Findings
from mfrsp.option import Implies, Need, Option, flag
from mfrsp.rules import RULES, Rule
from mfrsp.rules.base import RuleContext
from mfrsp.words import counted


def has_free_nights(calendar: Calendar, options: ReadOptions) -> bool:
    """Say whether the plan is cut into days, between which a vehicle moves at no loss of time.

    Where a day is one period, a limit on the overnight drive holds unless an option needs days.
    """
    if options.implied >= Implies.DAYS:
        return True
    limited = options.free_time is not None or options.travel_time_unit == "periods"
    return options.tours and (calendar.periods_per_day > 1 or not limited)


def with_service(
    data: PlannerData,
    options: ReadOptions,
    from_files: Mapping[str, Floats | Ints],
    depot: DepotPlace | None,
    free_nights: bool,
    findings: Findings,
) -> PlannerData:
    """Return `data` with the `service` that the options describe, and its `rule_options`.

    `from_files` has what a file gave for an option: a column of the sites file with NaN for an
    empty cell, or a schedule as periods x sites counts of stops.
    """
    for warning in options.idle_warnings():
        findings.warn(warning)
    service = dict(data.service)
    if options.shortage_cost is not None:
        service["shortage_cost"] = from_files.get("shortage_cost", options.shortage_cost)
    active = options.in_effect()
    # An option with an argument feeds its rule, or else the instance itself.
    fields = [each for each in active if each.argument and not each.subject]
    asked = list(_rules_asked_for(active))
    if not (options.tours or options.vehicles or fields or asked):
        return replace(data, service=service)

    context = RuleContext(
        calendar=data.calendar,
        site_names=data.site_names,
        distance=data.distance,
        site_distance=data.site_distance,
        unit=data.distance_unit,
        depots=tuple(place.as_depot() if place else None for place in data.type_depots),
        has_reach=data.reach is not None,
        notes=findings,
    )
    calendar = data.calendar
    types_drive = any(kind.driving_cost for kind in service.get("vehicle_types", ()))
    used = [*fields, *(each for _, own in asked for each in own)]
    values = {each.name: from_files.get(each.name, getattr(options, each.name)) for each in used}
    _refuse_unmet_needs(used, types_drive, context)
    for _, own in asked:
        _refuse_crossed_bounds(own, values, context)
    findings.raise_problems()
    for each in used:
        if each.by_place and each.by_place.holds == "distances":
            require_unit(each.name, data.distance_unit, options)
        values[each.name] = _argument(each, values[each.name], context)
    findings.raise_problems()

    service |= {each.argument: np.nan_to_num(values[each.name]) for each in fields}
    service["rules"] = tuple(
        kind.from_options({each.argument: values[each.name] for each in own}, context)
        for kind, own in asked
    )
    findings.raise_problems()
    service |= {
        "waiting_periods": calendar.waiting_periods,
        "period_names": calendar.period_labels,
        "depot": depot and depot.as_depot(),
    }
    if free_nights:
        service |= {"periods_per_day": calendar.periods_per_day, "day_names": calendar.day_labels}
    _explain(used, options, types_drive, context)
    rule_options = tuple(tuple(each.name for each in own) for _, own in asked)
    return replace(data, service=service, rule_options=rule_options)


def _rules_asked_for(active: list[Option]) -> Iterator[tuple[type[Rule], list[Option]]]:
    """Yield the class of each rule to make, with the options that were given for it."""
    names = {each.name for each in active}
    for kind in RULES.values():
        by_subject: dict[str, list[Option]] = {}
        for each in kind.declared():
            if each.argument and each.name in names:
                by_subject.setdefault(each.subject, []).append(each)
        yield from ((kind, own) for own in by_subject.values() if any(o.implies for o in own))


def _argument(option: Option, value: Any, context: RuleContext) -> Any:
    """Return what a value becomes for its rule or the instance, and warn if it changes nothing."""
    if option.by_place and isinstance(value, str):
        value = weekday_bits(value)  # As a column of weekdays is read.
    is_empty = isinstance(value, np.ndarray) and np.isnan(value).all()
    argument = option.convert(value, context) if option.convert else value
    if is_empty:
        context.notes.warn(f"{flag(option.name)}: no effect, since its column is empty.")
    elif option.no_effect:
        idle, why = option.no_effect(argument, context)
        if np.all(idle | np.isnan(argument) if np.ndim(argument) else idle):
            context.notes.warn(f"{flag(option.name)}: no effect, since {why}.")
    return argument


def _refuse_unmet_needs(used: list[Option], types_drive: bool, context: RuleContext) -> None:
    calendar = context.calendar
    unmet: dict[Need | None, tuple[str, str]] = {}
    if not calendar.has_days:
        unmet[Need.DAYS] = unmet[Need.WEEKDAYS] = (
            f"is about days, and a period is {duration_label(calendar.period_minutes or 0)}",
            "Set --period day, and let the demand wait with --demand-waits.",
        )
        if not calendar.weeks:
            unmet[Need.DAYS_OR_WEEKS] = unmet[Need.DAYS]
    elif calendar.weekdays is None:
        unmet[Need.WEEKDAYS] = "needs to know the weekday of each day of the plan", WHOLE_WEEKS
    if context.site_distance is None and not context.only_round_trips:
        remedy = "Add them to the matrix, or give the sites' coordinates."
        unmet[Need.STOP_DISTANCES] = "needs the distances between stops", remedy

    needs = {flag(each.name): each.needs for each in used}
    if types_drive:
        needs["A driving cost in --vehicles"] = Need.STOP_DISTANCES
    for who, need in needs.items():
        if need in unmet:
            context.notes.refuse(f"{who} {unmet[need][0]}.", unmet[need][1])


def _refuse_crossed_bounds(own: list[Option], values: dict[str, Any], context: RuleContext) -> None:
    names = {each.argument: each.name for each in own}
    if names.keys() >= {"least", "most"}:
        least, most = names["least"], names["most"]
        if np.any(crossed := values[least] > values[most]):
            sites = f" for {context.sites(crossed)}" if np.ndim(crossed) else ""
            message = f"{flag(least)} is above {flag(most)}{sites}."
            context.notes.refuse(message, "Change one of them.")


def _explain(
    used: list[Option], options: ReadOptions, types_drive: bool, context: RuleContext
) -> None:
    """State the span of time that figures are for, and warn of options that others void."""
    calendar, notes = context.calendar, context.notes
    if (standing := options.standing_capacity) is not None:
        periods = counted(len(calendar.periods), "period")
        notes.assume(f"--standing-capacity is there in each of the cycle's {periods}.")
        if not isinstance(standing, str) and standing > 0:
            notes.warn(
                f"--standing-capacity {standing:g} is at every one of the "
                f"{len(context.site_names):,} stops. For a few clinics, name a column of the "
                "sites file."
            )
    if counts := [flag(each.name) for each in used if each.per_cycle]:
        days = counted(context.days, "day" if calendar.has_days else "period")
        notes.assume(f"{', '.join(counts)}: counted in a whole cycle, of {days}.")
    one_stop = calendar.periods_per_day == 1
    if options.hours and options.waits_by_day and one_stop and options.free_time is None:
        notes.warn("--hours: no effect with one stop a day, since the demand waits for it.")
    if options.free_nights and (context.days == 1 or one_stop):
        notes.warn(
            "--free-nights: no effect, since it needs several days, each of several periods."
        )
    limited = any(each.subject and each.needs is Need.STOP_DISTANCES for each in used)
    if any(context.depots) and not (options.driving_cost or types_drive or limited):
        notes.warn(
            f"{'--depot' if options.depot else 'A depot in --vehicles'}: no effect on the choice "
            "of stops without --driving-cost or --longest-drive; it only adds to the distances "
            "that are reported."
        )
