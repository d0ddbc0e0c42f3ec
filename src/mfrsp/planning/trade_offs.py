"""The questions that are answered by planning again, each as a list of sensitivity runs."""

import math
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from mfrsp.backtest.batches import Counter
from mfrsp.deadline import Deadline
from mfrsp.planning.case import Case
from mfrsp.planning.outcome import Scorer
from mfrsp.planning.sensitivity import Answer, SensitivityRuns, Span, admits, fleet_bounds
from mfrsp.problem import Instance, Plan
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.rules import Access, Changes, Rule

# Neighbouring runs often differ by under 1%, so their gaps must be well below that.
GAP = 1e-3
CHANGES = (1, 2, 5, 10, 0)
_ACCESS_STEPS = 6
_Kind = TypeVar("_Kind", bound=Rule)

#: What a point is `at`: a fleet size, a type's name, the options lifted, a distance, or a number of
#: changes. On the last two, infinity is no limit.
Question = Literal["fleet", "one_type", "lifted", "access", "changes"]


class SensitivityRun(NamedTuple):
    question: Question
    at: Any
    instance: Instance
    guess: Plan | None = None


@dataclass(frozen=True)
class CurvePoint(Answer):
    """The best plan found for one run. Without a plan, its figures are NaN."""

    at: Any
    share_served: float
    unmet_demand: float
    #: Whether the run is within the planner's rules and bounds, and whether it is the plan's own.
    allowed: bool
    chosen: bool
    #: How much more it costs than the planner's own instance.
    extra: Span


def asks_beyond_fleet(case: Case) -> bool:
    """Whether there is more to ask than the fleet curve."""
    wider = case.instance.rules or len(case.instance.types) > 1 or case.current is not None
    # The published formulation takes no rules.
    return bool(wider and case.settings.trade_offs and case.settings.formulation == "exact")


