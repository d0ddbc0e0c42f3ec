"""What every method reports to: the incumbent, the proven bound and the deadline."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats, Ints
from mfrsp.deadline import Deadline
from mfrsp.problem import Fact, Plan, Progress
from mfrsp.problem.solution import relative_gap
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent
from mfrsp.solvers.proof import check_bound, rounding

# Floating point proves no less than this, so a smaller gap is read as this one.
SMALLEST_GAP = 1e-7

_SECONDS_BETWEEN_REPORTS = 0.25


class Monitor:
    """The state of one solve, in the model's units.

    Parameters
    ----------
    money
        One unit of the model's cost in the caller's, in which `history` is kept.
    elapsed
        Seconds that have already gone into the solve.

    Attributes
    ----------
    size
        The incumbent's cost with the stay reward counted as a cost, so that nothing cancels.
    noise
        What rounding may do to a cost. It matters when the objective is near 0.
    tolerance
        How far under the objective a bound may be and still end the search.
    evaluation_seconds
        The longest that it has taken to evaluate a plan exactly.
    """

    def __init__(
        self,
        model: Model,
        money: float = 1.0,
        progress: Callable[[Progress], None] | None = None,
        elapsed: float = 0.0,
    ) -> None:
        self.model, self._money, self._progress = model, money, progress
        instance, stage, limit = model.instance, model.first_stage, model.settings.time_limit
        self.deadline = Deadline(math.inf if limit is None else limit, elapsed=elapsed)
        shape = model.demand.num_periods, model.network.cost.shape[1]
        self.incumbent = Incumbent(shape, self._improved)
        self.size = self.noise = self.tolerance = math.inf
        self.history: list[Progress] = []
        self.iterations, self.evaluation_seconds = 0, 0.0
        nearest = np.minimum(instance.unit_cost.min(axis=1), instance.shortage_costs)
        self.bound = stage.least_cost + float((model.demand.lower @ nearest).sum())
        # Unless a rule asks for stops, there is a plan however soon the clock stops.
        self.offer(stage.smallest_plan())

    @property
    def objective(self) -> float:
        return self.incumbent.cost

    @property
    def has_plan(self) -> bool:
        return self.incumbent.cost < math.inf

    @property
    def closed(self) -> bool:
        """Whether the gap asked for is proven."""
        return self.has_plan and self.bound >= self.incumbent.cost - self.tolerance

    def plan(self) -> Plan:
        """The incumbent's. In a simple flow the first call finds the routes that drive least."""
        best = self.incumbent.best
        plan = best.plan or Plan.from_vehicles(self.model.instance, best.counts)
        self.incumbent.best = best._replace(plan=plan)
        return plan

    def offer(self, plan: Plan) -> None:
        """Evaluate a plan for the incumbent, unless it breaks a rule or the fleet's bounds."""
        model, stage = self.model, self.model.first_stage
        if stage.allows(plan):
            with self.evaluating():
                cost, minima = model.evaluate_with_minima(plan)
            kept = None if Fact.SIMPLE_FLOW in stage.facts else plan
            counts = plan.stops(model.instance)
            self.incumbent.offer(EvaluatedPlan(cost, counts, plan.routes, minima, kept))

    def prove(self, bound: float) -> None:
        """Accept that no plan is cheaper than `bound`. Raises if the best one is."""
        self.check(bound, self.objective, "The search's bound")
        self.bound = max(self.bound, min(bound, self.objective))

    def prove_by_fleet(self, fleets: Ints, bounds: Floats) -> None:
        """Accept a bound for each of `fleets`, among which is that of some optimal plan."""
        for bound in bounds[fleets == self.incumbent.fleet_size]:
            self.check(bound, self.objective, "The bound on the best plan's fleet")
        self.prove(float(bounds.min()))

    def check(self, bound: float, cost: float, source: str) -> None:
        """Raise if `bound` is above, beyond rounding, the `cost` of a plan that it covers.

        They may be those of a part of the problem, such as one period.
        """
        if bound > cost:
            allowance = rounding(self.model, max(self.size, abs(cost)))
            check_bound(bound, cost, allowance, source, self._money)

    def record(self) -> None:
        """Count an iteration and report it."""
        self.iterations += 1
        self.report()

    def tick(self) -> None:
        """Count an iteration of a method that makes thousands, and report only some."""
        self.iterations += 1
        if self.report_is_due:
            self.report()

    @property
    def report_is_due(self) -> bool:
        seconds = self.deadline.elapsed
        wait = max(_SECONDS_BETWEEN_REPORTS, seconds / 1000)
        return not self.history or seconds > self.history[-1].seconds + wait

    def report(self) -> None:
        """Add the present state to the history, and show it to the caller."""
        objective, bound = self._money * self.objective, self._money * self.bound
        gap = relative_gap(objective, bound)
        state = Progress(self.deadline.elapsed, self.iterations, bound, objective, gap)
        self.history.append(state)
        if self._progress is not None:
            self._progress(state)

    @contextmanager
    def evaluating(self) -> Iterator[None]:
        """Time the exact evaluation of a plan, for `evaluation_seconds`."""
        before = self.deadline.elapsed
        yield
        self.evaluation_seconds = max(self.deadline.elapsed - before, self.evaluation_seconds)

    def _improved(self, new: EvaluatedPlan) -> None:
        self.size = new.cost + 2 * self.model.instance.stay_reward * int(new.counts.sum())
        self.noise = 1e-12 * self.size or 1e-9
        # The margin survives the final evaluation, in the caller's units.
        gap = max(self.model.settings.gap, SMALLEST_GAP) - 0.1 * SMALLEST_GAP
        self.tolerance = max(gap * abs(new.cost), self.noise)
        self.check(self.bound, new.cost, "The bound proven earlier")
        self.bound = min(self.bound, new.cost)
