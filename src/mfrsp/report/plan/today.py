"""A plan against today's timetable, as sentences and rows."""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.planning.sensitivity import fleet_fits
from mfrsp.planning.today import AgainstToday
from mfrsp.report.plan.numbers import amount, percent
from mfrsp.report.plan.rounds import by_name, day_names
from mfrsp.words import counted


class SiteChange(NamedTuple):
    """A site's stops today and in the plan, and the periods in which some are dropped or added."""

    name: str
    before: int
    after: int
    dropped: list[str]
    added: list[str]


def summary(against: AgainstToday, objective: float) -> list[str]:
    """What changes, what that saves and who notices. `objective` is the plan's cost."""
    case, today = against.new.case, against.today
    dropped, added = int(against.dropped.sum()), int(against.added.sum())
    stops = today.itinerary.num_stops
    change = f"drops {dropped:,} of the {counted(stops, 'stop')}" if dropped else "drops no stop"
    if stops > 1 and dropped in (0, stops):
        change = f"{'drops' if dropped else 'keeps'} all {stops:,} stops"
    saving = against.saving(objective, objective).found
    money = "costs the same"
    if saving:
        money = (
            f"costs {amount(abs(saving))} a {case.cycle_noun} {'less' if saving > 0 else 'more'}"
        )
        if against.objective > 0:
            money += f" ({percent(abs(saving) / against.objective)})"
    text = f"Compared with today's timetable, it {change}, "
    text += f"adds {amount(added) if added else 'none'}, and {money}."
    if against.shifts:
        gain, lose = len(against.gainers), len(against.losers)
        text += f" Service gets better in {counted(gain, 'place') if gain else 'no place'}"
        text += f", and worse in {amount(lose) if lose else 'none'}."
    new = against.new
    if new.outcome.cost < today.outcome.cost and new.nearest.cost > today.nearest.cost:
        text += " If everyone goes to the nearest stop, though, today's is the cheaper."
    if today.breaches:
        text += f" Today's timetable breaks the rules in {counted(len(today.breaches), 'way')}."
    if not fleet_fits(case.instance, today.plan):
        text += f" Today's fleet of {today.plan.describe_fleet()} is outside your bounds."
    return [text]


def site_changes(against: AgainstToday) -> list[SiteChange]:
    """The sites whose stops change, by name."""
    data, dropped, added = against.new.case.data, against.dropped, against.added
    before, after = (e.plan.vehicles.sum(axis=0).tolist() for e in (against.today, against.new))

    def when(stops: Ints) -> list[str]:
        periods = np.flatnonzero(stops).tolist()
        return day_names(periods, data.period_labels, "more") if periods else []

    rows = [
        SiteChange(name, before[site], after[site], when(dropped[:, site]), when(added[:, site]))
        for site, name in enumerate(data.site_names)
        if dropped[:, site].any() or added[:, site].any()
    ]
    return sorted(rows, key=lambda row: by_name(row.name))
