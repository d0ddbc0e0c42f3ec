"""The oracles of `lagrangian`: one finds good location vectors, the other proves the best."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mfrsp.ambiguity.terms import CutQuery
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import SLOPES, VALUE
from mfrsp.solvers.benders.bounds.decoupling import period_problem
from mfrsp.solvers.benders.bounds.multipliers import MultiplierMaster, Multipliers
from mfrsp.solvers.benders.bounds.periods import PeriodSearches
from mfrsp.solvers.benders.branching import Brancher
from mfrsp.solvers.benders.cuts import Relaxation
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.tree import Tree
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent
from mfrsp.solvers.monitor import SMALLEST_GAP


class HeuristicOracle:
    """Looks for location vectors that `master` lacks, with no proof that they are best.

    It moves one vehicle at a time. With many sites and no multipliers on the stops it first
    `uses_volume`, as that algorithm is quicker, and raises the bound on each fleet in `known`.
    """

    def __init__(
        self, heuristics: RouteHeuristics, master: MultiplierMaster, known: Floats
    ) -> None:
        self._problem = problem = heuristics.problem
        self._heuristics, self._master, self._known = heuristics, master, known
        self._tuning, overnight = problem.run.tuning.lagrangian, problem.first_stage.overnight
        self.uses_volume = overnight and problem.many_sites
        self._restarts = self._tuning.restarts[0] if master.adversary.tied and not overnight else 0
        self._random = np.random.default_rng(0)

    def begin(self, multipliers: Multipliers, counts: Floats) -> None:
        """Give each period its first location vectors, near periods x sites `counts`."""
        master, clusters = self._master, self._problem.clusters
        starts = counts, self._heuristics.incumbent.best.counts
        master.share(clusters.round(start.mean(axis=0), master.fleet) for start in starts)
        for t, own in enumerate(counts):
            master.learn(t, clusters.round(own, master.fleet))
        self.search(multipliers, counts)

    def search(self, multipliers: Multipliers, counts: Floats) -> None:
        """Look for better location vectors. `counts` are those of the master's solution."""
        problem, master = self._problem, self._master
        terms, starts = master.adversary.terms(multipliers.support), master.best(multipliers)[0]
        if self.uses_volume:
            vehicles = PeriodSearches(problem, terms, starts, self._known).open(master.fleet)
            self._heuristics.offer(vehicles)
            self._heuristics.round(counts)
            return master.share(vehicles)

        stop_cost = problem.first_stage.stop_cost - master.paid(multipliers)
        trials = self._tuning.swap_trials * (1 + min(self._restarts, self._tuning.restarts[0]))
        master.share(self._heuristics.incumbent.best.counts)
        for t, start in enumerate(starts):
            period = period_problem(problem, terms, t), stop_cost[t], master.fleet_in(t)
            others = self._random.permutation(master.locations(t))[: self._restarts]
            for location in [start, *others]:
                master.share([_descend(*period, location, trials)])

    def try_harder(self) -> None:
        """Note that a proof has found location vectors that were missed here."""
        self._restarts = min(self._restarts + 1, self._tuning.restarts[1])


def _descend(
    problem: SearchProblem, stop_cost: Floats, fleet: tuple[int, int], location: Ints, trials: int
) -> Ints:
    """Improve a location vector by swaps, in a problem of one period and one term.

    Each location vector that is evaluated gives a cut, and the move that the cuts favour is
    evaluated next. The descent ends after so many `trials` in vain.
    """
    (term,), run, sites = problem.terms, problem.run, problem.num_sites
    # A last site stands for the road.
    stop_cost, here = np.append(stop_cost, 0.0), np.append(location, fleet[1] - location.sum())
    cuts: list[tuple[float, Floats]] = []

    def evaluate(counts: Ints) -> float:
        cut = term.weight * run.cuts(term, CutQuery(counts[None, :sites], 0.0, term.weights))
        slopes, cost = stop_cost + np.append(cut[0, 0, SLOPES:], 0.0), cut[0, 0, VALUE]
        cuts.append((cost + (stop_cost - slopes) @ counts, slopes))
        return float(cost + stop_cost @ counts)

    cost = evaluate(here)
    while True:
        sources = np.flatnonzero(here)
        losses, gains = (np.append(each, 0.0) - stop_cost for each in _margins(problem, here))
        lowest = cost + losses[sources, None] - gains
        lowest[np.arange(len(sources)), sources] = np.inf
        lowest[:, -1] += 0.0 if here[:sites].sum() > fleet[0] else np.inf
        goal, used = cost - run.tuning.local_search.least_gain * abs(cost), 0
        for _ in range(trials):
            for constant, slopes in cuts[max(used, len(cuts) - trials) :]:
                by_cut = constant + slopes @ here - slopes[sources, None] + slopes
                np.maximum(lowest, by_cut, out=lowest)
            source, target = divmod(int(lowest.argmin()), sites + 1)
            if lowest[source, target] >= goal:
                return here[:sites]
            moved, used, lowest[source, target] = here.copy(), len(cuts), np.inf
            moved[sources[source]] -= 1
            moved[target] += 1
            if (new := evaluate(moved)) < goal:
                here, cost = moved, new
                break
        else:
            return here[:sites]


