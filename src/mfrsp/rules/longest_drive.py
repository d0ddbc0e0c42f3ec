"""How far a vehicle drives at a stretch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp import problem
from mfrsp.lazy import np
from mfrsp.option import Implies, Need, Option
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, RuleContext
from mfrsp.rules.rows import Rows

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


def _allows_every_drive(most: float, context: RuleContext) -> tuple[bool, str]:
    legs = [context.site_distance]
    for depot in filter(None, context.depots):
        legs += [depot.to_site, depot.from_site]
    longest = max((float(leg.max()) for leg in legs if leg is not None), default=0.0)
    return most >= longest, f"no drive is longer than {longest:,.1f} {context.unit}"


@dataclass(frozen=True, eq=False)
class LongestDrive(Rule):
    """No drive is too long, those to and from the depot included.

    Parameters
    ----------
    most
        The greatest distance of one drive, in the unit of the instance's `site_distance`.
    """

    most: float | None

    axes: ClassVar = {"most": ""}
    fractional: ClassVar = ("most",)

    subject: ClassVar = "the longest drive"
    options: ClassVar = (
        Option(
            "longest_drive",
            float,
            "Greatest distance of one drive, between two stops or to or from the depot.",
            implies=Implies.TOURING,
            needs=Need.STOP_DISTANCES,
            argument="most",
            no_effect=_allows_every_drive,
            label="One drive in {unit}, at most",
        ),
    )

    @classmethod
    def from_options(cls, arguments: dict[str, Any], context: RuleContext) -> Rule:
        if context.only_round_trips:
            legs = [np.maximum(d.to_site, d.from_site) for d in filter(None, context.depots)]
            if (far := np.min(legs, axis=0) > arguments["most"]).any():
                context.notes.warn(
                    f"--longest-drive does not reach from the depot to {context.sites(far)}."
                )
        return cls(**arguments)

    def require_fit(self, instance: Instance, periods: int | None = None) -> None:
        if self.most is not None:
            instance.require_driving_distance(f"LongestDrive.most is {self.most:g}")

    def add_rows(self, rows: Rows) -> None:
        rows.drives_at_most(float(self.limit("most", rows.instance)))

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        for vehicle, period, origin, target, distance in plan.legs(instance):
            if self.most is not None and distance > self.most:
                start, end = (
                    "the depot" if j == problem.DEPOT else wording.site(instance, j)
                    for j in (origin, target)
                )
                driven, most = (wording.distance(instance, d) for d in (distance, self.most))
                message = (
                    f"{wording.vehicle(instance, vehicle)} drives {driven} from {start} to {end} "
                    f"{wording.when(instance, period)}, but no drive may be longer than {most}."
                )
                yield Breach(self, message, origin if target == problem.DEPOT else target)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        predicate = f"may be longer than {wording.distance(instance, self.most or 0)}"
        depots = [kind.depot for kind in instance.types if kind.depot]
        if len(depots) == len(instance.types) and sites:
            away = np.min([np.maximum(d.to_site, d.from_site) for d in depots], axis=0)[sites]
            if away.max() > self.limit("most", instance):
                name = wording.site(instance, sites[away.argmax()])
                predicate += f" ({name} is {wording.distance(instance, away.max())} from the depot)"
        return Clause("no drive", predicate, "allow longer drives")
