"""A plan, and all that is worked out about it without a solve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.backtest.statistics import Interval, cost_interval
from mfrsp.nearest import expected_shortage_nearest, simulate_nearest
from mfrsp.planning.case import Case
from mfrsp.planning.itinerary import Itinerary
from mfrsp.planning.outcome import Outcome, Totals
from mfrsp.planning.people import PlaceTotals, ServiceLevel, causes_of_shortage, members
from mfrsp.problem import Plan
from mfrsp.rules import Breach, breaches

# People's own choice of stop matters once it loses this share of demand, or adds this to the cost.
_MUCH_LESS_SERVED, _MUCH_DEARER = 0.05, 0.1


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan, and how it fares on the history, on the forecast, or else in the worst case.

    Attributes
    ----------
    cost_range
        The 80% range of one coming cycle's cost, if there is a forecast and it was worked out.
    """

    case: Case
    plan: Plan
    outcome: Outcome
    cycle_labels: tuple[str, ...]
    cost_range: tuple[float, float] | None = None

    @property
    def basis(self) -> Literal["past", "forecast", "worst"]:
        """The demand of `outcome`."""
        return "past" if self.cycle_labels else "forecast" if self.case.forecast else "worst"

    @property
    def is_round(self) -> bool:
        """Whether to show it as a round. A depot alone changes no cost, but is to be seen."""
        case = self.case
        # Access, a budget or a mixed fleet widen the model, but do not make it a round.
        asked = case.settings.model_copy(update={"access_within": None}).tours
        drives = any(kind.driving_cost or kind.depot for kind in case.instance.types)
        return drives or (asked and case.instance.beyond_paper)

    @cached_property
    def vehicle_names(self) -> list[str]:
        """Such as "Vehicle 3", or "Vehicle 3 (bus)" if there are types to tell apart."""
        names = self.plan.type_names or ()
        kinds = [f" ({names[kind]})" if len(names) > 1 else "" for kind in self.plan.types]
        return [f"Vehicle {number}{kind}" for number, kind in enumerate(kinds, 1)]

    @property
    def shortage(self) -> Floats:
        """Blocks x customers: the mean unmet demand."""
        return self.outcome.shortage

    @cached_property
    def places(self) -> PlaceTotals:
        return PlaceTotals.of(self.case.instance, self.outcome)

    @property
    def groups(self) -> dict[str, ServiceLevel]:
        """The service of each group of places; empty without a group column."""
        groups = members(self.case.data.groups)
        return {name: self.places.service(places) for name, places in groups.items()}

    @cached_property
    def causes(self) -> Floats:
        """Customers x `people.CAUSES`: the mean unmet demand."""
        return causes_of_shortage(self.case.instance, self.plan, self.shortage)

    @cached_property
    def nearest(self) -> Totals:
        """The outcome if everyone goes to the nearest stop."""
        distribution = self.outcome.distribution
        table = simulate_nearest(self.case.instance, self.plan, distribution.scenarios)
        return Totals(table, distribution)

    @cached_property
    def nearest_shortage(self) -> Floats:
        """By customer: the mean unmet demand if everyone goes to the nearest stop."""
        instance, distribution = self.case.instance, self.outcome.distribution
        return expected_shortage_nearest(instance, self.plan, *distribution).sum(axis=0)

    @property
    def choice_matters(self) -> bool:
        """Whether the plan does much worse if everyone goes to the nearest stop."""
        sent, chosen = self.outcome, self.nearest
        lost, extra = sent.share_served - chosen.share_served, chosen.cost - sent.cost
        return lost > _MUCH_LESS_SERVED or extra > _MUCH_DEARER * abs(sent.cost) + 1e-9

    @cached_property
    def itinerary(self) -> Itinerary:
        return Itinerary(self.case, self.plan)

    @cached_property
    def breaches(self) -> list[Breach]:
        return breaches(self.case.instance, self.plan)

    def catchment(self, site: int) -> dict[int, float]:
        """The places that a site's stops serve, most first, with their mean demand served."""
        flows = self.outcome.flows
        return _most_first(flows.customer, flows.amount, flows.site == site)

    def sources(self, place: int) -> dict[int, float]:
        """The sites that serve a place, most first, with its mean demand served at each."""
        flows = self.outcome.flows
        return _most_first(flows.site, flows.amount, flows.customer == place)

    @property
    def worst_served(self) -> dict[int, float]:
        """Up to three places whose unmet share is over 10% and twice the whole's, with it."""
        demand = self.outcome.mean_demand.sum(axis=0)
        shares = self.shortage.sum(axis=0) / np.where(demand > 0, demand, 1)
        notable = max(2 * (1 - self.outcome.share_served), 0.1)
        worst = np.argsort(-shares, kind="stable")[:3].tolist()
        return {place: float(shares[place]) for place in worst if shares[place] > notable}

    @property
    def cost_interval(self) -> Interval:
        """The mean cost of the past cycles, with its interval."""
        return cost_interval(self.outcome.table)


def _most_first(keys: Ints, amounts: Floats, kept: Bools) -> dict[int, float]:
    sums = np.bincount(keys[kept], amounts[kept])
    found = np.flatnonzero(sums > 1e-9)
    return {key: float(sums[key]) for key in sorted(found.tolist(), key=lambda key: -sums[key])}
