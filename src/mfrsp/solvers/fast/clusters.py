"""Nested clusters of sites that can stand in for each other.

A fractional plan evades a branch on one site by shifting to its neighbour. It cannot evade a
branch on the number of vehicles in a whole cluster.
"""

import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import Network


class SiteClusters:
    """A binary tree over the sites: clusters 0 to J - 1 are single sites, and the last is all.

    Attributes
    ----------
    members
        Clusters x sites, 1 where the site is in the cluster.
    isolation
        For each cluster, how unlike the nearest one outside it is.
    neighbours
        For each site, itself and the few that are most like it.
    """

    def __init__(self, network: Network, neighbours: int, types: int = 1) -> None:
        from scipy.cluster.hierarchy import linkage
        from scipy.spatial.distance import pdist, squareform

        profiles = np.minimum(network.cost, network.shortage_cost).T
        sites = len(profiles)
        unlike = pdist(profiles, "chebyshev")
        self.neighbours = np.argsort(squareform(unlike) - np.eye(sites), axis=1)[
            :, : neighbours * types
        ]
        merges = linkage(unlike, "average") if sites > 1 else np.empty((0, 4))
        self._children = merges[:, :2].astype(np.int64).tolist()
        self.members = np.eye(2 * sites - 1, sites)
        self.isolation = np.full(2 * sites - 1, merges[:, 2].max(initial=1e-9))
        for k, children in enumerate(self._children):
            self.members[sites + k] = self.members[children].sum(axis=0)
            self.isolation[children] = merges[k, 2]
        if types > 1:
            # The tree joins a site's stations first, so each type gets a cluster on top of it.
            self.members = np.vstack(
                [self.members, np.repeat(np.eye(types), sites // types, axis=1)]
            )
            self.isolation = np.append(self.isolation, [self.isolation.max()] * types)

    def admit(self, low: list[int], high: list[int]) -> bool:
        """Whether some vehicles keep to these limits on each cluster. The lists are overwritten."""
        for cluster, (left, right) in enumerate(self._children, len(self._children) + 1):
            low[cluster] = max(low[cluster], low[left] + low[right])
            high[cluster] = min(high[cluster], high[left] + high[right])
        return all(least <= most for least, most in zip(low, high, strict=True))

    def round(self, vehicles: Floats, fleet: int) -> Ints:
        """Whole numbers that add up to `fleet` and follow `vehicles` in every cluster."""
        sites = len(vehicles)
        total = vehicles.sum()
        shares = vehicles / total if total > 0 else np.full(sites, 1 / sites)
        wanted = (self.members @ shares * fleet).tolist()
        given = [0] * (2 * sites - 2) + [fleet]
        for cluster in range(2 * sites - 2, sites - 1, -1):
            left, right = self._children[cluster - sites]
            fair = round((given[cluster] + wanted[left] - wanted[right]) / 2)
            given[left] = min(max(fair, 0), given[cluster])
            given[right] = given[cluster] - given[left]
        return np.array(given[:sites], dtype=np.int64)
