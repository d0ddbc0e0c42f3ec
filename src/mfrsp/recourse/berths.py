"""A finer account of a site's vehicles, under which fractional plans have little to gain.

Customer i is at *home* at site j if each is the other's nearest. Unless the way through them is a
short cut, c_il + c_kj - c_ij < c_kl, some best flow serves i from j as far as it can. Only what is
then left of demand and of capacity need be matched.

Berth m of a site is occupied if m or more vehicles stand there; its last berth holds all further
ones. A customer's shortfall exists only while a berth is empty, and can be served only while a
neighbour's is full. Cuts on the number of vehicles at each site cannot tell that.
"""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.berth_cuts import berth_cuts
from mfrsp.recourse.market import Layout
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE, Network, plain, ranking

# How near empty or full a berth must be to pass for it.
_TRACE = 1e-9


class Discount(NamedTuple):
    """Customers may go short at `price`, by a share rho / gamma of `limit`."""

    limit: Floats  # periods x customers
    price: Floats  # periods x scenarios x customers
    rho: float


class Berths:
    """The berths of all sites, numbered site by site, for demands up to `peak` by customer.

    Attributes
    ----------
    home
        Each customer's site, or -1.
    short_cuts
        Where the costs have short cuts the cuts take them, and so stay valid. This is the share
        by which that lowers the sum of the costs.
    site, room
        Each berth's site, and the vehicles that it holds: 1, or any number.
    last
        Each site's last berth.
    """

    def __init__(self, network: Network, peak: Floats) -> None:
        self._network = network
        cost = given = np.minimum(network.cost, network.shortage_cost)
        nearest = cost.argmin(axis=1)
        mutual = cost.argmin(axis=0)[nearest] == np.arange(len(cost))
        self.home = np.where(mutual, nearest, -1)
        for i in np.flatnonzero(mutual):
            cost = np.minimum(cost, cost[:, nearest[i], None] + (cost[i] - cost[i, nearest[i]]))
        self.short_cuts = float((given - cost).sum() / (given.sum() or 1.0))

        counts = np.ones(cost.shape[1], dtype=np.int64)
        counts[nearest[mutual]] += np.ceil(peak[mutual] / network.capacity).astype(np.int64)
        self.site = np.repeat(np.arange(len(counts)), counts)
        self.last = np.cumsum(counts) - 1
        self._first = self.last + 1 - counts
        self._depth = np.arange(len(self.site)) - self._first[self.site]
        self.room = np.where(self._depth == counts[self.site] - 1, np.inf, 1.0)
        self._layouts = self._lay_out(cost, False), self._lay_out(cost, True)

    def fill(self, vehicles: Floats | Ints) -> Floats:
        """Periods x berths: the occupancy if `vehicles` take each site's berths in order."""
        occupancy: Floats = (vehicles[:, self.site] - self._depth).clip(0.0, self.room)
        return occupancy

    def of(self, ahead: Ints) -> Ints:
        """Periods x sites: the berth of a vehicle that has this many ahead of it."""
        return np.minimum(self._first + ahead, self.last)

    def count(self, occupancy: Floats) -> Floats:
        """Periods x sites: the vehicles in the berths."""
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

        The table is that of `network`, with a slope for each berth. Its values are the cuts' own.
        """
        groups = weights.shape[1] if separate else 1
        table = np.zeros((len(weights), groups, SLOPES + len(self.site)))
        whole = np.rint(occupancy)
        snapped = np.where(np.abs(occupancy - whole) < _TRACE, whole, occupancy)
        layout, gamma = self._layouts[discount is not None], self._network.shortage_cost or 1.0
        limit, price, rho = discount or (np.empty((0, 0)), np.empty((0, 0, 0)), 0.0)
        # A discount of which there is none would get no rent.
        allowed = plain(limit), plain(price), max(rho / gamma, _TRACE)
        berth_cuts(layout, plain(snapped), plain(demand), *allowed, plain(weights), table)
        self._network.check_halt()

        table[..., RHO_SLOPE] /= gamma
        table[..., VALUE] = table[..., CONSTANT] + rho * table[..., RHO_SLOPE]
        table[..., VALUE] += np.einsum("tgb,tb->tg", table[..., SLOPES:], occupancy)
        return table

    def _lay_out(self, cost: Floats, discounts: bool) -> Layout:
        sites, berths = len(self.last), len(self.site)
        customers = np.arange(len(self.home) if discounts else 0)
        site = np.append(self.site, np.where(self.home < 0, sites, self.home)[customers])
        berth = np.append(np.arange(berths), self._first[self.home[customers]])
        offers = np.argsort(site, kind="stable")
        discount = np.argsort(offers)[berths:] if discounts else np.full(len(self.home), -1)
        first_offer = np.searchsorted(site[offers], np.arange(sites + 1))
        numbers = self.home, np.append(self._first, berths), first_offer, berth[offers], discount
        return Layout(
            plain(cost),
            ranking(cost),
            self._network.capacity,
            self._network.shortage_cost,
            self._network.halt,
            *(plain(each, np.int64) for each in numbers),
        )
