"""How far people can go to a stop, and what the options that concern them mean here."""

from typing import Any

import numpy as np

from mfrsp.io.planner import spans
from mfrsp.io.planner.calendar import Calendar
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.places.matrix import Matrix, require_pairs
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.places.travel import Distances, time_unit
from mfrsp.io.planner.problems import Findings, flag, refusal
from mfrsp.io.planner.tables.vocabulary import header_words
from mfrsp.words import counted, listed


def find_reach(
    given: Any,
    places: Places,
    distances: Distances,
    times: Matrix | None,
    options: ReadOptions,
    findings: Findings,
) -> dict[str, Any]:
    """Return the fields of `PlannerData` for a reach: a number, by customer, or None."""
    if given is None:
        return {}
    way, unit = distances.to_customers, distances.unit
    if options.reach_unit == "min":
        if times is None or time_unit(times, options) not in spans.MINUTES:
            remedy = f"Give --travel-times, or a reach in {unit}."
            raise refusal(None, "--reach is in minutes, and no file gives minutes.", remedy)
        require_pairs(times, places, places.is_customer)
        way = times.values[np.ix_(places.is_customer, places.is_site)]
        way, unit = way * spans.MINUTES[time_unit(times, options)], "min"
    require_unit("reach", unit, options)
    reach = np.broadcast_to(np.where(np.isnan(given), np.inf, given), len(way))
    # A way that is exactly as long must not be lost to the conversion of its unit.
    beyond = way > reach[:, None] * (1 + 1e-12)
    findings.assume(
        f"--reach is in {unit}, from a place to a stop: {beyond.sum():,} of {beyond.size:,} such "
        "pairs are too far for people. Vehicles may still drive them."
    )
    if not beyond.any():
        findings.warn(f"--reach: no effect, since every stop is within it ({unit}) of every place.")
    if (cut_off := beyond.all(axis=1)).any():
        names = np.array(places.names.names, dtype=object)[places.is_customer][cut_off]
        findings.warn(f"--reach: no plan can serve {listed(names.tolist())}, with no stop in it.")
    return {"reach": reach, "reach_unit": unit, "out_of_reach": beyond}


def require_unit(option: str, unit: str, options: ReadOptions) -> None:
    """Refuse a column of distances whose header ends in another unit."""
    header = options.site_columns.get(option, "")
    stated = spans.UNITS.get("".join(header_words(header)[-1:]), unit)
    if stated != unit:
        remedy = "Convert the column and rename it"
        if stated in spans.KILOMETRES and unit in spans.KILOMETRES:
            remedy += f", or work in {stated} throughout with --distance-unit {stated}"
        elif (option, stated) == ("reach", "min"):
            remedy = "Set --reach-unit min"
        message = f"{flag(option)} is in {unit}, and its column '{header}' in {stated}."
        raise refusal(None, message, f"{remedy}.")


def explain_access(
    within: Any, calendar: Calendar, distances: Distances, options: ReadOptions, findings: Findings
) -> None:
    """State the unit of ``--access-within``, and how often it asks for a stop."""
    require_unit("access_within", distances.unit, options)
    noun, weeks = "day" if calendar.has_days else "period", calendar.weeks or 0
    cycle = {0: f"cycle of {counted(len(calendar.day_labels), noun)}", 1: "week"}
    span = cycle.get(weeks, f"whole cycle of {weeks} weeks")
    days = options.access_days
    often = f"as many {noun}s as its column says" if isinstance(days, str) else None
    findings.assume(
        f"--access-within is in {distances.unit}: each place has a stop that near on at least "
        f"{often or counted(1 if days is None else int(days), noun)} in each {span} "
        "(--access-days)."
    )
    if weeks > 1 and days is None:
        findings.warn(
            f"--access-within asks for one stop in the {span}, not for one each week. "
            f"--access-days {weeks} asks for {weeks}, which need not fall in different weeks."
        )
    if options.reach is not None:
        findings.assume("A stop counts for --access-within only if it is also within --reach.")
    if np.all(within >= distances.to_customers.max(axis=1)):
        findings.warn(
            f"--access-within: any stop at all meets it, as no place is farther than "
            f"{distances.to_customers.max():,.1f} {distances.unit} from any."
        )
