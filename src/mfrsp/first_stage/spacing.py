"""Of equally cheap timetables, prefer one that spaces each site's visits and levels the days."""

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.first_stage.stage import FirstStage
from mfrsp.problem import Fact, Plan
from mfrsp.problem.routes import NOT_PARKED

# Exchanges that are looked at, and those of them that are held against the rules: about a tenth of
# a second each.
_LOOKS, _CHECKS = 20_000, 1_500


def space_out(stage: FirstStage, plan: Plan) -> Plan:
    """Move whole days' tours within their block, where that costs nothing and keeps the rules."""
    if Fact.NO_WAITING in stage.facts:
        return plan
    day, waiting = stage.vehicle_types[0].roads.day, stage.instance.waiting_periods
    apart = all(each.roads.shift == day for each in stage.vehicle_types)
    if not (apart and plan.fleet_size and waiting > day and waiting % day == 0):
        return plan
    timetable = _Timetable(stage, plan, day)
    while timetable.improve(waiting // day):
        pass
    spaced = stage.share_out(timetable.tours.reshape(plan.routes.shape), plan.types)
    cheap = stage.cost(spaced) <= stage.cost(plan) + 1e-12 * abs(stage.cost(plan))
    return spaced if cheap and stage.allows(spaced) else plan


class _Timetable:
    """Vehicles x days x periods `tours`. Their unevenness is the squared gaps and daily loads."""

    def __init__(self, stage: FirstStage, plan: Plan, day: int) -> None:
        self._stage, self._types = stage, plan.types
        self.tours = plan.routes.reshape(plan.fleet_size, -1, day).copy()
        self._vehicles = plan.vehicles.reshape(-1, day, stage.num_sites).copy()
        self._stop_cost = stage.stop_cost.reshape(self._vehicles.shape)
        self._looks = self._checks = 0

    def improve(self, days_in_block: int) -> bool:
        """Give each tour the best other day, in exchange for a tour there or for none."""
        better = False
        for vehicle, day in np.argwhere(self._busy).tolist():
            first = day - day % days_in_block
            others = np.flatnonzero(self._types == self._types[vehicle]).tolist()
            if self._looks > _LOOKS or not self._busy[vehicle, day]:
                continue
            gains = self._gains(vehicle, day)[:, first : first + days_in_block][others]
            self._looks += gains.size // 4
            for place in np.argsort(-gains, axis=None, kind="stable")[: (gains > 0).sum()].tolist():
                cells = (
                    (vehicle, day),
                    (others[place // days_in_block], first + place % days_in_block),
                )
                if self._checks < _CHECKS and self._try(*cells):
                    better = True
                    break
        return better

    @property
    def _busy(self) -> Bools:
        return np.asarray((self.tours != NOT_PARKED).any(axis=2))

    def _gains(self, vehicle: int, day: int) -> Floats:
        """Vehicles x days: what this tour alone would gain by changing places with that one."""
        visits, busy = self._vehicles.sum(axis=1), self._busy
        load, own = busy.sum(axis=0), self.tours[vehicle, day]
        gain = np.zeros(len(visits))
        for site in set(own.tolist()) - {NOT_PARKED}:
            rest = visits[:, site] - (own == site).sum() * (np.arange(len(visits)) == day)
            gain += _splitting(rest) - _splitting(rest)[day]
        return np.asarray(gain + ~busy * (load[day] - 1 - load) * 2)

    def _try(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        self._checks += 1
        before = self._measure()
        self._exchange(one, other)
        after, rows = self._measure(), self._stage.rows
        fleet = np.bincount(self._types, minlength=len(rows.fleet))
        days = np.bincount(self._types, self._busy.sum(axis=1), len(fleet))
        good = after[0] <= before[0] + 1e-13 * abs(before[0]) and after[1] < before[1]
        if good and rows.hold(fleet, days, self._vehicles.reshape(rows.stops.shape)):
            return True
        self._exchange(one, other)
        return False

    def _exchange(self, one: tuple[int, int], other: tuple[int, int]) -> None:
        for cell, there in ((one, other), (other, one)):
            periods = np.flatnonzero(self.tours[cell] != NOT_PARKED)
            self._vehicles[cell[1], periods, self.tours[cell][periods]] -= 1
            self._vehicles[there[1], periods, self.tours[cell][periods]] += 1
        self.tours[one], self.tours[other] = self.tours[other].copy(), self.tours[one].copy()

    def _measure(self) -> tuple[float, int]:
        """The stop costs, and the unevenness."""
        site, day = np.nonzero(self._vehicles.any(axis=1).T)
        first, last = np.diff(site, prepend=-1) > 0, np.diff(site, append=np.inf) > 0
        following = np.roll(day, -1)
        following[last] = day[first] + len(self._vehicles)
        uneven = ((following - day) ** 2).sum() + (self._busy.sum(axis=0) ** 2).sum()
        return float(np.vdot(self._stop_cost, self._vehicles)), int(uneven)


def _splitting(visits: Ints) -> Floats:
    """By day: how much one more visit then would lower a site's sum of squared gaps."""
    days, visited = np.arange(len(visits)), np.flatnonzero(visits)
    if not len(visited):
        return np.zeros(len(days))
    since, until = (((days[:, None] - visited) * way % len(days)).min(axis=1) for way in (1, -1))
    return np.asarray(2.0 * since * until)
