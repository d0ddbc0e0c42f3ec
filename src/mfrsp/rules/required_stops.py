"""Stops that are settled already."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mfrsp.problem import Instance, Plan
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows
from mfrsp.words import counted, joined


@dataclass(frozen=True, eq=False)
class RequiredStops(Rule):
    """At least `least` vehicles stand at a site, periods x sites."""

    least: Any

    axes: ClassVar = {"least": "periods x sites"}

    def add_rows(self, rows: Rows) -> None:
        rows.stops_at_least(self.limit("least", rows.instance, rows.periods))

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        least = self.limit("least", instance, plan.num_periods)
        for t, j in np.argwhere(plan.vehicles < least).tolist():
            needs = f"needs {counted(least[t, j], 'vehicle')} {wording.when(instance, t)}"
            has = plan.vehicles[t, j] or "none"
            yield Breach(self, f"{wording.site(instance, j)} {needs}, but has {has}.", j)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        least = self.limit("least", instance, periods)[:, sites]
        times = [wording.when(instance, t) for t in np.flatnonzero(least.any(axis=1)).tolist()]
        vehicles = counted(least[least > 0], "vehicle")
        kept = wording.agree(
            sites, f"must have {vehicles}", f"have kept stops, of {vehicles} each,"
        )
        predicate = f"{kept} {joined(times, 'times')}"
        return Clause(wording.sites(instance, sites), predicate, "drop or move a kept stop")
