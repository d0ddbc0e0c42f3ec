"""A plan as crews and sites meet it: days, legs, visits and gaps."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.calendar.clock import Hours
from mfrsp.planning.case import Case
from mfrsp.problem import Instance, Plan
from mfrsp.problem.plan import Leg
from mfrsp.problem.routes import NOT_PARKED


class Stay(NamedTuple):
    """A vehicle at one site from the `first` slot of a day to the `last`, and a name for those."""

    site: int
    first: int
    last: int
    label: str


class VehicleWork(NamedTuple):
    """What one vehicle does in a cycle. Its distances are NaN if the files do not give them."""

    working_days: int
    stops: int
    distance: float
    longest_drive: float
    stop_cost: float
    driving_cost: float


class SiteVisits(NamedTuple):
    """The days, from 0, on which a site is visited, and the gap from each visit to the next."""

    days: list[int]
    gaps: list[int]


@dataclass(frozen=True, eq=False)
class Itinerary:
    """A plan, laid on the planner's calendar."""

    case: Case
    plan: Plan

    @cached_property
    def days(self) -> list[range]:
        """The periods of each day."""
        length = self.case.data.calendar.periods_per_day
        return [range(first, first + length) for first in range(0, self.plan.num_periods, length)]

    def stays(self, vehicle: int, day: int) -> list[Stay]:
        """A vehicle's stays on one day, in order."""
        sites, slots = self.plan.routes[vehicle, self.days[day]], self.case.data.calendar.slots
        found = []
        for site, run in groupby(range(len(slots)), sites.tolist().__getitem__):
            taken = list(run)
            first, last = slots[taken[0]], slots[taken[-1]]
            label = f"{first.label} to {last.label}" if taken[1:] else first.label
            if taken[1:] and first.start is not None and last.end:
                label = Hours(first.start, last.end).label
            found.append(Stay(site, taken[0], taken[-1], label))
        return [stay for stay in found if stay.site != NOT_PARKED]

    @property
    def num_stops(self) -> int:
        """Vehicle-periods spent at a site."""
        return int(self.plan.vehicles.sum())

    @cached_property
    def legs(self) -> list[Leg]:
        return self.plan.legs(self.case.instance)

    @cached_property
    def distances(self) -> Floats:
        """Vehicles x periods: the drive to each stop, and from a day's last back to the depot."""
        driven = np.zeros(self.plan.routes.shape)
        for leg in self.legs:
            driven[leg.vehicle, leg.period] += leg.distance
        return driven

    @property
    def distance(self) -> float:
        """What the whole fleet drives in a cycle; NaN if the files do not give it."""
        return float(self.distances.sum())

    @property
    def driving_costs(self) -> Floats:
        """Vehicles x periods."""
        prices = np.array([kind.driving_cost for kind in self.case.instance.types], float)
        costs: Floats = prices[self.plan.types, None] * np.nan_to_num(self.distances)
        return costs

    @cached_property
    def stop_costs(self) -> Floats:
        """Vehicles x periods."""
        routes = self.plan.routes
        prices = self.case.instance.stop_costs(self.plan.num_periods)
        return np.where(routes == NOT_PARKED, 0.0, prices[np.arange(routes.shape[1]), routes])

    @cached_property
    def vehicles(self) -> list[VehicleWork]:
        longest = np.zeros(self.plan.fleet_size)
        for leg in self.legs:
            longest[leg.vehicle] = np.maximum(longest[leg.vehicle], leg.distance)
        columns = (
            self.plan.working_days(self._by_day).sum(axis=1),
            (self.plan.routes != NOT_PARKED).sum(axis=1),
            self.distances.sum(axis=1),
            longest,
            self.stop_costs.sum(axis=1),
            self.driving_costs.sum(axis=1),
        )
        return [VehicleWork(*row) for row in zip(*(c.tolist() for c in columns), strict=True)]

    @cached_property
    def sites(self) -> list[SiteVisits]:
        """Gaps run round the end of the cycle, and are in calendar days if there is a calendar."""
        given = self.case.data.calendar.dates
        dates = np.arange(len(self.days) + 1) if given is None else np.asarray(given)
        found = []
        for visited in self.plan.visits(self._by_day).T:
            days = np.flatnonzero(visited)
            gaps = np.diff(dates[days], append=dates[days[:1]] + dates[-1] - dates[0])
            found.append(SiteVisits(days.tolist(), gaps.tolist()))
        return found

    @cached_property
    def _by_day(self) -> Instance:
        # The calendar has days even where the model takes the whole cycle for one shift.
        instance = self.case.instance
        if instance.periods_per_day is not None:
            return instance
        return instance.replace(periods_per_day=len(self.days[0]))
