"""Sensitivity runs: solves of one instance under other rules and fleet bounds.

A plan costs the same in all of them, so each gains from what the others found. A run is answered
by the cheapest known plan that fits it, and by the highest bound of any run that is at least as
loose. Easing a rule can then never seem to cost more.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from mfrsp.backtest.batches import Counter, solve_within, unless_interrupted
from mfrsp.deadline import Deadline
from mfrsp.problem import Demand, InfeasibleError, Instance, NoPlanError, Plan
from mfrsp.problem.solution import relative_gap
from mfrsp.rules import Rule, breaches
from mfrsp.solvers.proof import check_bound

Status = Literal["optimal", "time_limit", "interrupted", "infeasible", "no_plan", "not_tried"]

# A share of the cost: more than any solver's rounding can lift a bound by.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Answer:
    """What is known of one run. Without a plan, the objective is NaN."""

    plan: Plan | None
    objective: float
    bound: float
    status: Status

    @property
    def gap(self) -> float:
        return math.nan if self.plan is None else relative_gap(self.objective, self.bound)


class Span(NamedTuple):
    """A difference in cost as found, and the least and the most that the gaps allow it to be."""

    found: float
    low: float
    high: float

    @classmethod
    def of(cls, size: float, found: float, low: float, high: float) -> "Span":
        """Between costs of this `size`, a difference that is only rounding counts as 0."""
        return cls(*(0.0 if abs(x) <= 1e-9 * abs(size) else x for x in (found, low, high)))

    def __neg__(self) -> "Span":
        return Span(0.0 - self.found, 0.0 - self.high, 0.0 - self.low)


class SensitivityRuns:
    """The plans and bounds known so far. `gap` and `options` go to `mfrsp.solve`.

    Of plans that cost the same it uses the one that keeps most stops of `today`, or else the first.
    """

    def __init__(
        self, demand: Demand, gap: float, today: Plan | None = None, **options: Any
    ) -> None:
        self._demand, self._gap, self.today, self._options = demand, gap, today, options
        self._plans: list[tuple[float, Plan]] = []
        # Each instance that was solved, with its bound: infinite if it has no plan.
        self._bounds: list[tuple[Instance, float]] = []
        self.share(Deadline(), 0)

    def add_plan(self, plan: Plan, objective: float) -> None:
        self._plans.append((objective, plan))
        self._plans.sort(key=self._rank)

    def _rank(self, known: tuple[float, Plan]) -> tuple[float, int]:
        objective, plan = known
        kept = np.minimum(plan.vehicles, self.today.vehicles).sum() if self.today else 0
        return float(f"{objective:.11g}"), -int(kept)

    def add_bound(self, instance: Instance, bound: float) -> None:
        self._bounds.append((instance, bound))

    def share(self, deadline: Deadline, solves: int, counter: Counter | None = None) -> None:
        """Divide the time until a deadline among about this many calls of `solve`."""
        self._deadline, self._done, self.solves_expected = deadline, 0, solves
        self._counter = counter or (lambda done, total: None)

    def solve(self, instance: Instance, guess: Plan | None = None) -> None:
        """Search, unless the answer is known or the time is spent. Ctrl-C is passed on."""
        known = self.answer(instance)
        if known.status not in ("optimal", "infeasible") and not self._deadline.spent:
            start = guess if guess is not None and _fits(instance, guess) else known.plan
            self._search(instance, start)
        self._done += 1
        self._counter(self._done, max(self.solves_expected, self._done))

    def _search(self, instance: Instance, start: Plan | None) -> None:
        limit = self._deadline.for_next(max(self.solves_expected - self._done, 1))
        options = self._options | {"gap": self._gap, "time_limit": limit, "start": start}
        try:
            solution = solve_within(self._deadline, instance, self._demand, **options)
        except InfeasibleError:
            self.add_bound(instance, math.inf)
        except NoPlanError:
            self.add_bound(instance, -math.inf)
        else:
            self.add_plan(solution.plan, solution.objective)
            self.add_bound(instance, solution.bound)
            unless_interrupted(solution)

    def answer(self, instance: Instance) -> Answer:
        bounds = [bound for other, bound in self._bounds if admits(other, instance)]
        bound = max(bounds, default=-math.inf)
        tried = any(other is instance for other, _ in self._bounds)
        for objective, plan in self._plans:
            if _fits(instance, plan):
                size = abs(objective) + abs(plan.first_stage_cost(instance)) + 1e-3
                check_bound(bound, objective, _ROUNDING * size, "The bound of a looser problem")
                found = Answer(plan, objective, min(bound, objective), "optimal")
                if found.gap <= self._gap:
                    return found
                return replace(found, status="time_limit" if tried else "not_tried")
        if bound == math.inf:
            return Answer(None, math.nan, math.nan, "infeasible")
        return Answer(None, math.nan, math.nan, "no_plan" if tried else "not_tried")

    def difference(self, instance: Instance, base: Instance) -> Span:
        """How much more the best plan of `instance` costs than that of `base`."""
        one, other = self.answer(instance), self.answer(base)
        low, high = one.bound - other.objective, one.objective - other.bound
        return Span.of(
            other.objective,
            one.objective - other.objective,
            max(low, 0.0) if admits(base, instance) else low,
            min(high, 0.0) if admits(instance, base) else high,
        )


def _fits(instance: Instance, plan: Plan) -> bool:
    return fleet_fits(instance, plan) and not breaches(instance, plan)


def fleet_fits(instance: Instance, plan: Plan) -> bool:
    sizes = np.array([plan.fleet_size, *plan.fleet_by_type(instance)])
    least, most = fleet_bounds(instance)
    return bool(((least <= sizes) & (sizes <= most)).all())


def admits(loose: Instance, tight: Instance) -> bool:
    """Whether every plan of `tight` is surely one of `loose`."""
    (low, high), (least, most) = fleet_bounds(loose), fleet_bounds(tight)
    return bool((low <= least).all() and (most <= high).all()) and all(
        any(_implies(own, rule) for own in tight.rules) for rule in loose.rules
    )


def fleet_bounds(instance: Instance) -> np.ndarray:
    """The least and the most vehicles: in all, and then of each type."""
    bounded: list[Any] = [instance, *instance.types]
    pairs = [(b.min_fleet, math.inf if b.max_fleet is None else b.max_fleet) for b in bounded]
    return np.array(pairs, dtype=np.float64).T


def _implies(strict: Rule, easy: Rule) -> bool:
    if strict is easy or type(strict) is not type(easy):
        return strict is easy
    for field in fields(easy):
        ours, theirs = (np.array(getattr(rule, field.name), float) for rule in (strict, easy))
        if ours.ndim and theirs.ndim and ours.shape != theirs.shape:
            return False
        if field.name in easy.floors:
            holds = (ours >= theirs) | np.isnan(theirs)
        elif field.name in easy.axes:
            holds = (ours <= theirs) | np.isnan(theirs)
        else:
            holds = np.isclose(ours, theirs, rtol=0, atol=0, equal_nan=True)
        if not holds.all():
            return False
    return True
