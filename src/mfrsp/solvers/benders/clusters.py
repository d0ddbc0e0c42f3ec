"""Nested clusters of sites that can stand in for each other.

A fractional plan evades a branch on one site by shifting to its neighbour. It cannot evade a
branch on the number of vehicles in a whole cluster.
"""

from functools import cached_property

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import Network
from mfrsp.recourse.network import ranking

# Customers x pairs of sites: about a tenth of a second.
_MOST_COMPARISONS = 2e8
_NO_MERGES = np.empty((0, 4))


class SiteClusters:
    """A binary tree over the sites: clusters 0 to J - 1 are single sites, and the last is all.

    Attributes
    ----------
    isolation
        For each cluster, how unlike the nearest one outside it is.
    neighbours
        For each site, itself and the few that are most like it.
    """

    def __init__(self, network: Network, neighbours: int, types: int = 1) -> None:
        from scipy.cluster.hierarchy import linkage
        from scipy.spatial.distance import pdist, squareform

        network.check_halt()
        profiles = np.minimum(network.cost, network.shortage_cost)
        self._sites, self._types = (sites := profiles.shape[1]), types
        if profiles.size * sites < _MOST_COMPARISONS:
            unlike = squareform(pdist(profiles.T, "chebyshev"))
        else:
            # Two sites differ most for a customer at one of them, if the costs are distances.
            unlike = profiles[profiles.argmin(axis=0)]
            unlike -= unlike.diagonal()[:, None].copy()
            np.abs(unlike, out=unlike)
            unlike = np.maximum(unlike, unlike.T)
        network.check_halt()
        merges = linkage(squareform(unlike, checks=False), "average") if sites > 1 else _NO_MERGES
        network.check_halt()
        np.fill_diagonal(unlike, -1.0)
        self.neighbours = ranking(unlike)[:, : neighbours * types].copy()
        self._children = merges[:, :2].astype(np.int64).tolist()
        self.isolation = np.full(2 * sites - 1, merges[:, 2].max(initial=1e-9))
        for children, height in zip(self._children, merges[:, 2], strict=True):
            self.isolation[children] = height
        if types > 1:
            self.isolation = np.append(self.isolation, [self.isolation.max()] * types)

    @cached_property
    def members(self) -> Floats:
        """Clusters x sites, 1 where the site is in the cluster."""
        sites, types = self._sites, self._types
        members = np.eye(2 * sites - 1, sites)
        for k, children in enumerate(self._children):
            members[sites + k] = members[children].sum(axis=0)
        if types == 1:
            return members
        # The tree joins a site's stations first, so each type gets a cluster on top of it.
        return np.vstack([members, np.repeat(np.eye(types), sites // types, axis=1)])

    def admit(self, low: list[int], high: list[int]) -> bool:
        """Whether some vehicles keep to these limits on each cluster. The lists are overwritten."""
        for cluster, (left, right) in enumerate(self._children, len(self._children) + 1):
            low[cluster] = max(low[cluster], low[left] + low[right])
            high[cluster] = min(high[cluster], high[left] + high[right])
        return all(least <= most for least, most in zip(low, high, strict=True))

    def round(self, vehicles: Floats, fleet: int) -> Ints:
        """Integers that add up to `fleet` and follow `vehicles` in every cluster."""
        sites = len(vehicles)
        total = vehicles.sum()
        shares = vehicles / total if total > 0 else np.full(sites, 1 / sites)
        wanted = (shares * fleet).tolist()
        for left, right in self._children:
            wanted.append(wanted[left] + wanted[right])
        given = [0] * (2 * sites - 2) + [fleet]
        for cluster in range(2 * sites - 2, sites - 1, -1):
            left, right = self._children[cluster - sites]
            fair = round((given[cluster] + wanted[left] - wanted[right]) / 2)
            given[left] = min(max(fair, 0), given[cluster])
            given[right] = given[cluster] - given[left]
        return np.array(given[:sites], dtype=np.int64)
