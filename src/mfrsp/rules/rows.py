"""The terms in which a rule is stated to a solver."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from mfrsp.lazy import np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mfrsp.arrays import Bools, Floats, Ints
    from mfrsp.problem import Instance

# In place of a quantity: none. In place of a site: the row is about no one site.
NONE = -1


class ConstraintGroup(NamedTuple):
    """The lower bounds (`floor`), or the upper bounds, that one rule sets at one site."""

    rule: int
    floor: bool
    site: int


class Rows:
    """Collects the rows of an instance's rules, over numbered *quantities* of a plan.

    Parameters
    ----------
    only
        The constraint groups to collect; by default all.

    Attributes
    ----------
    fleet, vehicle_days, stops
        Quantities: by type the vehicles and the days that they work in all, and periods x sites the
        vehicles of any type that stand there. `visits` and `capped` make more.
    least, most
        Periods x sites: the bounds on `stops`.
    longest, budget
        The bounds on the length of a drive, and on the fixed, stop and driving costs.
    row, quantity, factor, floor
        The rows as a sparse matrix: each one's sum of factor * quantity is at least its `floor`.
    cap, group, member
        The most that each capped quantity counts. For each of their stops: which of them it is in,
        and its place among all periods x sites.
    parts
        The constraint groups that restrict the plan at all.
    """

    def __init__(
        self, instance: Instance, periods: int, only: Collection[ConstraintGroup] | None = None
    ) -> None:
        self.instance, self.periods = instance, periods
        self.days = periods // (instance.periods_per_day or periods)
        self.fleet, self.vehicle_days = by_type = np.arange(2 * len(instance.types)).reshape(2, -1)
        self.stops = by_type.size + np.arange(periods * instance.num_sites).reshape(periods, -1)
        self.least, self.most = np.zeros(self.stops.shape), np.full(self.stops.shape, np.inf)
        self.longest = self.budget = math.inf
        self.group = self.member = np.empty(0, dtype=np.int64)
        self.cap: list[float] = []
        self.parts: dict[ConstraintGroup, None] = {}

        self.row = self.quantity = np.empty(0, dtype=np.int64)
        self.factor = self.floor = np.empty(0)
        self._only = only
        for index, rule in enumerate(instance.rules):
            self._rule = index
            rule.add_rows(self)

    @property
    def first_capped(self) -> int:
        """The number of the first quantity that `capped` makes."""
        return int(self.stops[-1, -1]) + 1

    @property
    def most_needed(self) -> int:
        """The most stops that it takes to meet every lower bound."""
        return int(self.least.sum() + np.ceil(self.floor.clip(0.0)).sum())

    @cached_property
    def visits(self) -> Ints:
        """Days x sites quantities: 1 if any vehicle stands there that day."""
        by_day = self.stops.reshape(self.days, -1, self.instance.num_sites)
        return self.capped(by_day.transpose(0, 2, 1))

    def capped(self, stops: Ints, cap: ArrayLike = 1) -> Ints:
        """New quantities: the sums over the last axis of `stops`, but no more than `cap`."""
        first, shape = self.first_capped + len(self.cap), stops.shape[:-1]
        groups = len(self.cap) + np.arange(stops.size) // stops.shape[-1]
        self.group = np.append(self.group, groups)
        self.member = np.append(self.member, stops - self.stops[0, 0])
        self.cap += np.broadcast_to(cap, shape).ravel().tolist()
        return first + np.arange(math.prod(shape)).reshape(shape)

    def hold(self, fleet: ArrayLike, vehicle_days: ArrayLike, stops: Ints) -> bool:
        """Whether these quantities keep the rows, and the bounds on the stops."""
        capped = np.minimum(
            np.bincount(self.group, stops.ravel()[self.member], len(self.cap)), self.cap
        )
        quantities = np.concatenate([fleet, vehicle_days, stops.ravel(), capped])
        sums = np.bincount(self.row, self.factor * quantities[self.quantity], len(self.floor))
        return bool(
            (sums >= self.floor).all() and ((self.least <= stops) & (stops <= self.most)).all()
        )

    def at_least(
        self, quantities: Ints, least: ArrayLike, sites: ArrayLike = NONE, factors: ArrayLike = 1
    ) -> None:
        """Add a row for each sum over the last axis of `quantities`.

        Parameters
        ----------
        quantities
            Their numbers, such as a slice of `stops` or `visits`. `NONE` pads a shorter sum.
        least, sites
            For each sum or for all: its lower bound, and the site that it is about.
        factors
            The weight of each quantity in its sum.
        """
        self._add(quantities, np.asarray(factors), np.asarray(least), sites, lower=True)

    def at_most(
        self, quantities: Ints, most: ArrayLike, sites: ArrayLike = NONE, factors: ArrayLike = 1
    ) -> None:
        """Like `at_least`, with an upper bound for each sum."""
        self._add(quantities, -np.asarray(factors), -np.asarray(most), sites, lower=False)

    def stops_at_least(self, least: Floats) -> None:
        """Set periods x sites lower bounds on the stops."""
        wanted = self._wanted(np.indices(least.shape)[1], least > 0, lower=True)
        self.least = np.maximum(self.least, np.where(wanted, least, 0.0))

    def stops_at_most(self, most: Floats) -> None:
        """Set periods x sites upper bounds on the stops."""
        wanted = self._wanted(np.indices(most.shape)[1], most < np.inf, lower=False)
        self.most = np.minimum(self.most, np.where(wanted, most, np.inf))

    def drives_at_most(self, longest: float) -> None:
        """Bar every drive that is longer."""
        if self._wanted(np.array([NONE]), np.array([longest < np.inf]), lower=False)[0]:
            self.longest = min(self.longest, longest)

    def spending_at_most(self, budget: float) -> None:
        """Bound the sum of the fixed, stop and driving costs."""
        if self._wanted(np.array([NONE]), np.array([budget < np.inf]), lower=False)[0]:
            self.budget = min(self.budget, budget)

    def _add(
        self, quantities: Ints, factors: Floats, limit: Floats, sites: ArrayLike, lower: bool
    ) -> None:
        shape, width = quantities.shape[:-1], quantities.shape[-1]
        factors = np.where(quantities == NONE, 0.0, factors).reshape(-1, width)
        limit = np.broadcast_to(limit, shape).ravel()
        # No quantity is negative.
        binds = (limit > 0) | (factors < 0).any(axis=1) & (limit > -np.inf)
        kept = self._wanted(np.broadcast_to(sites, shape).ravel(), binds, lower)
        row, place = np.nonzero(factors[kept])
        self.row = np.append(self.row, len(self.floor) + row)
        self.quantity = np.append(self.quantity, quantities.reshape(-1, width)[kept][row, place])
        self.factor = np.append(self.factor, factors[kept][row, place])
        self.floor = np.append(self.floor, limit[kept])

    def _wanted(self, sites: Ints, binds: Bools, lower: bool) -> Bools:
        """Mark the rows that bind and are in a group to collect, and note those groups."""
        groups = [ConstraintGroup(self._rule, lower, j) for j in np.unique(sites[binds]).tolist()]
        groups = [group for group in groups if self._only is None or group in self._only]
        self.parts.update(dict.fromkeys(groups))
        return binds & np.isin(sites, [group.site for group in groups])
