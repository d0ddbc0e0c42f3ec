"""What every method reports to: the best plan, the proven bound and the clock."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms.pricing import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.deadline import halting, watched
from mfrsp.problem import InputError, Plan, Progress
from mfrsp.problem.solution import relative_gap
from mfrsp.recourse import StoppedError
from mfrsp.solvers.proof import check_bound, rounding

# Floating point proves no less than this, so a smaller gap is read as this one.
SMALLEST_GAP = 1e-7

_SECONDS_BETWEEN_REPORTS = 0.25

# A kernel is halted this share and so many seconds after the time limit. Until then a start or a
# first plan may still be priced.
_GRACE = 0.05, 1.0


def _with_grace(limit: float) -> float:
    return (1 + _GRACE[0]) * limit + _GRACE[1]


class Monitor:
    """Keeps the best plan and bound of one solve, in the model's units.

    Parameters
    ----------
    money
        One unit of the model's cost in the caller's, in which `history` is kept.
    spent
        Seconds that have already gone into the solve.
    """

    def __init__(
        self,
        model: Model,
        money: float = 1.0,
        progress: Callable[[Progress], None] | None = None,
        spent: float = 0.0,
    ) -> None:
        self.model = model
        self.history: list[Progress] = []
        self.iterations = 0
        self.interrupted = False
        self._limit = math.inf if model.settings.time_limit is None else model.settings.time_limit
        self._money = money
        self._progress = progress
        self._started = time.perf_counter() - spent
        self.pricing_seconds = 0.0

        instance, stage = model.instance, model.first_stage
        nearest = np.minimum(instance.unit_cost.min(axis=1), instance.shortage_costs)
        self.bound = stage.least_cost + float((model.demand.lower @ nearest).sum())

        self._plan: Plan | None = None
        self.vehicles = np.zeros(stage.stop_cost.shape, dtype=np.int64)
        self.objective = math.inf
        # Where the best plan's terms are least, if whoever priced it has said.
        self.minima: Sequence[Minimum] = ()
        # The best plan's cost with the stay reward counted as a cost, so that nothing cancels.
        self.size = math.inf
        # Unless a rule asks for stops, there is a plan however soon the clock stops.
        self.offer(stage.smallest_plan())

    @property
    def has_plan(self) -> bool:
        return self.objective < math.inf

    @property
    def plan(self) -> Plan:
        """The best plan. If it came as counts, it gets the routes that drive least."""
        return self.split_routes()

    def split_routes(self) -> Plan:
        """Make `plan` now, and keep it until there is a better one."""
        self._plan = self._plan or Plan.from_vehicles(self.model.instance, self.vehicles)
        return self._plan

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left to search."""
        return max(self._limit - self.seconds, 0.0)

    @property
    def stopped(self) -> bool:
        """Whether the clock or Ctrl-C has ended the search."""
        return self.interrupted or self.remaining <= 0

    @property
    def noise(self) -> float:
        """What rounding may do to a cost. It matters when the objective is near 0."""
        return 1e-12 * self.size or 1e-9

    @property
    def tolerance(self) -> float:
        """How far under the objective a bound may be and still end the search."""
        # The margin survives repricing in the caller's units.
        gap = max(self.model.settings.gap, SMALLEST_GAP) - 0.1 * SMALLEST_GAP
        return max(gap * abs(self.objective), self.noise)

    @property
    def closed(self) -> bool:
        """Whether the gap asked for is proven."""
        return self.has_plan and self.bound >= self.objective - self.tolerance

    def interrupt(self) -> None:
        """Ask the search to stop, as Ctrl-C does."""
        self.interrupted = True

    def expire(self) -> None:
        """End the time limit now, because nothing can be done in the time that is left."""
        self._limit = 0.0

    def offer(
        self, plan: Plan | ArrayLike, cost: float | None = None, minima: Sequence[Minimum] = ()
    ) -> float:
        """Keep a plan if it is the best so far, and return its cost: infinite if it is not allowed.

        Where the first stage is plain, periods x sites counts will do for a plan. A caller passes
        `cost` only if it has found routes and priced them exactly itself.
        """
        instance, stage = self.model.instance, self.model.first_stage
        if isinstance(plan, Plan):
            whole, counts = plan, plan.vehicles
            if not stage.allows(plan):
                return math.inf
        else:
            whole, counts = None, np.rint(np.asarray(plan, dtype=np.float64)).astype(np.int64)
            if counts.min() < 0 or not stage.fleet[0] <= counts[0].sum() <= stage.fleet[1]:
                return math.inf
        if cost is None:
            try:
                whole = whole or Plan.from_vehicles(instance, counts)
            except InputError:
                return math.inf
            with self.pricing():
                cost, minima = self.model.appraise(whole)
        if cost < self.objective:
            self._plan = None if stage.plain else whole
            self.vehicles, self.objective, self.minima = counts, cost, minima
            self.size = cost + 2 * instance.stay_reward * int(counts.sum())
            self.check(self.bound, cost, "The bound proven earlier")
            self.bound = min(self.bound, cost)
        return cost

    def prove(self, bound: float) -> None:
        """Accept that no plan is cheaper than `bound`. Raises if the best one is."""
        self.check(bound, self.objective, "The search's bound")
        self.bound = max(self.bound, min(bound, self.objective))

    def prove_by_fleet(self, fleets: Ints, bounds: Floats) -> None:
        """Accept a bound for each of `fleets`, among which is that of some optimal plan."""
        size = self.vehicles[0].sum() if self._plan is None else self._plan.fleet_size
        for bound in bounds[fleets == size]:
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
        wait = max(_SECONDS_BETWEEN_REPORTS, self.seconds / 1000)
        return not self.history or self.seconds > self.history[-1].seconds + wait

    def report(self) -> None:
        """Add the present state to the history, and show it to the caller."""
        objective, bound = self._money * self.objective, self._money * self.bound
        state = Progress(
            self.seconds, self.iterations, bound, objective, relative_gap(objective, bound)
        )
        self.history.append(state)
        if self._progress is not None:
            self._progress(state)

    @contextmanager
    def pricing(self) -> Iterator[None]:
        """Note in `pricing_seconds` the longest that it has taken to price a plan exactly."""
        before = self.seconds
        yield
        self.pricing_seconds = max(self.seconds - before, self.pricing_seconds)

    @contextmanager
    def grace(self) -> Iterator[None]:
        """Let a first plan be made even if that takes a little longer than a limit above 0."""
        limit, self._limit = self._limit, self._limit and _with_grace(self._limit)
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def halting(self) -> Iterator[None]:
        """Halt the kernels once the time is well up, and leave the block when work is stopped."""
        with halting(_with_grace(self._limit) - self.seconds), suppress(StoppedError):
            watched(self.model.network)
            yield

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop; a second one raises as usual.

        An exception could arrive inside a compiled kernel or halfway through an update.
        """

        def handle(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        except KeyboardInterrupt:
            if self.interrupted:
                raise
            self.interrupt()
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
