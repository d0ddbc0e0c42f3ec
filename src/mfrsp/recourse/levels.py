"""The unary encoding of each site's count of vehicles, which gives a stronger relaxation.

*Level* m of a site is occupied if m or more vehicles stand there; its last level holds all further
ones. Site j is customer i's *own site* if each is the other's nearest. Unless the way through them
is a short cut, c_il + c_kj - c_ij < c_kl, some best flow serves i from j as far as it can. Only
what is then left of demand and of capacity need be matched.

A customer's shortfall exists only while a level is empty, and can be served only while a
neighbour's is full. Cuts on the number of vehicles at each site cannot tell that.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.level_cuts import LevelData, level_cuts
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE, Network, c_array, ranking

# How near empty or full a level must be to pass for it.
_TRACE = 1e-9


class Discount(NamedTuple):
    """Customers may go short at `price`, by a share rho / gamma of `limit`."""

    limit: Floats  # periods x customers
    price: Floats  # periods x scenarios x customers
    rho: float


class UnaryLevels:
    """The levels of all sites, numbered site by site, for demands up to `peak` by customer.

    Attributes
    ----------
    own_site
        By customer, or -1 if it has none.
    short_cuts
        Where the costs have short cuts the cuts take them, and so stay valid. This is the share
        by which that lowers the sum of the costs.
    site, upper
        Each level's site, and the vehicles that it holds: 1, or any number.
    last
        Each site's last level.
    """

    def __init__(self, network: Network, peak: Floats) -> None:
        self._network = network
        cost = given = np.minimum(network.cost, network.shortage_cost)
        nearest = cost.argmin(axis=1)
        mutual = cost.argmin(axis=0)[nearest] == np.arange(len(cost))
        self.own_site = np.where(mutual, nearest, -1)
        for i in np.flatnonzero(mutual):
            cost = np.minimum(cost, cost[:, nearest[i], None] + (cost[i] - cost[i, nearest[i]]))
        self.short_cuts = float((given - cost).sum() / (given.sum() or 1.0))

        counts = np.ones(cost.shape[1], dtype=np.int64)
        counts[nearest[mutual]] += np.ceil(peak[mutual] / network.capacity).astype(np.int64)
        self.site = np.repeat(np.arange(len(counts)), counts)
        self.last = np.cumsum(counts) - 1
        self._first = self.last + 1 - counts
        self._depth = np.arange(len(self.site)) - self._first[self.site]
        self.upper = np.where(self._depth == counts[self.site] - 1, np.inf, 1.0)
        self._data = self._kernel_data(cost, False), self._kernel_data(cost, True)

    def fill(self, vehicles: Floats | Ints) -> Floats:
        """Periods x levels: the occupancy if `vehicles` take each site's levels in order."""
        occupancy: Floats = (vehicles[:, self.site] - self._depth).clip(0.0, self.upper)
        return occupancy

    def of(self, ahead: Ints) -> Ints:
        """Periods x sites: the level of a vehicle that has this many ahead of it."""
        return np.minimum(self._first + ahead, self.last)

    def count(self, occupancy: Floats) -> Floats:
        """Periods x sites: the vehicles in the levels."""
        return np.add.reduceat(occupancy, self._first, axis=1)

    def cuts(
        self,
        occupancy: Floats,
        weights: Floats,
        demand: Floats,
        discount: Discount | None = None,
        *,
        separate: bool = False,
    ) -> Floats:
        """The weighted cuts of periods x scenarios x customers `demand`.

        The table is that of `network`, with a slope for each level. Its values are the cuts' own.
        """
        groups = weights.shape[1] if separate else 1
        table = np.zeros((len(weights), groups, SLOPES + len(self.site)))
        rounded = np.rint(occupancy)
        snapped = np.where(np.abs(occupancy - rounded) < _TRACE, rounded, occupancy)
        data, gamma = self._data[discount is not None], self._network.shortage_cost or 1.0
        limit, price, rho = discount or (np.empty((0, 0)), np.empty((0, 0, 0)), 0.0)
        # At rho = 0 nothing may go short at the discount, and the kernel would give that offer no
        # dual. The slope in rho is made of those duals, so a trace is always allowed.
        allowed = c_array(limit), c_array(price), max(rho / gamma, _TRACE)
        level_cuts(data, c_array(snapped), c_array(demand), *allowed, c_array(weights), table)
        self._network.check_halt()

        table[..., RHO_SLOPE] /= gamma
        table[..., VALUE] = table[..., CONSTANT] + rho * table[..., RHO_SLOPE]
        table[..., VALUE] += np.einsum("tgb,tb->tg", table[..., SLOPES:], occupancy)
        return table

    def _kernel_data(self, cost: Floats, discounts: bool) -> LevelData:
        sites, levels = len(self.last), len(self.site)
        customers = np.arange(len(self.own_site) if discounts else 0)
        site = np.append(self.site, np.where(self.own_site < 0, sites, self.own_site)[customers])
        level = np.append(np.arange(levels), self._first[self.own_site[customers]])
        offers = np.argsort(site, kind="stable")
        discount = np.argsort(offers)[levels:] if discounts else np.full(len(self.own_site), -1)
        first_offer = np.searchsorted(site[offers], np.arange(sites + 1))
        network, first_level = self._network, np.append(self._first, levels)
        numbers = self.own_site, first_level, first_offer, level[offers], discount
        costs = c_array(cost), ranking(cost), network.capacity, network.shortage_cost
        return LevelData(*costs, network.halt, *(c_array(each, np.int64) for each in numbers))
