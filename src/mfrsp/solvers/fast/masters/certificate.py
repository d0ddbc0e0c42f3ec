"""Proofs of lower bounds, which rest neither on the LP's tolerances nor on its routes."""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import FirstStage
from mfrsp.recourse.network import cheapest_routes


class Certificate(NamedTuple):
    """Every plan of a node costs at least base + f * fleet + sum_tj stop_cost_tj * n_tj.

    Any duals of the master's rows give one. No vehicle can do better than the cheapest route, so
    a plan with m vehicles costs at least base + m * per_vehicle.

    Attributes
    ----------
    routes
        The cheapest route to each last stop, best first; none if moves are overnight or impossible.
    charges
        By variable of the master: how much of its cost the duals pay.
    """

    base: float
    stop_cost: Floats
    per_vehicle: float
    routes: Ints
    charges: Floats

    @classmethod
    def make(
        cls, stage: FirstStage, base: float, stop_cost: Floats, charges: Floats
    ) -> "Certificate":
        routes = np.empty((0, len(stop_cost)), np.int64)
        if stage.overnight:
            cheapest = stop_cost.min(axis=1).sum()
        elif stage.parked:
            cheapest = stop_cost.sum(axis=0).min()
        else:
            lengths, routes = cheapest_routes(stop_cost, stage.travel)
            order = np.argsort(lengths, kind="stable")
            cheapest, routes = lengths[order[0]], routes[order]
        return cls(base, stop_cost, stage.fixed_cost + float(cheapest), routes, charges)

    def bound(self, fleet: tuple[int, int]) -> float:
        return self.base + min(fleet[0] * self.per_vehicle, fleet[1] * self.per_vehicle)

    def bounds(self, fleets: Ints) -> Floats:
        return self.base + self.per_vehicle * fleets.astype(np.float64)

    def towards(self, other: "Certificate", step: float, stage: FirstStage) -> "Certificate":
        """A mix of two certificates, which is one too, and often better than both.

        `other` is the later one, and may have more variables.
        """
        charges = step * other.charges
        charges[: len(self.charges)] += (1 - step) * self.charges
        stop_cost = self.stop_cost + step * (other.stop_cost - self.stop_cost)
        return self.make(stage, self.base + step * (other.base - self.base), stop_cost, charges)

    def cost_of(self, routes: Ints) -> Floats:
        """The stop costs of each route."""
        return (self.stop_cost[np.arange(routes.shape[1]), routes] * (routes >= 0)).sum(axis=1)
