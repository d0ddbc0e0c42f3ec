"""Turn the options of the service into fields and rules of an instance.

A new option is a field of `ReadOptions` in one of the service's groups, and an entry in `_FIELDS`
or `_RULES` here. Its flag, its settings key and its sweep follow from the field. A type from
`by_place` lets it name a column of the sites file. `TOURS` and `RULES` imply free nights.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import mfrsp
from mfrsp.arrays import Floats, Ints
from mfrsp.io.planner import spans
from mfrsp.io.planner.calendar import WHOLE_WEEKS, Calendar
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.people import explain_access
from mfrsp.io.planner.places.depot import DepotPlace
from mfrsp.io.planner.places.travel import Distances
from mfrsp.io.planner.problems import Findings, Problem, flag, refusal
from mfrsp.words import counted, listed

# The fields of `mfrsp.Instance` that take the option of their name.
_FIELDS = ("stop_cost", "driving_cost", "standing_capacity")
# A class of `mfrsp.rules`, and the option behind each of its arguments.
_RULES = (
    ("SiteLimit", {"most": "max_vehicles"}),
    ("SiteLimit", {"most": "open_days"}),
    ("RequiredStops", {"least": "keep"}),
    ("Visits", {"least": "min_visits", "most": "max_visits"}),
    ("Gaps", {"least": "min_gap", "most": "max_gap"}),
    ("WorkingDays", {"most": "working_days"}),
    ("LongestDrive", {"most": "longest_drive"}),
    ("Access", {"within": "access_within", "days": "access_days"}),
    ("Changes", {"timetable": "current", "most": "max_changes"}),
    ("Budget", {"most": "budget"}),
)
# The options that mean nothing without another.
_NEEDS = {
    "access_days": "access_within",
    "max_changes": "current",
    "reach_unit": "reach",
    "default_type": "vehicles",
    **{f"{file}_sheet": file for file in ("keep", "current", "vehicles", "distances")},
    **dict.fromkeys(("travel_times_sheet", "travel_time_unit"), "travel_times"),
}
# The options that make each day a round of its own, also when a day is one period.
_BY_DAY = (
    "depot",
    "min_visits",
    "max_visits",
    "min_gap",
    "max_gap",
    "working_days",
    "access_within",
)


@dataclass(frozen=True, eq=False)
class Setting:
    """The places and times for which the options are given."""

    calendar: Calendar
    distances: Distances
    depot: DepotPlace | None
    site_names: tuple[str, ...]
    type_depots: tuple[DepotPlace | None, ...]
    types: tuple["mfrsp.VehicleType", ...]
    free_nights: bool

    @property
    def days(self) -> int:
        return len(self.calendar.day_labels)

    @property
    def calendar_days(self) -> int:
        """The length of the cycle, in the unit of the gaps."""
        return 7 * self.calendar.weeks if self.calendar.weeks else self.days

    @property
    def longest_leg(self) -> float:
        legs = [self.distances.between_sites]
        for depot in filter(None, self.type_depots):
            legs += [depot.to_site, depot.from_site]
        return max((float(leg.max()) for leg in legs if leg is not None), default=0.0)


# When an option's value changes nothing, and why.
_IDLE: dict[str, Callable[[Any, Setting], tuple[Any, str]]] = {
    "open_days": lambda most, at: (np.isnan(most), "every site is open on every day of service"),
    "keep": lambda least, at: (least == 0, "its schedule has no stop"),
    "standing_capacity": lambda amount, at: (amount == 0, "it is 0 everywhere"),
    "access_days": lambda days, at: (days == 0, "it asks for no day"),
    "min_visits": lambda least, at: (least == 0, "it asks for no visit"),
    "max_visits": lambda most, at: (most >= at.days, f"a cycle has {counted(at.days, 'day')}"),
    "min_gap": lambda least, at: (least <= 1, "two visits are always a day apart or more"),
    "working_days": lambda most, at: (most >= at.days, f"a cycle has {counted(at.days, 'day')}"),
    "longest_drive": lambda most, at: (
        most >= at.longest_leg,
        f"no drive is longer than {at.longest_leg:,.1f} {at.distances.unit}",
    ),
}


def has_free_nights(calendar: Calendar, options: ReadOptions) -> bool:
    """Say whether the plan is cut into days, between which a vehicle moves at no loss of time.

    Where a day is one period, a limit on the overnight drive holds unless a rule needs days.
    """
    if options.free_nights or any(getattr(options, name) is not None for name in _BY_DAY):
        return True
    limited = options.free_time is not None or options.travel_time_unit == "periods"
    return options.tours and (calendar.periods_per_day > 1 or not limited)


def service_fields(
    values: dict[str, Any], at: Setting, options: ReadOptions, findings: Findings
) -> tuple[dict[str, Any], tuple[tuple[str, ...], ...]]:
    """Return the arguments of `mfrsp.Instance` that the options set, and the options of each rule.

    Parameters
    ----------
    values
        The options that were read from a file: by site with NaN for an empty cell, or periods x
        sites. They replace the options' own values.
    """
    calendar = at.calendar
    names = [*_FIELDS, *(name for _, arguments in _RULES for name in arguments.values())]
    given = {name: values.get(name, getattr(options, name)) for name in names}
    given = {name: value for name, value in given.items() if value is not None}
    for name, needed in _NEEDS.items():
        is_given = getattr(options, name) != ReadOptions.model_fields[name].default
        if is_given and getattr(options, needed) is None:
            findings.warn(f"{flag(name)}: no effect without {flag(needed)}.")
            given.pop(name, None)
    if "max_changes" not in given:
        given.pop("current", None)
    shortage = values.get("shortage_cost", options.shortage_cost)
    fields = {} if shortage is None else {"shortage_cost": shortage}
    if not (options.tours or given or at.types):
        return fields, ()
    _check(given, at, options, findings)
    if "open_days" in given:
        given["open_days"] = _closed_periods(given["open_days"], at, findings)
    _say_what_is_idle(given, at, options, findings)
    _question(given, at, findings)

    fields |= {name: np.nan_to_num(given[name]) for name in _FIELDS if name in given}
    if "access_days" in given:
        given["access_days"] = np.nan_to_num(given["access_days"]).astype(int).tolist()
    rules, sources = [], []
    for kind, arguments in _RULES:
        if chosen := {key: given[name] for key, name in arguments.items() if name in given}:
            extra = {"calendar": calendar.dates} if kind == "Gaps" else {}
            rules.append(getattr(mfrsp.rules, kind)(**chosen, **extra))
            sources.append(tuple(arguments[key] for key in chosen))
    fields |= {
        "waiting_periods": calendar.waiting_periods,
        "period_names": calendar.period_labels,
        "depot": at.depot and mfrsp.Depot(at.depot.to_site, at.depot.from_site),
        "rules": tuple(rules),
        **(
            {"periods_per_day": calendar.periods_per_day, "day_names": calendar.day_labels}
            if at.free_nights
            else {}
        ),
    }
    return fields, tuple(sources)


def _check(given: dict[str, Any], at: Setting, options: ReadOptions, findings: Findings) -> None:
    """Refuse options that mean nothing on these days and places, and state the units."""

    def refuse(names: tuple[str, ...], need: str, remedy: str) -> None:
        for name in given.keys() & names:
            findings.problems.append(Problem(None, None, None, f"{flag(name)} {need}.", remedy))

    calendar, gaps = at.calendar, ("min_gap", "max_gap")
    if not calendar.has_days:
        need = f"is about days, and a period is {spans.describe(calendar.period_minutes or 0)}"
        names = ("open_days", "working_days", *(() if calendar.dates else gaps))
        refuse(names, need, "Set --period day, and let the demand wait with --demand-waits.")
    elif calendar.weekdays is None:
        refuse(("open_days",), "needs to know the weekday of each day of the plan", WHOLE_WEEKS)
    only_from_depots = all(at.type_depots) and calendar.periods_per_day == 1
    if at.distances.between_sites is None and not only_from_depots:
        need = "needs the distances between stops"
        remedy = "Add them to the matrix, or give the sites' coordinates."
        refuse(("driving_cost", "longest_drive"), need, remedy)
        if any(kind.driving_cost for kind in at.types):
            message = f"A driving cost in --vehicles {need}."
            findings.problems.append(Problem(None, None, None, message, remedy))
    for kind, arguments in _RULES:
        least, most = (given.get(arguments.get(end, "")) for end in ("least", "most"))
        if least is not None and most is not None and np.any(crossed := least > most):
            sites = f" for {_sites(at, crossed)}" if np.ndim(crossed) else ""
            message = f"{flag(arguments['least'])} is above {flag(arguments['most'])}{sites}."
            findings.problems.append(Problem(None, None, None, message, "Change one of them."))
        if kind == "Gaps" and (least is not None or most is not None):
            text = f"Gaps between visits are in {calendar.gap_unit}, of which a cycle has "
            hint = "" if calendar.dates else f" For calendar days: {WHOLE_WEEKS}"
            findings.assume(f"{text}{at.calendar_days}, and count round its end.{hint}")
    findings.raise_problems()

    if "access_within" in given:
        explain_access(given["access_within"], calendar, at.distances, options, findings)
    if "standing_capacity" in given:
        periods = counted(len(calendar.period_labels), "period")
        findings.assume(f"--standing-capacity is there in each of the cycle's {periods}.")
    if counts := [flag(n) for n in ("min_visits", "max_visits", "working_days") if n in given]:
        unit = "day" if calendar.has_days else "period"
        findings.assume(
            f"{', '.join(counts)}: counted in a whole cycle, of {counted(at.days, unit)}."
        )


def _question(given: dict[str, Any], at: Setting, findings: Findings) -> None:
    """Warn of values that rule out more than is likely to be meant."""
    weeks, most = at.calendar.weeks or 1, given.get("working_days", 0)
    if weeks > 1 and 0 < most <= at.days // weeks:
        findings.warn(
            f"--working-days {most} is for the whole cycle of {weeks} weeks. "
            f"For as many as {most} in each week, give {most * weeks}."
        )
    barred = np.broadcast_to(given.get("min_gap", 0) > at.calendar_days, len(at.site_names))
    if barred.any():
        findings.warn(
            f"--min-gap is longer than the cycle of {at.calendar_days} {at.calendar.gap_unit}, "
            f"which allows no visit to {_sites(at, barred)}. Lower it, or lengthen --cycle."
        )
    if np.ndim(standing := given.get("standing_capacity", 0)) == 0 and standing > 0:
        findings.warn(
            f"--standing-capacity {standing:g} is at every one of the {len(at.site_names):,} "
            "stops. For a few clinics, name a column of the sites file."
        )
    if all(at.type_depots) and at.calendar.periods_per_day == 1:
        legs = [np.maximum(d.to_site, d.from_site) for d in filter(None, at.type_depots)]
        if (far := np.min(legs, axis=0) > given.get("longest_drive", np.inf)).any():
            findings.warn(f"--longest-drive does not reach from the depot to {_sites(at, far)}.")


def _closed_periods(open_days: Any, at: Setting, findings: Findings) -> Floats:
    """Return periods x sites: 0 where a site is closed, and NaN for no limit.

    `open_days` is a list of weekdays as text, or by site a number with a bit for each weekday.
    """
    if isinstance(open_days, str):
        open_days = spans.weekday_bits(open_days)
    bits = np.nan_to_num(np.broadcast_to(open_days, len(at.site_names)), nan=127).astype(np.int64)
    weekdays: Ints = np.repeat(at.calendar.weekdays or (), at.calendar.periods_per_day)
    is_open = (bits >> weekdays[:, None]) & 1 > 0
    if (never := ~is_open.any(axis=0)).all():
        message = "--open-days leaves no site open on any day of service."
        raise refusal(None, message, "Change it or --weekdays.")
    if never.any():
        findings.warn(f"--open-days: no day of service is open at {_sites(at, never)}.")
    return np.where(is_open, np.nan, 0)


def _say_what_is_idle(
    given: dict[str, Any], at: Setting, options: ReadOptions, findings: Findings
) -> None:
    for name, value in given.items():
        idle, why = _IDLE[name](value, at) if name in _IDLE else (False, "")
        if name != "open_days" and np.isnan(value).all():
            idle, why = True, "its column is empty"
        if np.all(idle | np.isnan(value)):
            findings.warn(f"{flag(name)}: no effect, since {why}.")
    if "current" in given and given["max_changes"] >= (stops := int(given["current"].sum())):
        findings.warn(f"--max-changes: no effect, since today has {counted(stops, 'stop')} in all.")
    priced = options.driving_cost or any(kind.driving_cost for kind in at.types)
    if any(at.type_depots) and not (priced or "longest_drive" in given):
        findings.warn(
            f"{'--depot' if at.depot else 'A depot in --vehicles'}: no effect on the choice of "
            "stops without --driving-cost or --longest-drive; it only adds to the distances that "
            "are reported."
        )
    one_stop = at.calendar.periods_per_day == 1 and options.free_time is None
    if options.hours and options.waits_by_day and one_stop:
        findings.warn("--hours: no effect with one stop a day, since the demand waits for it.")
    if options.free_nights and (at.days == 1 or at.calendar.periods_per_day == 1):
        findings.warn("--free-nights: no effect without several days of several periods.")


def _sites(at: Setting, which: Any) -> str:
    return listed([at.site_names[site] for site in np.flatnonzero(which)])
