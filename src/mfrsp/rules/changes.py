"""Staying close to a timetable that people know."""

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
class Changes(Rule):
    """At most `most` of the stops in periods x sites `timetable` are dropped. New ones are free."""

    timetable: Any
    most: int | None

    axes: ClassVar = {"timetable": "periods x sites", "most": ""}
    floors: ClassVar = ("timetable",)

    def add_rows(self, rows: Rows) -> None:
        timetable = self.limit("timetable", rows.instance, rows.periods)
        if self.most is not None and timetable.sum() > self.most:
            kept = rows.capped(rows.stops[timetable > 0][:, None], timetable[timetable > 0])
            rows.at_least(kept, timetable.sum() - self.most)

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        dropped = (self.limit("timetable", instance, plan.num_periods) - plan.vehicles).clip(0)
        if self.most is not None and dropped.sum() > self.most:
            where = wording.sites(instance, np.flatnonzero(dropped.any(axis=0)).tolist())
            drops = f"drops {dropped.sum():.0f} of today's stops, at {where}"
            yield Breach(self, f"The plan {drops}, but may drop at most {self.most}.")

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        timetable = self.limit("timetable", instance, periods)
        kept = f"{timetable.sum() - (self.most or 0):.0f} of today's"
        predicate = f"must keep {kept} {counted(timetable.sum(), 'stop')}"
        return Clause("the plan", predicate, "allow more changes")
