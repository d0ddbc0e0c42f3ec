"""How far a vehicle drives at a stretch."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mfrsp.problem import Instance, Plan
from mfrsp.problem.plan import DEPOT
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule
from mfrsp.rules.rows import Rows


@dataclass(frozen=True, eq=False)
class LongestDrive(Rule):
    """No drive is longer than `most`, those to and from the depot included."""

    most: float | None

    axes: ClassVar = {"most": ""}
    fractional: ClassVar = ("most",)

    def require_fit(self, instance: Instance, periods: int | None = None) -> None:
        if self.most is not None:
            instance.require_driving_distance(f"LongestDrive.most is {self.most:g}")

    def add_rows(self, rows: Rows) -> None:
        rows.drives_at_most(float(self.limit("most", rows.instance)))

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        for leg in plan.legs(instance):
            if self.most is not None and leg.distance > self.most:
                ends = leg.origin, leg.target
                start, end = (
                    "the depot" if j == DEPOT else wording.site(instance, j) for j in ends
                )
                driven, most = (wording.distance(instance, d) for d in (leg.distance, self.most))
                message = (
                    f"{wording.vehicle(instance, leg.vehicle)} drives {driven} from "
                    f"{start} to {end} {wording.when(instance, leg.period)}, but no drive may be "
                    f"longer than {most}."
                )
                yield Breach(self, message, leg.origin if leg.target == DEPOT else leg.target)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        predicate = f"may be longer than {wording.distance(instance, self.most or 0)}"
        depots = [kind.depot for kind in instance.types if kind.depot]
        if len(depots) == len(instance.types) and sites:
            away = np.min([np.maximum(d.to_site, d.from_site) for d in depots], axis=0)[sites]
            if away.max() > self.limit("most", instance):
                name = wording.site(instance, sites[away.argmax()])
                predicate += f" ({name} is {wording.distance(instance, away.max())} from the depot)"
        return Clause("no drive", predicate, "allow longer drives")
