"""Stops that are settled already."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp.lazy import np
from mfrsp.option import Implies, Option
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows
from mfrsp.words import counted, joined

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class RequiredStops(Rule):
    """Some stops are settled, and every plan makes them.

    Parameters
    ----------
    least
        Periods x sites: the fewest vehicles that stand there.
    """

    least: Any

    axes: ClassVar = {"least": "periods x sites"}

    subject: ClassVar = "kept stops"
    options: ClassVar = (
        Option(
            "keep",
            Path,
            "Schedule whose stops every plan must make.",
            implies=Implies.TOURING,
            argument="least",
            no_effect=lambda least, _: (least == 0, "its schedule has no stop"),
            label="Stops that must be kept",
        ),
    )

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
