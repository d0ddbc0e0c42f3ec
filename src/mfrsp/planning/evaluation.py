"""A plan, and all that is worked out about it without a solve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.backtest.candidates import takes_radius
from mfrsp.backtest.statistics import Interval, cost_interval
from mfrsp.nearest import expected_shortage_nearest, simulate_nearest
from mfrsp.planning.case import Case
from mfrsp.planning.itinerary import Itinerary
from mfrsp.planning.outcome import Outcome, Totals, equally_likely, worst_demand
from mfrsp.planning.sensitivity import Span
from mfrsp.problem import CostBreakdown, Plan, Settings
from mfrsp.rules import Breach, SiteLimit, breaches

# People's own choice of stop matters once it loses this share of demand, or adds this to the cost.
_MUCH_LESS_SERVED, _MUCH_DEARER = 0.05, 0.1
# A place gains or loses once its cost moves by this share of that of leaving it wholly unserved.
_NOTABLE = 0.01

CAUSES = ("out_of_reach", "vehicles_full", "no_stop_near")


class ServiceLevel(NamedTuple):
    """What some places get in a mean cycle."""

    demand: float
    share_served: float
    #: The mean journey of those served; NaN if there are none.
    distance: float
    #: The cost of their travel and their shortage.
    cost: float


class PlaceTotals(NamedTuple):
    """By customer, in a mean cycle: the demand, the unmet, the distance travelled and the cost."""

    demand: Floats
    unmet: Floats
    travelled: Floats
    cost: Floats

    def service(self, places: list[int]) -> ServiceLevel:
        demand, unmet, travelled, cost = (float(values[places].sum()) for values in self)
        served = demand - unmet
        distance = travelled / served if served > 1e-9 * demand else np.nan
        return ServiceLevel(demand, max(served / demand, 0.0) if demand else 1.0, distance, cost)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan, and how it fares on the history, on the forecast, or else in the worst case."""

    case: Case
    plan: Plan
    outcome: Outcome
    cycle_labels: tuple[str, ...]
    #: The 80% range of one coming cycle's cost, if there is a forecast and it was worked out.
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

    @cached_property
    def places(self) -> PlaceTotals:
        instance, outcome = self.case.instance, self.outcome
        flows, short = outcome.flows, outcome.shortage.sum(axis=0)
        distance = np.nan_to_num(instance.distance[flows.customer, flows.site], posinf=0.0)
        travelled = np.bincount(flows.customer, flows.amount * distance, len(short)).astype(float)
        cost = instance.assignment_cost * travelled + instance.shortage_costs * short
        return PlaceTotals(outcome.mean_demand.sum(axis=0), short, travelled, cost)

    @property
    def groups(self) -> dict[str, ServiceLevel]:
        """The service of each group of places; empty without a group column."""
        groups: dict[str, list[int]] = {}
        for place, group in enumerate(self.case.data.groups or ()):
            groups.setdefault(group, []).append(place)
        return {name: self.places.service(places) for name, places in groups.items()}

    @cached_property
    def causes(self) -> Floats:
        """Customers x `CAUSES`: the mean unmet demand, split by why it was not served.

        A site is worth a customer's journey if serving them there costs less than their shortage.
        If such a site has a stop in the block, it must have been full. If not, either a stop could
        have been made at one, or none is open.
        """
        instance, plan = self.case.instance, self.plan
        worth, allowed = instance.worth_serving, np.ones(plan.vehicles.shape, dtype=np.int64)
        for rule in instance.rules:
            if isinstance(rule, SiteLimit):
                allowed *= rule.limit("most", instance, plan.num_periods) > 0
        full = (plan.capacity(instance) > 0) @ worth.T
        possible = (instance.by_block(allowed) > 0) @ worth.T
        kinds = np.stack([~full & ~possible, full, ~full & possible], axis=2)
        causes: Floats = (kinds * self.outcome.shortage[:, :, None]).sum(axis=0)
        return causes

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
        shares = self.places.unmet / np.where(self.places.demand > 0, self.places.demand, 1)
        notable = max(2 * (1 - self.outcome.share_served), 0.1)
        worst = np.argsort(-shares, kind="stable")[:3].tolist()
        return {place: float(shares[place]) for place in worst if shares[place] > notable}

    @property
    def cost_interval(self) -> Interval:
        """The mean cost of the past cycles, with its interval."""
        return cost_interval(self.outcome.table)

    @property
    def costliest(self) -> tuple[str, float]:
        """The label and the cost of the costliest past cycle."""
        costs = self.outcome.table["total_cost"]
        return self.cycle_labels[int(costs.argmax())], float(costs.max())


