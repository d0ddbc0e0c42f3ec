"""Opening times, and room for vehicles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp.lazy import np
from mfrsp.option import Heading, Implies, Need, Option, SiteCount, SiteWeekdays
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, RuleContext
from mfrsp.rules.rows import Rows
from mfrsp.words import counted

if TYPE_CHECKING:
    from mfrsp.arrays import Floats
    from mfrsp.problem import Instance, Plan


def _closed_periods(open_days: Any, context: RuleContext) -> Floats:
    """Periods x sites: 0 where a site is closed, and NaN for no limit.

    `open_days` has a bit for each weekday, of which Monday's is the lowest: by site, or for all.
    """
    calendar, sites = context.calendar, len(context.site_names)
    bits = np.nan_to_num(np.broadcast_to(open_days, sites), nan=0b1111111).astype(np.int64)
    weekdays = np.repeat(calendar.weekdays or (), calendar.periods_per_day)
    is_open = (bits >> weekdays[:, None]) & 1 > 0
    if (never := ~is_open.any(axis=0)).all():
        message = "--open-days leaves no site open on any day of service."
        context.notes.refuse(message, "Change it or --weekdays.")
    elif never.any():
        context.notes.warn(f"--open-days: no day of service is open at {context.sites(never)}.")
    return np.where(is_open, np.nan, 0)


@dataclass(frozen=True, eq=False)
class SiteLimit(Rule):
    """A site is open only at some times, or holds only so many vehicles.

    Parameters
    ----------
    most
        Periods x sites: the most vehicles that stand there at once. 0 is closed.
    """

    most: Any

    axes: ClassVar = {"most": "periods x sites"}

    heading: ClassVar = Heading.SITE_RULES
    options: ClassVar = (
        Option(
            "max_vehicles",
            SiteCount,
            "Most vehicles at a site at one time; 0 closes it.",
            implies=Implies.TOURING,
            argument="most",
            subject="vehicles at a site",
            label="Vehicles at a site at once, at most",
        ),
        Option(
            "open_days",
            SiteWeekdays,
            "Weekdays open to a stop, such as mon-fri or Tue,Thu.",
            implies=Implies.TOURING,
            needs=Need.WEEKDAYS,
            argument="most",
            convert=_closed_periods,
            no_effect=lambda most, _: (
                np.isnan(most),
                "every site is open on every day of service",
            ),
            subject="opening days",
            label="Days on which a site is open",
        ),
    )

    def add_rows(self, rows: Rows) -> None:
        rows.stops_at_most(self.limit("most", rows.instance, rows.periods))

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        most = self.limit("most", instance, plan.num_periods)
        for t, j in np.argwhere(plan.vehicles > most).tolist():
            there = f"{counted(plan.vehicles[t, j], 'vehicle')} {wording.when(instance, t)}"
            why = f"has room for {most[t, j]:.0f}" if most[t, j] else "is closed then"
            yield Breach(self, f"{wording.site(instance, j)} has {there}, but {why}.", j)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        most = self.limit("most", instance, periods)[:, sites]
        length = instance.periods_per_day or 1
        days = (most > 0).reshape(-1, length, len(sites)).any(axis=1)
        verb, it = wording.agree(sites, "is", "are"), wording.agree(sites, "it", "them")
        said, remedies = [], []
        if not most.all():
            remedies.append(f"open {it} more often")
            if not most.any():
                said.append(f"{verb} always closed")
            elif instance.periods_per_day and not days.all():
                said.append(f"{verb} open on {counted(days.sum(axis=0), 'day')}")
            else:
                said.append(f"{verb} open in {counted((most > 0).sum(axis=0), 'period')}")
        if (room := most[(most > 0) & (most < np.inf)]).size:
            vehicles = counted(room, "vehicle")
            said.append(f"for {vehicles} at a time" if said else f"can hold {vehicles} at a time")
            remedies += [] if remedies else ["allow more vehicles there"]
        return Clause(wording.sites(instance, sites), " ".join(said), remedies[0])
