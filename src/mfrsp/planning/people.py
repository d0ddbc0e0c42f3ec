"""How a plan treats each place: what is served, from how far, and why the rest is not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.planning.outcome import Outcome
from mfrsp.problem import Instance, Plan
from mfrsp.rules import SiteLimit

CAUSES = ("out_of_reach", "vehicles_full", "no_stop_near")


class ServiceLevel(NamedTuple):
    """What some places get in a mean cycle.

    Attributes
    ----------
    distance
        The mean journey of those served; NaN if there are none.
    cost
        The cost of their travel and their shortage.
    """

    demand: float
    share_served: float
    distance: float
    cost: float


@dataclass(frozen=True, eq=False)
class PlaceTotals:
    """By customer, in a mean cycle: the demand, the unmet, the distance travelled and the cost."""

    demand: Floats
    unmet: Floats
    travelled: Floats
    cost: Floats

    @classmethod
    def of(cls, instance: Instance, outcome: Outcome) -> "PlaceTotals":
        flows, short = outcome.flows, outcome.shortage.sum(axis=0)
        distance = np.nan_to_num(instance.distance[flows.customer, flows.site], posinf=0.0)
        travelled = np.bincount(flows.customer, flows.amount * distance, len(short)).astype(float)
        cost = instance.assignment_cost * travelled + instance.shortage_costs * short
        return cls(outcome.mean_demand.sum(axis=0), short, travelled, cost)

    def service(self, places: Sequence[int]) -> ServiceLevel:
        demand, unmet, travelled, cost = (
            float(values[list(places)].sum())
            for values in (self.demand, self.unmet, self.travelled, self.cost)
        )
        served = demand - unmet
        distance = travelled / served if served > 1e-9 * demand else np.nan
        return ServiceLevel(demand, max(served / demand, 0.0) if demand else 1.0, distance, cost)


def members(groups: Sequence[str] | None) -> dict[str, list[int]]:
    """The places of each group."""
    found: dict[str, list[int]] = {}
    for place, group in enumerate(groups or ()):
        found.setdefault(group, []).append(place)
    return found


def causes_of_shortage(instance: Instance, plan: Plan, unmet: Floats) -> Floats:
    """Customers x `CAUSES`: blocks x customers `unmet`, split by why it was not served.

    A site is worth a customer's journey if serving them there costs less than their shortage. If
    such a site has a stop in the block, it must have been full. If not, either a stop could have
    been made at one, or none is open.
    """
    worth, allowed = instance.worth_serving, np.ones(plan.vehicles.shape, dtype=np.int64)
    for rule in instance.rules:
        if isinstance(rule, SiteLimit):
            allowed *= rule.limit("most", instance, plan.num_periods) > 0
    full = (plan.capacity(instance) > 0) @ worth.T
    possible = (instance.by_block(allowed) > 0) @ worth.T
    kinds = np.stack([~full & ~possible, full, ~full & possible], axis=2)
    causes: Floats = (kinds * unmet[:, :, None]).sum(axis=0)
    return causes
