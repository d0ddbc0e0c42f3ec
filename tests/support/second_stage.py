"""The second stage of a few sites and customers, and its worst cases, without the package.

Q comes from the vertices of the transportation problem's dual. The worst cases are those of
docs/models.md, which tests/ambiguity holds against LPs over all distributions.
"""

from functools import cache
from itertools import product

import numpy as np


def unit_costs(fields):
    """Customers x sites, infinite where there is no way, and the cost of shortage by customer."""
    distance = np.array(fields["distance"], dtype=float)
    cost = np.where(np.isfinite(distance), fields["assignment_cost"] * distance, np.inf)
    return cost, np.broadcast_to(fields["shortage_cost"], len(cost))


def cvar(costs, probabilities, level):
    """Over the last axis of `costs`."""
    excess = (costs[..., None, :] - costs[..., None]).clip(min=0) @ probabilities
    return (costs + excess / (1 - level)).min(axis=-1)


class SecondStage:
    def __init__(self, fields, demand):
        cost, shortage = unit_costs(fields)
        self._demand, self._at_site = demand, _site_prices(cost, shortage)
        self._at_customer = np.minimum(shortage, (cost + self._at_site[:, None]).min(axis=2))
        self._dearest = shortage.max()

    def cost(self, capacity, demand):
        """Q of one block, for any leading axes of capacity by site and demand by customer."""
        return (demand @ self._at_customer.T - capacity @ self._at_site.T).max(axis=-1)

    def risk(self, capacity, model, radius=None, mean_weight=1.0, cvar_level=0.95):
        """The objective's last two terms, for blocks x sites `capacity`."""
        worst = {"sp": self._sp, "mad": self._mad, "wasserstein": self._wasserstein}[model]
        terms = (mean_weight, 0.0), (1 - mean_weight, cvar_level)
        return sum(weight * worst(capacity, level, radius) for weight, level in terms if weight)

    def _sp(self, capacity, level, _):
        costs = self.cost(capacity, self._demand.samples).sum(axis=1)
        return cvar(costs, np.full(len(costs), 1 / len(costs)), level)

    def _mad(self, capacity, level, _):
        """Each demand is at its least, its mean or its most, and all rise together."""
        low, mean, high = self._demand.lower, self._demand.mean, self._demand.upper
        mad = np.minimum(self._demand.mad, 2 * (mean - low) * (high - mean) / (high - low + 1e-300))
        down, up = (mad / 2 / (side + 1e-300) for side in (mean - low, high - mean))
        marks = np.unique([0, 1, *down.flat, *(1 - up).flat])
        share = (marks[:-1] + marks[1:])[:, None, None] / 2
        chain = np.where(share < down, low, np.where(share > 1 - up, high, mean))
        return cvar(self.cost(capacity, chain).sum(axis=1), np.diff(marks), level)

    def _wasserstein(self, capacity, level, radius):
        """At a price on raising demand, each block of each sample raises its best subset."""
        samples, upper = self._demand.samples, self._demand.upper
        subsets = np.array(list(product([0, 1], repeat=upper.shape[1])))[:, None, None]
        raised = subsets * (upper - samples)
        costs, shares = self.cost(capacity, samples + raised), np.ones(len(samples)) / len(samples)
        low, high = 0.0, self._dearest
        for _ in range(10):
            prices = np.linspace(low, high, 21)
            net = costs - prices[:, None, None, None] * raised.sum(axis=3)
            values = prices * radius / (1 - level) + cvar(net.max(1).sum(2), shares, level)
            low, high = prices[(values.argmin() + np.array([-1, 1])).clip(0, 20)]
        return values.min()


def _site_prices(cost, shortage):
    """Prices of capacity, among which are all vertices of the dual.

    A site's is 0, or leaves some customer indifferent to its best choice so far.
    """

    @cache
    def priced(sites):
        found = [] if sites else [np.full((1, cost.shape[1]), np.inf)]
        for last in sites:
            known = priced(sites - {last})
            best = np.minimum(shortage, (cost + known[:, None]).min(axis=2))
            choices = np.column_stack([best - cost[:, last], np.zeros(len(known))]).clip(min=0)
            found.append(np.repeat(known, choices.shape[1], axis=0))
            found[-1][:, last] = choices.ravel()
        return np.unique(np.concatenate(found).round(11), axis=0)

    return priced(frozenset(range(cost.shape[1])))