class PlaceChange(NamedTuple):
    """How one place fares, today and under the plan."""

    place: int
    before: ServiceLevel
    after: ServiceLevel

    @property
    def gain(self) -> float:
        """The fall in the cost of its travel and shortage."""
        return self.before.cost - self.after.cost


@dataclass(frozen=True, eq=False)
class AgainstToday:
    """Both timetables under the same demand. The objectives are their costs under the model."""

    today: Evaluation
    new: Evaluation
    objective: float
    new_objective: float

    @property
    def added(self) -> Ints:
        """Periods x sites: the plan's stops that today lacks."""
        return np.maximum(self.new.plan.vehicles - self.today.plan.vehicles, 0)

    @property
    def dropped(self) -> Ints:
        """Periods x sites: today's stops that the plan lacks. Each is one change."""
        return np.maximum(self.today.plan.vehicles - self.new.plan.vehicles, 0)

    def saving(self, objective: float, bound: float) -> Span:
        """Today's cost is exact, so the saving found is certain; only a larger one is unproven."""
        found = self.objective - objective
        return Span.of(self.objective, found, found, self.objective - bound)

    @cached_property
    def shifts(self) -> list[PlaceChange]:
        """The places that gain or lose, from the greatest gain to the greatest loss."""
        before, after = self.today.places, self.new.places
        at_stake = after.demand * self.new.case.instance.shortage_costs
        moved = np.flatnonzero(np.abs(before.cost - after.cost) > _NOTABLE * at_stake + 1e-9)
        shifts = [
            PlaceChange(at, before.service([at]), after.service([at])) for at in moved.tolist()
        ]
        return sorted(shifts, key=lambda shift: -shift.gain)

    @property
    def gainers(self) -> list[PlaceChange]:
        return [shift for shift in self.shifts if shift.gain > 0]

    @property
    def losers(self) -> list[PlaceChange]:
        """The greatest loss first."""
        return [shift for shift in reversed(self.shifts) if shift.gain < 0]


@dataclass(frozen=True, eq=False)
class Score:
    """What `mfrsp evaluate` finds."""

    evaluation: Evaluation
    #: The model of the settings, and the schedule's objective under it. Both are None for a model
    #: that takes a radius, if none is known.
    model: Settings | None
    breakdown: CostBreakdown | None
    against: AgainstToday | None = None


def score_plan(case: Case, plan: Plan) -> Score:
    """Evaluate a plan as `make_plan` would, and score it on every cycle of the history.

    Without a history it is scored under the worst demand. Neither needs a solve, so the plan may
    break rules, and even rules that no plan can keep.
    """
    case.require_data_for_model()
    name = case.default_model if case.settings.model == "auto" else case.settings.model
    radius = case.known_radius if takes_radius(name) else None
    model, labels = None, case.data.cycle_labels
    # Only a solve could choose a radius that is not known.
    if radius is not None or not takes_radius(name):
        settings = Settings.of(model=name, radius=radius, **case.settings.shared_options)
        model = Model(case.instance, case.demand, settings)
    if case.data.samples is None:
        assert model is not None
        distribution = worst_demand(model, plan)
    else:
        distribution = equally_likely(case.data.samples)
    outcome = Outcome.of(case.instance, plan, distribution)
    cost_range = case.forecast.cost_range(case.instance, plan) if case.forecast else None
    evaluation = Evaluation(case, plan, outcome, labels, cost_range)
    if model is None:
        return Score(evaluation, None, None)
    against, breakdown = None, model.breakdown(plan)
    if (today := case.current) is not None:
        before = Evaluation(case, today, Outcome.of(case.instance, today, distribution), labels)
        against = AgainstToday(before, evaluation, model.evaluate(today), breakdown.total)
    return Score(evaluation, model.settings, breakdown, against)


def _most_first(keys: Ints, amounts: Floats, kept: Bools) -> dict[int, float]:
    sums = np.bincount(keys[kept], amounts[kept])
    found = np.flatnonzero(sums > 1e-9)
    return {key: float(sums[key]) for key in sorted(found.tolist(), key=lambda key: -sums[key])}
