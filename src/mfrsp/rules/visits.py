"""How often a site is visited."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp.lazy import np
from mfrsp.option import Heading, Option, SiteCount
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, allows_every_day
from mfrsp.rules.rows import Rows
from mfrsp.words import counted

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class Visits(Rule):
    """Each site has so many visits, which are the days on which a vehicle stands there.

    Parameters
    ----------
    least, most
        By site: the fewest and the most visits in the whole plan.
    """

    least: Any = None
    most: Any = None

    axes: ClassVar = {"least": "sites", "most": "sites"}
    needs_days: ClassVar = True

    subject: ClassVar = "visits"
    heading: ClassVar = Heading.SITE_RULES
    options: ClassVar = (
        Option(
            "min_visits",
            SiteCount,
            "Fewest days with a stop at a site, in a whole cycle.",
            per_cycle=True,
            argument="least",
            no_effect=lambda least, _: (least == 0, "it asks for no visit"),
            label="Visits to a site in a {cycle}, at least",
        ),
        Option(
            "max_visits",
            SiteCount,
            "Most days with a stop at a site, in a whole cycle.",
            per_cycle=True,
            argument="most",
            no_effect=allows_every_day,
            label="Visits to a site in a {cycle}, at most",
        ),
    )

    def add_rows(self, rows: Rows) -> None:
        sites = np.arange(rows.instance.num_sites)
        rows.at_least(rows.visits.T, self.limit("least", rows.instance), sites)
        rows.at_most(rows.visits.T, self.limit("most", rows.instance), sites)

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        least, most = self.limit("least", instance), self.limit("most", instance)
        for j, count in enumerate(plan.visits(instance).sum(axis=0).tolist()):
            has = f"{wording.site(instance, j)} has {counted(count, 'visit')}"
            if count < least[j]:
                yield Breach(self, f"{has}, but needs {least[j]:.0f}.", j)
            if count > most[j]:
                yield Breach(self, f"{has}, but may have at most {most[j]:.0f}.", j)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        who, total = wording.sites(instance, sites), wording.agree(sites, "", " in all")
        visits = counted(self.limit("least" if floor else "most", instance)[sites].sum(), "visit")
        if not floor:
            return Clause(who, f"may have at most {visits}{total}", "allow more visits")
        predicate = f"{wording.agree(sites, 'needs', 'need')} {visits}{total}"
        days = periods // (instance.periods_per_day or periods)
        if self.limit("least", instance)[sites].max() > days:
            predicate += f" in a cycle of {counted(days, 'day')}"
        return Clause(who, predicate, "ask for fewer visits")
