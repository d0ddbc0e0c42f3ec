"""Find good placings under given multipliers (see `lagrangian`), without proving them best."""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.fast.bounds.decoupling import period_problem
from mfrsp.solvers.fast.bounds.multipliers import MultiplierMaster, Multipliers
from mfrsp.solvers.fast.bounds.overnight import PeriodsApart
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.heuristics.swapping import descend
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


class Scout:
    """Tells `master` of what it finds.

    It moves one vehicle at a time. With many sites and no multipliers on the stops, the ascent is
    the quicker at first, and raises the bound on each fleet in `known` as it goes.
    """

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        master: MultiplierMaster,
        best: Incumbent,
        known: Floats,
    ) -> None:
        self._problem, self._run, self._master = problem, run, master
        self._best, self._known = best, known
        overnight, tuning = problem.first_stage.overnight, run.tuning
        self._climbs = overnight and problem.num_sites >= tuning.many_sites
        self._restarts = tuning.restarts[0] if master.adversary.tied and not overnight else 0
        self._random = np.random.default_rng(0)

    def begin(self, multipliers: Multipliers, counts: Floats) -> None:
        """Give each period its first placings, near periods x sites `counts`."""
        master, clusters = self._master, self._problem.clusters
        master.share(
            clusters.round(v.mean(axis=0), master.fleet) for v in (counts, self._best.vehicles)
        )
        for t, own in enumerate(counts):
            master.learn(t, clusters.round(own, master.fleet))
        self.search(multipliers, counts)

    def search(self, multipliers: Multipliers, counts: Floats) -> None:
        """Look for better placings. `counts` are those of the master's solution."""
        problem, run, master = self._problem, self._run, self._master
        terms, starts = master.adversary.terms(multipliers.atoms), master.best(multipliers)[0]
        if self._climbs:
            vehicles = PeriodsApart(problem, run, terms, starts, self._known).open(master.fleet)
            self._best.offer(vehicles)
            self._best.round(counts)
            return master.share(vehicles)

        stop_cost = problem.first_stage.stop_cost - master.paid(multipliers)
        trials = run.tuning.swap_trials * (1 + min(self._restarts, run.tuning.restarts[0]))
        master.share(self._best.vehicles)
        for t, start in enumerate(starts):
            period = period_problem(problem, terms, t), run, stop_cost[t], master.fleet_in(t)
            for placing in [start, *self._random.permutation(master.placings(t))[: self._restarts]]:
                master.share([descend(*period, placing, trials)])

    def stop_climbing(self) -> None:
        self._climbs = False

    def try_harder(self) -> None:
        """Note that a proof has found placings that were missed here."""
        self._restarts = min(self._restarts + 1, self._run.tuning.restarts[1])
