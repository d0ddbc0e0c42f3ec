"""The rows of the tables of a service that tours: its days and its sites."""

import math
import re
from typing import NamedTuple

import numpy as np

from mfrsp.planning.evaluation import Evaluation
from mfrsp.report.plan.numbers import extent, percent, quantity
from mfrsp.words import joined

# More than this many days or places in one cell are counted and not named.
_NAMED = 6
_ABREAST = 4


class VehicleDay(NamedTuple):
    """Each stop is its part of the day, which is empty if a day has one period, and its site."""

    stops: list[tuple[str, str]]
    distance: float


class DayRow(NamedTuple):
    label: str
    starts_week: bool
    shifts: list[VehicleDay]


class SiteRow(NamedTuple):
    name: str
    visits: int
    days: list[str]
    gaps: str
    served: float
    places: str


def days(evaluation: Evaluation) -> list[DayRow]:
    """Each day, with every vehicle's stays in order."""
    itinerary, data = evaluation.itinerary, evaluation.case.data
    days, rows = data.calendar.days, []
    for day, periods in enumerate(itinerary.days):
        shifts = []
        for vehicle, driven in enumerate(itinerary.distances):
            stays = itinerary.stays(vehicle, day)
            stops = [(stay.label, data.site_names[stay.site]) for stay in stays]
            shifts.append(VehicleDay(stops, float(driven[periods].sum())))
        starts_week = day > 0 and days[day].week != days[day - 1].week
        rows.append(DayRow(days[day].label, starts_week, shifts))
    return rows


def vehicle_groups(evaluation: Evaluation) -> list[list[int]]:
    """The vehicles that have a stop, in even groups that each fit across a page."""
    working = np.flatnonzero([work.stops for work in evaluation.itinerary.vehicles])
    groups = math.ceil(len(working) / _ABREAST)
    return [group.tolist() for group in np.array_split(working, groups)] if groups else []


def visited_sites(evaluation: Evaluation) -> list[SiteRow]:
    """The sites with a visit, by name."""
    data, rows = evaluation.case.data, []
    for site, visits in enumerate(evaluation.itinerary.sites):
        if not visits.days:
            continue
        name, gaps = data.site_names[site], visits.gaps
        served = {data.customer_names[p]: part for p, part in evaluation.catchment(site).items()}
        when = day_names(visits.days, data.calendar.day_labels, "more: see the timetable")
        each_gap = len(set(gaps)) > 1 and len(gaps) <= _NAMED
        apart = ", ".join(map(str, gaps)) if each_gap else extent(gaps, str)
        places = _catchment_text(name, served)
        rows.append(SiteRow(name, len(visits.days), when, apart, sum(served.values()), places))
    return sorted(rows, key=lambda row: by_name(row.name))


def unvisited_sites(evaluation: Evaluation) -> list[tuple[str, str]]:
    """The sites with no visit, by name, each with what becomes of its own demand."""
    data, demand = evaluation.case.data, evaluation.places.demand
    places, rows = {name: place for place, name in enumerate(data.customer_names)}, []
    for name, visits in zip(data.site_names, evaluation.itinerary.sites, strict=True):
        if visits.days:
            continue
        fate = ""
        if name in places and demand[place := places[name]]:
            used = evaluation.sources(place)
            stops = ", ".join(_first_few([data.site_names[site] for site in used], "more"))
            share = percent(sum(used.values()) / demand[place])
            fate = f"{share} served, at {stops}" if used else "not served"
        rows.append((name, fate))
    return sorted(rows, key=lambda row: by_name(row[0]))


def by_name(name: str) -> str:
    """A key that puts ``Stop 2`` before ``Stop 10``."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.casefold())


def _catchment_text(site: str, served: dict[str, float]) -> str:
    """The places, most served first. Those under a hundredth of the whole are only counted."""
    if list(served) == [site]:
        return "itself"
    least = sum(served.values()) / 100
    named = [
        f"{'itself' if place == site else place}\N{NO-BREAK SPACE}({quantity(round(part) or part)})"
        for place, part in served.items()
        if part >= least
    ][:_NAMED]
    rest = [f"{len(served) - len(named)} more"] * (len(served) > len(named))
    return joined(named + rest) if served else "nobody"


def day_names(days: list[int], labels: tuple[str, ...], rest: str) -> list[str]:
    """The days, with three or more in a row as one stretch."""
    names: list[str] = []
    for run in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1):
        named = [labels[day] for day in run]
        names += [f"{named[0]} to {named[-1]}"] if len(named) > 2 else named
    return _first_few(names, rest)


def _first_few(items: list[str], rest: str) -> list[str]:
    if len(items) <= _NAMED + 1:
        return items
    return [*items[:_NAMED], f"and {len(items) - _NAMED} {rest}"]
