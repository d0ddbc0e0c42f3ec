"""What one search works on: the whole model, or one period of it."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.regions import Regions
from mfrsp.solvers.monitor import Monitor

# Scenarios x customers x sites in one call of a kernel: a few hundredths of a second at most.
_CHUNK = 400_000


class StoppedError(Exception):
    """The clock or Ctrl-C ended the search."""


@dataclass(eq=False, kw_only=True)
class Task:
    """minimise  fixed_cost * fleet - stay_reward * parked + the sum of `terms`.

    Attributes
    ----------
    mean_demand
        Periods x customers, which guides the first plan.
    most_vehicles
        No search on this task goes beyond this fleet.
    work
        Transportation problems solved so far: a clock that gives the same time on every run.
    """

    terms: Sequence[Term]
    travel: Ints
    fixed_cost: float
    stay_reward: float
    mean_demand: Floats
    most_vehicles: int
    regions: Regions
    monitor: Monitor
    workers: Executor | None = None
    work: int = 0

    @property
    def num_periods(self) -> int:
        return len(self.mean_demand)

    @property
    def num_sites(self) -> int:
        return len(self.travel)

    @cached_property
    def overnight(self) -> bool:
        """Whether a vehicle can be anywhere in each period, wherever it was before."""
        return self.num_periods == 1 or not self.travel.any()

    def first_stage_cost(self, vehicles: Floats | Ints) -> float:
        return float(self.fixed_cost * vehicles[0].sum() - self.stay_reward * vehicles.sum())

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
        separate: bool = False,
        exact: bool = False,
    ) -> Floats:
        """`Term.cuts`, in pieces that share out the threads and let the clock stop the search."""
        problems = int(np.count_nonzero(weights))
        self.work += problems
        size = problems * term.network.cost.size
        pieces = -(-size // _CHUNK)
        if self.workers is not None and size > _CHUNK / 20:
            pieces = max(pieces, self.monitor.model.settings.threads)
        step = -(-self.num_periods // max(pieces, 1))

        def piece(first: int) -> Floats:
            self.check_clock()
            part = slice(first, first + step)
            return term.cuts(
                vehicles[part], rho, weights[part], first, separate=separate, exact=exact
            )

        if step >= self.num_periods:
            return piece(0)
        apply = map if self.workers is None else self.workers.map
        return np.concatenate(list(apply(piece, range(0, self.num_periods, step))))
