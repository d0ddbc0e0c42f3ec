"""The heuristic oracle of `lagrangian`: good location vectors, with no proof that they are best."""

import numpy as np

from mfrsp.ambiguity.terms import CutQuery
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import SLOPES, VALUE
from mfrsp.solvers.benders.bounds.decoupling import period_problem
from mfrsp.solvers.benders.bounds.multipliers import MultiplierMaster, Multipliers
from mfrsp.solvers.benders.bounds.period_decomposition import PeriodSearches
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run


class HeuristicOracle:
    """Tells `master` of what it finds.

    It moves one vehicle at a time. With many sites and no multipliers on the stops, the volume
    algorithm is the quicker at first, and raises the bound on each fleet in `known` as it goes.
    """

    def __init__(
        self, heuristics: RouteHeuristics, master: MultiplierMaster, known: Floats
    ) -> None:
        self._problem, self._run = problem, run = heuristics.problem, heuristics.run
        self._heuristics, self._master, self._known = heuristics, master, known
        self._tuning, overnight = run.tuning.lagrangian, problem.first_stage.overnight
        self._uses_volume = overnight and problem.num_sites >= run.tuning.search.many_sites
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
        problem, run, master = self._problem, self._run, self._master
        terms, starts = master.adversary.terms(multipliers.support), master.best(multipliers)[0]
        if self._uses_volume:
            vehicles = PeriodSearches(problem, run, terms, starts, self._known).open(master.fleet)
            self._heuristics.offer(vehicles)
            self._heuristics.round(counts)
            return master.share(vehicles)

        stop_cost = problem.first_stage.stop_cost - master.paid(multipliers)
        trials = self._tuning.swap_trials * (1 + min(self._restarts, self._tuning.restarts[0]))
        master.share(self._heuristics.incumbent.best.counts)
        for t, start in enumerate(starts):
            period = period_problem(problem, terms, t), run, stop_cost[t], master.fleet_in(t)
            others = self._random.permutation(master.locations(t))[: self._restarts]
            for location in [start, *others]:
                master.share([descend(*period, location, trials)])

    def stop_volume(self) -> None:
        self._uses_volume = False

    def try_harder(self) -> None:
        """Note that a proof has found location vectors that were missed here."""
        self._restarts = min(self._restarts + 1, self._tuning.restarts[1])


def descend(
    problem: SearchProblem,
    run: Run,
    stop_cost: Floats,
    fleet: tuple[int, int],
    location: Ints,
    trials: int,
) -> Ints:
    """Improve a location vector by swaps, in a problem of one period and one term.

    Each location vector that is evaluated gives a cut, and the move that the cuts favour is
    evaluated next. The descent ends after so many `trials` in vain.
    """
    (term,), tuning, sites = problem.terms, run.tuning, problem.num_sites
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
        losses, gains = (np.append(each, 0.0) - stop_cost for each in _margins(problem, run, here))
        lowest = cost + losses[sources, None] - gains
        lowest[np.arange(len(sources)), sources] = np.inf
        lowest[:, -1] += 0.0 if here[:sites].sum() > fleet[0] else np.inf
        goal, used = cost - tuning.local_search.least_gain * abs(cost), 0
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


def _margins(problem: SearchProblem, run: Run, counts: Ints) -> tuple[Floats, Floats]:
    """By site: the least that a vehicle less costs, and the most that a vehicle more saves."""
    (term,), levels, location = problem.terms, problem.unary_levels, counts[None, :-1]
    if levels is None:
        return np.zeros(problem.num_sites), np.full(problem.num_sites, np.inf)
    cut = run.level_cuts(term, levels, CutQuery(levels.fill(location), 0.0, term.weights))
    savings = -term.weight * cut[0, 0, SLOPES:]
    return savings[levels.of(np.maximum(location[0] - 1, 0))], savings[levels.of(location[0])]
