"""A planner's files, read and checked."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.io.planner.places.depot import DepotPlace
from mfrsp.problem import Demand, InputError, Instance, Plan
from mfrsp.roads.drives import Drives


@dataclass(frozen=True, eq=False)
class Timetable:
    """A schedule as read: vehicles x periods sites, and each vehicle's name and type."""

    routes: Ints
    vehicles: tuple[str, ...]
    types: Ints | None = None

    def plan(self, instance: Instance) -> Plan:
        """Return it as a plan, which may break the instance's rules and bounds."""
        if not self.vehicles:
            counts = np.zeros((self.routes.shape[1], instance.num_sites), dtype=np.int64)
            return Plan(counts, self.routes, instance.site_names)
        return Plan.from_routes(instance, self.routes, self.types)


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannerData:
    """Places, distances and demand, ready to become an instance.

    Attributes
    ----------
    site_names, customer_names
        The candidate stops and the demand points, in the order of the sites file.
    site_xy, customer_xy
        Their coordinates, a row each, or None when only a matrix was given.
    geographic
        Whether the coordinates are longitude and latitude, in that order.
    distance_unit
        The unit of both distance arrays: km, mi, m or ft, or a unit of time when
        travel times stand in for distances.
    distance
        Customers x sites, also where that is out of reach.
    reach, reach_unit, out_of_reach
        By customer, how far people go, with inf for no limit; and customers x sites, the pairs
        that are farther. None without a reach.
    groups, group_name
        The group of each customer, and the header of that column.
    current
        Today's timetable.
    roads
        The drives between all places and depots, if an extract of roads was given.
    site_distance
        Sites x sites, from row to column; None if the files do not give it.
    travel_periods
        Sites x sites: whole periods lost by a move.
    period_labels
        A distinct name for each period of the cycle, such as ``Monday``.
    calendar
        The days of the cycle, and the blocks in which demand waits. Without waiting, a block
        is a period.
    depot_name, depot_xy
        The depot, if there is one, and its coordinates if they are known.
    type_depots
        The depot of each of the instance's types of vehicle, or None.
    service
        The arguments of `mfrsp.Instance` that the options set, its rules among them.
    rule_options
        For each of its rules, the names of the options that made it.
    cycle_labels
        A name for each sample, such as its first day; empty without history.
    samples
        Cycles x blocks x customers in time order, or None without history.
    lower, upper, mean, mad
        Blocks x customers when the files give moments, else None.
    warnings
        What was left out or filled in, with counts.
    assumptions
        What was read, and the choices that the files and options left open.
    """

    site_names: tuple[str, ...]
    customer_names: tuple[str, ...]
    site_xy: Floats | None
    customer_xy: Floats | None
    geographic: bool
    distance_unit: str
    distance: Floats
    site_distance: Floats | None
    travel_periods: Ints
    period_labels: tuple[str, ...]
    cycle_labels: tuple[str, ...] = ()
    samples: Floats | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    mean: Floats | None = None
    mad: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    calendar: Calendar = field(default_factory=lambda: Calendar.named(()))
    depot_name: str | None = None
    depot_xy: Floats | None = None
    service: dict[str, Any] = field(default_factory=dict)
    rule_options: tuple[tuple[str, ...], ...] = ()
    type_depots: tuple[DepotPlace | None, ...] = (None,)
    reach: Floats | None = None
    reach_unit: str | None = None
    out_of_reach: Bools | None = None
    groups: tuple[str, ...] | None = None
    group_name: str | None = None
    current: Timetable | None = None
    roads: Drives | None = None

    def __post_init__(self) -> None:
        if self.calendar.period_labels != self.period_labels:
            object.__setattr__(self, "calendar", Calendar.named(self.period_labels))

    @property
    def depots(self) -> tuple[DepotPlace, ...]:
        """The depots in use, each once."""
        return tuple(dict.fromkeys(filter(None, self.type_depots)))

    def instance(self, **parameters: Any) -> Instance:
        """Return the instance on these places.

        Parameters
        ----------
        **parameters
            The other arguments of `mfrsp.Instance`: capacity, costs and fleet bounds.
        """
        far = self.out_of_reach
        return Instance(
            distance=self.distance if far is None else np.where(far, np.inf, self.distance),
            travel_periods=self.travel_periods,
            site_names=self.site_names,
            customer_names=self.customer_names,
            site_distance=self.site_distance,
            **{"distance_unit": self.distance_unit} | self.service | parameters,
        )

    def demand(self, margin: float = 0.0, cycles: slice | None = None) -> Demand:
        """Return the demand of all cycles, or of some.

        Parameters
        ----------
        margin
            Widens the range: 0.2 puts its top 20% higher and its bottom 20% lower.
        cycles
            The cycles to use. The range and the moments come from these alone, so
            that a back-test learns nothing from the cycles on which it is scored.
        """
        if not 0 <= margin < np.inf:
            raise InputError(f"margin is {margin}; it must be 0 or more, such as 0.2 for 20%.")
        if self.samples is None:
            if cycles is not None:
                raise InputError("cycles cannot be chosen: the files give moments, not a history.")
            assert self.lower is not None
            assert self.upper is not None
            samples, lower, upper = None, self.lower, self.upper
        else:
            samples = self.samples[cycles or slice(None)]
            if not len(samples):
                raise InputError(f"cycles is {cycles}, which holds none of {len(self.samples)}.")
            lower, upper = samples.min(axis=0), samples.max(axis=0)
        return Demand(
            samples=samples,
            lower=lower * max(0.0, 1 - margin),
            upper=upper * (1 + margin),
            mean=self.mean,
            mad=self.mad,
        )
