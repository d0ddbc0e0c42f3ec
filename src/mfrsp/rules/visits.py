"""How often a site is visited."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mfrsp.problem import Instance, Plan
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows
from mfrsp.words import counted


@dataclass(frozen=True, eq=False)
class Visits(Rule):
    """By site: the number of days on which a vehicle stands there is from `least` to `most`."""

    least: Any = None
    most: Any = None

    axes: ClassVar = {"least": "sites", "most": "sites"}
    needs_days: ClassVar = True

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
