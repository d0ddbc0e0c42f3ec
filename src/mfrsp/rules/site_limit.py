"""Opening times, and room for vehicles."""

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
class SiteLimit(Rule):
    """At most `most` vehicles stand at a site at once, periods x sites. 0 is closed."""

    most: Any

    axes: ClassVar = {"most": "periods x sites"}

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
