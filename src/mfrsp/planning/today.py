"""A plan against the timetable that runs today."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.outcome import Outcome
from mfrsp.planning.people import ServiceLevel
from mfrsp.planning.sensitivity import Span

# A place gains or loses once its cost moves by this share of that of leaving it wholly unserved.
_NOTABLE = 0.01


class PlaceChange(NamedTuple):
    """How one place fares, today and under the plan."""

    place: int
    before: ServiceLevel
    after: ServiceLevel

    @property
    def gain(self) -> float:
        """The fall in the cost of its travel and shortage."""
        return self.before.cost - self.after.cost


@dataclass(frozen=True, eq=False)
class AgainstToday:
    """Both timetables under the same demand. `objective` is today's cost under the model."""

    today: Evaluation
    new: Evaluation
    objective: float

    @classmethod
    def of(cls, new: Evaluation, outcome: Outcome, objective: float) -> "AgainstToday":
        """`outcome` is today's, under the demand of `new`."""
        assert new.case.current is not None
        return cls(
            Evaluation(new.case, new.case.current, outcome, new.cycle_labels), new, objective
        )

    @property
    def added(self) -> Ints:
        """Periods x sites: the plan's stops that today lacks."""
        return np.maximum(self.new.plan.vehicles - self.today.plan.vehicles, 0)

    @property
    def dropped(self) -> Ints:
        """Periods x sites: today's stops that the plan lacks. Each is one change."""
        return np.maximum(self.today.plan.vehicles - self.new.plan.vehicles, 0)

    def saving(self, objective: float, bound: float) -> Span:
        """Today's cost is exact, so the saving found is certain; only a larger one is unproven."""
        found = self.objective - objective
        return Span.of(self.objective, found, found, self.objective - bound)

    @cached_property
    def shifts(self) -> list[PlaceChange]:
        """The places that gain or lose, from the greatest gain to the greatest loss."""
        before, after = self.today.places, self.new.places
        at_stake = after.demand * self.new.case.instance.shortage_costs
        moved = np.flatnonzero(np.abs(before.cost - after.cost) > _NOTABLE * at_stake + 1e-9)
        shifts = [
            PlaceChange(at, before.service([at]), after.service([at])) for at in moved.tolist()
        ]
        return sorted(shifts, key=lambda shift: -shift.gain)

    @property
    def gainers(self) -> list[PlaceChange]:
        return [shift for shift in self.shifts if shift.gain > 0]

    @property
    def losers(self) -> list[PlaceChange]:
        """The greatest loss first."""
        return [shift for shift in reversed(self.shifts) if shift.gain < 0]