def _margins(problem: SearchProblem, counts: Ints) -> tuple[Floats, Floats]:
    """By site: the least that a vehicle less costs, and the most that a vehicle more saves."""
    (term,), levels, location = problem.terms, problem.unary_levels, counts[None, :-1]
    if levels is None:
        return np.zeros(problem.num_sites), np.full(problem.num_sites, np.inf)
    cut = problem.run.level_cuts(term, levels, CutQuery(levels.fill(location), 0.0, term.weights))
    savings = -term.weight * cut[0, 0, SLOPES:]
    return savings[levels.of(np.maximum(location[0] - 1, 0))], savings[levels.of(location[0])]


class _RoundingOnly(RouteHeuristics):
    """Only rounds, as the tree finds the best location vector sooner than a local search does."""

    on_evaluated: Callable[[Ints], None]

    def at_node(self, point: LpSolution, near_root: bool) -> None:
        self.round(point.vehicles)

    def explore(self) -> None:
        return

    def _consider(self, plan: EvaluatedPlan) -> None:
        self.on_evaluated(plan.counts[0])


class Subproblems:
    """The exact oracle, a tree for each period. Every location vector seen goes to `master`.

    The cuts are weighted sums over the support points, so they last as long as the weights do.
    """

    def __init__(self, problem: SearchProblem, master: MultiplierMaster) -> None:
        self._problem, self._run, self._master = problem, problem.run, master
        self._brancher = Brancher(period_problem(problem, [], 0))
        self._relaxations: list[Relaxation] = []
        self._searches: list[tuple[Incumbent, Tree]] = []
        self._multipliers: Multipliers | None = None

    def solve(self, multipliers: Multipliers, counts: Floats) -> Iterator[tuple[float, float]]:
        """Work on the widest gap, and yield the sums of the bounds and of the best costs.

        The first cuts are made at periods x sites `counts`.
        """
        if multipliers is not self._multipliers:
            self._start(multipliers, counts)
        while True:
            ends = np.array([(tree.bound, best.cost) for best, tree in self._searches])
            yield float(ends[:, 0].sum()), float(ends[:, 1].sum())
            if (widest := self._searches[np.diff(ends).argmax()][1]).finished:
                return
            widest.finish_node()

    def _start(self, multipliers: Multipliers, counts: Floats) -> None:
        problem, master = self._problem, self._master
        if master.adversary.tied or not self._relaxations:
            terms = master.adversary.terms(multipliers.support)
            periods = (period_problem(problem, terms, t) for t in range(problem.num_periods))
            self._relaxations = [Relaxation(period) for period in periods]
        stop_cost = problem.first_stage.stop_cost - master.paid(multipliers)
        self._searches, locations = [], master.best(multipliers)[0]
        for t, relaxation in enumerate(self._relaxations):
            relaxation.switch(relaxation.problem.with_first_stage(stop_cost=stop_cost[t, None]))
            best = Incumbent(relaxation.problem.shape)
            heuristics = _RoundingOnly(relaxation.problem, best, master.fleet_in(t))
            heuristics.on_evaluated = partial(master.learn, t)
            heuristics.offer(locations[t, None])
            centre = heuristics.first_centre(relaxation.master, counts[t, None])
            parts = relaxation, self._brancher, heuristics, self._tolerance, centre
            tree = Tree(*parts, slack=self._run.tuning.lagrangian.subproblem_slack)
            self._searches.append((best, tree))
        self._multipliers = multipliers

    def _tolerance(self) -> float:
        """The gap that one period may leave open, but no less than its LP can prove."""
        monitor = self._run.monitor
        left_open = self._run.tuning.lagrangian.left_open * monitor.tolerance
        return max(left_open, SMALLEST_GAP * monitor.size / 2) / self._problem.num_periods
