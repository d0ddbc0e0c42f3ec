"""Staying close to a timetable that people know."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp.lazy import np
from mfrsp.option import Heading, Implies, Option
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, RuleContext
from mfrsp.rules.rows import Rows
from mfrsp.words import counted

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class Changes(Rule):
    """The plan drops only so many of a timetable's stops. New stops are free.

    Parameters
    ----------
    timetable
        Periods x sites: the vehicles that stand there today.
    most
        The most of those stops that are dropped. A stop that moves counts as dropped.
    """

    timetable: Any
    most: int | None

    axes: ClassVar = {"timetable": "periods x sites", "most": ""}
    floors: ClassVar = ("timetable",)

    subject: ClassVar = "changes"
    heading: ClassVar = Heading.TODAY
    options: ClassVar = (
        Option(
            "current",
            Path,
            "Today's schedule, to set the plan against.",
            implies=Implies.NOTHING,
            argument="timetable",
            label="Today's timetable",
        ),
        Option(
            "max_changes",
            int,
            "Most of today's stops that the plan may drop or move. New stops are free.",
            only_with="current",
            argument="most",
            label="Today's stops that are dropped, at most",
        ),
    )

    @classmethod
    def from_options(cls, arguments: dict[str, Any], context: RuleContext) -> Rule:
        if arguments["most"] >= (stops := int(arguments["timetable"].sum())):
            why = f"today has {counted(stops, 'stop')} in all"
            context.notes.warn(f"--max-changes: no effect, since {why}.")
        return cls(**arguments)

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
