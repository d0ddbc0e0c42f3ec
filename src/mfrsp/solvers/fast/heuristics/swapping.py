"""Improve the placing of one period by moving one vehicle at a time."""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import SLOPES, VALUE
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


def descend(
    problem: SearchProblem,
    run: Run,
    stop_cost: Floats,
    fleet: tuple[int, int],
    placing: Ints,
    trials: int,
) -> Ints:
    """A placing that is no worse, for a problem of one period and one term at these stop costs.

    Each placing that is priced gives a cut, and the move that the cuts favour is priced next. The
    descent ends after so many `trials` in vain.
    """
    (term,), tuning, sites = problem.terms, run.tuning, problem.num_sites
    # A last site stands for the road.
    stop_cost, here = np.append(stop_cost, 0.0), np.append(placing, fleet[1] - placing.sum())
    cuts: list[tuple[float, Floats]] = []

    def price(counts: Ints) -> float:
        cut = term.weight * run.cuts(term, counts[None, :sites], 0.0, term.weights, separate=False)
        slopes, cost = stop_cost + np.append(cut[0, 0, SLOPES:], 0.0), cut[0, 0, VALUE]
        cuts.append((cost + (stop_cost - slopes) @ counts, slopes))
        return float(cost + stop_cost @ counts)

    cost = price(here)
    while True:
        sources = np.flatnonzero(here)
        losses, gains = (np.append(each, 0.0) - stop_cost for each in _margins(problem, run, here))
        lowest = cost + losses[sources, None] - gains
        lowest[np.arange(len(sources)), sources] = np.inf
        lowest[:, -1] += 0.0 if here[:sites].sum() > fleet[0] else np.inf
        goal, used = cost - tuning.least_gain * abs(cost), 0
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
            if (new := price(moved)) < goal:
                here, cost = moved, new
                break
        else:
            return here[:sites]


def _margins(problem: SearchProblem, run: Run, counts: Ints) -> tuple[Floats, Floats]:
    """By site: the least that a vehicle less costs, and the most that a vehicle more saves."""
    (term,), berths, placing = problem.terms, problem.berths, counts[None, :-1]
    if berths is None:
        return np.zeros(problem.num_sites), np.full(problem.num_sites, np.inf)
    cut = run.berth_cuts(term, berths, berths.fill(placing), 0.0, term.weights, separate=False)
    savings = -term.weight * cut[0, 0, SLOPES:]
    return savings[berths.of(np.maximum(placing[0] - 1, 0))], savings[berths.of(placing[0])]
