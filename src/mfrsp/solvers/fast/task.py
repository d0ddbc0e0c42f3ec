"""What one search works on: the whole model, or one period of it."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import Berths, Network
from mfrsp.recourse.network import cheapest_routes
from mfrsp.solvers.fast.regions import Regions
from mfrsp.solvers.monitor import Monitor

# Scenarios x customers x sites in one call of a kernel: a few hundredths of a second at most.
_CHUNK = 800_000

# A cut on berths takes as long as this many transportation problems.
_BERTH_EFFORT = 2


class StoppedError(Exception):
    """The clock or Ctrl-C ended the search."""


@dataclass
class Work:
    """A clock that gives the same time on every run. It ticks about every 25 ns."""

    done: int = 0

    def add_problems(self, count: int, network: Network) -> int:
        """Count a call of a kernel. Returns the size of its transportation problems."""
        self.done += 6_000 + count * network.cost.size
        return count * network.cost.size

    def add_lp(self, pivots: int, rows: int) -> None:
        self.done += 40_000 + 8 * pivots * rows

    def add_dense_lp(self, pivots: int, rows: int) -> None:
        self.done += 10_000 + pivots * rows // 2


@dataclass(eq=False, kw_only=True)
class Task:
    """minimise  fixed_cost * fleet - stay_reward * parked + the sum of `terms`.

    Attributes
    ----------
    stay_reward
        By site.
    mean_demand
        Periods x customers, which guides the first plan.
    most_vehicles
        No search on this task goes beyond this fleet.
    berths
        Those of the sites, if the cuts are to use them.
    dense
        Whether the LP of a single placing may be a `DenseMaster`, which cannot switch to moves.
    """

    terms: Sequence[Term]
    travel: Ints
    fixed_cost: float
    stay_reward: Floats
    mean_demand: Floats
    most_vehicles: int
    regions: Regions
    monitor: Monitor
    berths: Berths | None = None
    dense: bool = True
    workers: Executor | None = None
    work: Work = field(default_factory=Work)

    @property
    def num_periods(self) -> int:
        return len(self.mean_demand)

    @property
    def num_sites(self) -> int:
        return len(self.travel)

    @property
    def num_places(self) -> int:
        return self.num_sites if self.berths is None else len(self.berths.site)

    @cached_property
    def overnight(self) -> bool:
        """Whether a vehicle can be anywhere in each period, wherever it was before."""
        return self.num_periods == 1 or not self.travel.any()

    @cached_property
    def parked(self) -> bool:
        """Whether no move fits into the horizon, which is longer than one period."""
        moves = self.travel[~np.eye(self.num_sites, dtype=bool)]
        return not self.overnight and bool((moves >= self.num_periods - 1).all())

    def without_moves(self) -> "Task":
        return replace(self, travel=self.monitor.model.instance.parked().travel_periods.copy())

    def cheapest_route(self, stop_cost: Floats) -> Ints:
        """The site in each period, or -1 on the road, given the cost of each period and site."""
        if self.overnight:
            return stop_cost.argmin(axis=1)
        lengths, routes = cheapest_routes(stop_cost, self.travel)
        route: Ints = routes[lengths.argmin()]
        return route

    def first_stage_cost(self, vehicles: Floats | Ints) -> float:
        return float(self.fixed_cost * vehicles[0].sum() - (vehicles @ self.stay_reward).sum())

    def reward(self, routes: Ints) -> Floats:
        """What each route earns by being parked."""
        earned: Floats = (self.stay_reward[routes] * (routes >= 0)).sum(axis=-1)
        return earned

    def check_clock(self) -> None:
        if self.monitor.stopped:
            raise StoppedError

    def cuts(
        self,
        term: Term,
        vehicles: Floats | Ints,
        rho: float,
        weights: Floats,
        *,
        separate: bool,
        exact: bool = False,
    ) -> Floats:
        """`Term.cuts`, on the clock and the threads."""

        def piece(part: slice) -> Floats:
            where = vehicles[part], rho, weights[part], part.start
            return term.cuts(*where, separate=separate, exact=exact)

        return self._in_pieces(piece, weights, term.effort)

    def berth_cuts(
        self,
        term: Term,
        berths: Berths,
        occupancy: Floats,
        rho: float,
        weights: Floats,
        *,
        separate: bool,
    ) -> Floats:
        """`Term.berth_cuts`, on the clock and the threads."""

        def piece(part: slice) -> Floats:
            where = occupancy[part], rho, weights[part], part.start
            return term.berth_cuts(berths, *where, separate=separate)

        return self._in_pieces(piece, weights, _BERTH_EFFORT + term.effort * term.adaptive)

    def _in_pieces(self, piece: Callable[[slice], Floats], weights: Floats, effort: int) -> Floats:
        """Make a table in runs of periods, which share out the threads and heed the clock."""
        problems = effort * int(np.count_nonzero(weights))
        size = self.work.add_problems(problems, self.terms[0].network)
        pieces = -(-size // _CHUNK)
        if self.workers is not None and size > _CHUNK / 20:
            pieces = max(pieces, self.monitor.model.settings.threads)
        step = -(-self.num_periods // max(pieces, 1))

        def run(first: int) -> Floats:
            self.check_clock()
            return piece(slice(first, first + step))

        if step >= self.num_periods:
            return run(0)
        apply = map if self.workers is None else self.workers.map
        return np.concatenate(list(apply(run, range(0, self.num_periods, step))))