class TradeOffs:
    """Asks the questions that the case gives rise to, and keeps the answers."""

    def __init__(self, case: Case, runs: SensitivityRuns, scorer: Scorer) -> None:
        self._scorer = scorer
        self.case, self.instance, self.runs = case, case.instance, runs
        self._asked: list[SensitivityRun] = []

    def explore(self, plan: Plan, deadline: Deadline, counter: Counter | None) -> None:
        """Solve the runs around `plan`, the most telling first, since time may run out."""
        wider = asks_beyond_fleet(self.case)
        fleets = self._fleets(plan) if self.case.settings.fleet_curve else []
        lifted = self._lifted() if wider else []
        others = [fleets, self._changes(lifted), self._one_type()] if wider else [fleets]
        access = self._rule(Access) if wider else None
        steps = _ACCESS_STEPS * (access is not None)
        self._asked = [*lifted, *chain(*others)]
        self.runs.share(deadline, len(self._asked) + steps, counter)
        for run in lifted:
            self._solve(run)
        if access is not None:
            # Its distances run up to that of the plan without the rule, which is known only now.
            others.append(self._access(access, self._without(access, lifted)))
            self._asked += others[-1]
            self.runs.solves_expected += len(others[-1]) - steps
        for later in chain(*zip_longest(*others)):
            if later is not None:
                self._solve(later)

    def _solve(self, run: SensitivityRun) -> None:
        """Its plan is scored at once, so that this too comes out of the runs' time."""
        self.runs.solve(run.instance, run.guess)
        if (plan := self.runs.answer(run.instance).plan) is not None:
            self._scorer.outcome(plan)

    def points(self, plan: Plan) -> dict[Question, tuple[CurvePoint, ...]]:
        """The answers by question."""
        asked = list(self._asked)
        sizes = {run.at for run in asked if run.question == "fleet"}
        if sizes and plan.fleet_size not in sizes:
            asked.append(self._fleet(plan, plan.fleet_size))
        found: dict[Question, list[CurvePoint]] = {}
        for question, at, instance, _ in asked:
            answer, served, unmet = self.runs.answer(instance), math.nan, math.nan
            chosen = at == plan.fleet_size if question == "fleet" else instance is self.instance
            if answer.status == "not_tried" and question == "fleet" and not chosen:
                continue
            if answer.plan is not None:
                outcome = self._scorer.outcome(answer.plan)
                served, unmet = outcome.share_served, outcome.mean("unmet_demand")
            point = CurvePoint(
                at=at,
                **vars(answer),
                share_served=served,
                unmet_demand=unmet,
                allowed=admits(self.instance, instance),
                chosen=chosen,
                extra=self.runs.difference(instance, self.instance),
            )
            if answer.plan is plan and answer.status == "not_tried" and point.allowed:
                # The plan's own search stands for this run's.
                point = replace(point, status="time_limit")
            found.setdefault(question, []).append(point)
        if len(found.get("fleet", ())) < 2:
            found.pop("fleet", None)
        for curve in found.keys() & {"fleet", "access", "changes"}:
            found[curve].sort(key=lambda point: point.at)
        return {question: tuple(points) for question, points in found.items()}

    def _rule(self, kind: type[_Kind]) -> _Kind | None:
        return next((rule for rule in self.instance.rules if isinstance(rule, kind)), None)

    def _lifted(self) -> list[SensitivityRun]:
        """Each rule lifted. All of them together come first: that bound holds for the rest."""
        rules, options = self.instance.rules, self.case.data.rule_options
        kept = [[rule for rule in rules if rule is not lifted] for lifted in rules]
        asked = list(zip(options, kept, strict=True))
        if len(asked) > 1:
            asked.insert(0, (tuple(chain(*options)), []))
        return [SensitivityRun("lifted", at, self.instance.replace(rules=r)) for at, r in asked]

    def _without(self, rule: Rule | None, lifted: list[SensitivityRun]) -> Instance:
        others = len(self.instance.rules) - 1
        for _, _, instance, _ in lifted if rule else ():
            if len(instance.rules) == others and rule not in instance.rules:
                return instance
        return self.instance

    def _curve(
        self, question: Question, free: Instance, rules: dict[float, Rule], given: float | None
    ) -> list[SensitivityRun]:
        """`free` with each of `rules` added, and alone. At `given` is the planner's instance."""
        instances = {at: free.replace(rules=[*free.rules, rule]) for at, rule in rules.items()}
        instances |= {math.inf: free} | ({} if given is None else {given: self.instance})
        return [SensitivityRun(question, at, instance) for at, instance in instances.items()]

    def _changes(self, lifted: list[SensitivityRun]) -> list[SensitivityRun]:
        today, given = self.runs.today, self._rule(Changes)
        if today is None or not today.vehicles.any():
            return []
        rules: dict[float, Rule] = {
            most: Changes(today.vehicles, most) for most in CHANGES if most < today.vehicles.sum()
        }
        stated = None if given is None else given.most
        return self._curve("changes", self._without(given, lifted), rules, stated)

    def _access(self, given: Access, free: Instance) -> list[SensitivityRun]:
        """Even steps of distance. Where places have limits of their own, all are scaled alike."""
        within, days = (given.limit(field, self.instance) for field in ("within", "days"))
        limited = np.isfinite(within)
        if not limited.any():
            return []
        stated = float(within[limited].max())
        shape = np.where(limited, within / stated if stated else 1.0, np.nan)
        plan = self.runs.answer(free).plan
        assert plan is not None
        distance = self.instance.distance[shape > 0] / shape[shape > 0, None]
        farthest = _farthest(self.instance, plan, distance, int(days.max())) or stated
        steps = sorted(_even_steps(farthest), key=lambda at: abs(at - stated))
        rules: dict[float, Rule] = {at: Access(at * shape, given.days) for at in steps}
        return self._curve("access", free, rules, stated)

    def _one_type(self) -> list[SensitivityRun]:
        """A fleet of each type alone."""
        types, runs = self.instance.types, []
        for kind in types if len(types) > 1 else ():
            most = math.inf if kind.max_fleet is None else kind.max_fleet
            if most and most >= self.instance.min_fleet:
                alone = [t if t is kind else replace(t, min_fleet=0, max_fleet=0) for t in types]
                instance = self.instance.replace(vehicle_types=alone)
                runs.append(SensitivityRun("one_type", kind.name, instance))
        return runs

    def _fleets(self, plan: Plan) -> list[SensitivityRun]:
        step = max(1, round(plan.fleet_size / 10))
        offsets = [sign * (1 + steps * step) for steps in range(3) for sign in (1, -1)]
        sizes = [plan.fleet_size + offset for offset in offsets]
        return [self._fleet(plan, size) for size in sizes if size >= 0]

    def _fleet(self, plan: Plan, size: int) -> SensitivityRun:
        """Exactly `size` vehicles, in any mix that the types' own bounds allow.

        Bounds that rule the size out are set aside: a planner with four vehicles wants to know
        what a fifth would do.
        """
        least, most = fleet_bounds(self.instance)[:, 1:].sum(axis=1)
        changes: dict[str, Any] = {"min_fleet": size, "max_fleet": size}
        if not least <= size <= most:
            eased: dict[str, Any] = {"min_fleet": 0} if size < least else {"max_fleet": None}
            changes["vehicle_types"] = [replace(kind, **eased) for kind in self.instance.types]
        instance = self.instance.replace(**changes)
        return SensitivityRun("fleet", size, instance, _resized(instance, plan, size))


def _resized(instance: Instance, plan: Plan, size: int) -> Plan | None:
    """The plan with routes dropped or added, as a first guess for a fleet of `size`."""
    if not (size and plan.fleet_size):
        return None
    copied = np.arange(size) % plan.fleet_size
    routes = plan.routes[copied]
    if instance.beyond_paper:
        # A repeated route may break a rule or cost more than it saves. An idle vehicle cannot.
        routes[plan.fleet_size :] = NOT_PARKED
    return Plan.from_routes(instance, routes, plan.types[copied])


def _farthest(instance: Instance, plan: Plan, distance: np.ndarray, days: int) -> float:
    """The distance within which a plan gives every place service on so many days."""
    by_day = instance.standing(plan.num_periods) + plan.vehicles
    served = by_day.reshape(-1, instance.periods_per_day or len(by_day), instance.num_sites)
    nearest = [np.where(day.any(axis=0), distance, np.inf).min(axis=1) for day in served]
    needed = np.sort(nearest, axis=0)[:days].max(initial=0.0)
    return float(min(needed, distance[np.isfinite(distance)].max(initial=0.0)))


def _even_steps(end: float) -> list[float]:
    """Up to `_ACCESS_STEPS` round values, from 0 to short of `end`."""
    if not end:
        return []
    power = 10.0 ** math.floor(math.log10(end / _ACCESS_STEPS))
    step = next(k * power for k in (1, 2, 2.5, 4, 5, 10) if k * power * _ACCESS_STEPS >= end)
    return [float(f"{k * step:.6g}") for k in range(math.ceil(end / step))]
