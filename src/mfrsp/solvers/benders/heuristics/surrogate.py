"""A cheaper and smoother cost for the local search. Its plans must be evaluated again."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms import CutQuery, Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import UnaryLevels
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.tuning import Tuning


class _Part(NamedTuple):
    term: Term
    rho: float
    weights: Floats
    groups: Ints  # the entries of the term's tables that count


class Surrogate:
    """Fixes each term's rho at a plan's `minima`, and splits the cost into *groups*.

    A mean is one group. A CVaR has a group for each sample near its tail, and is smoothed: at the
    best plans many samples tie for the worst, and no one vehicle can relieve them all.
    """

    def __init__(self, problem: SearchProblem, minima: Sequence[Minimum]) -> None:
        self.problem, self._run, self.minima = problem, problem.run, minima
        pairs = zip(problem.terms, minima, strict=True)
        self._parts = [_part(term, minimum, self._run.tuning) for term, minimum in pairs]
        self._known: dict[tuple[int, bytes], Floats] = {}
        self.num_groups = sum(len(part.groups) for part in self._parts)

    def cuts(self, vehicles: Ints) -> Floats:
        """Periods x groups cuts, with rho folded into the constant."""
        self._run.deadline.check()
        self._run.count_kernel(0, self.problem.network)
        remembered = len(self._known) * self.num_groups * vehicles.shape[1]
        if remembered > self._run.tuning.local_search.surrogate_memory:
            self._known.clear()
        keys = [(t, row.tobytes()) for t, row in enumerate(vehicles)]
        if (new := np.array([key not in self._known for key in keys])).any():
            tables = []
            for term, rho, weights, groups in self._parts:
                query = CutQuery(vehicles, rho, weights * new[:, None], 0, term.level is not None)
                table = self._run.cuts(term, query)[new][:, groups]
                table[..., CONSTANT] += rho * table[..., RHO_SLOPE]
                tables.append(table)
            self._known.update(zip(compress(keys, new), np.hstack(tables), strict=True))
        return np.array([self._known[key] for key in keys])

    def margins(self, vehicles: Ints, levels: UnaryLevels) -> tuple[Floats, Floats]:
        """Periods x groups x sites: the least that a vehicle less costs, and the most that a
        vehicle more saves.
        """
        tables = []
        for term, rho, weights, groups in self._parts:
            query = CutQuery(levels.fill(vehicles), rho, weights, separate=term.level is not None)
            tables.append(self._run.level_cuts(term, levels, query)[:, groups])
        savings = -np.hstack(tables)[..., SLOPES:]
        last, following = levels.of(np.maximum(vehicles - 1, 0)), levels.of(vehicles)
        loss, gain = (np.take_along_axis(savings, at[:, None], axis=2) for at in (last, following))
        return loss, gain

    def risk(self, totals: Floats, softness: float) -> tuple[float, Floats]:
        """The cost, given each group's total over the periods, and its gradient.

        Samples whose totals differ by less than `softness` count about equally.
        """
        value, gradient, first = 0.0, np.ones(len(totals)), 0
        for term, _, _, groups in self._parts:
            own = slice(first, first := first + len(groups))
            if term.level is not None:
                most = term.weights[0, groups] / (1 - term.level)
                gradient[own] = weights = _soft_tail(totals[own] / softness, most)
                value -= term.weight * softness * float(weights @ np.log(weights + 1e-300))
            gradient[own] *= term.weight
        return value + float(gradient @ totals), gradient


def _part(term: Term, minimum: Minimum, tuning: Tuning) -> _Part:
    if term.level is None:
        return _Part(term.rough, minimum.rho, term.rough.weights, np.zeros(1, dtype=np.int64))
    _, tangent = max(minimum.support, key=lambda part: part[0])
    count = math.ceil(tuning.cuts.tail_margin * np.count_nonzero(tangent.weights[0]))
    count += tuning.local_search.spare_samples
    watched = np.argsort(-tangent.totals, kind="stable")[:count]
    weights = np.zeros_like(term.weights)
    weights[:, watched] = 1.0
    return _Part(term, minimum.rho, weights, watched)


def _soft_tail(costs: Floats, most: Floats) -> Floats:
    """Weights that add up to 1, in proportion to exp(costs) but none above `most`."""
    weights, free = most.copy(), np.ones(len(costs), dtype=bool)
    while free.any():
        shares = np.exp(costs[free] - costs[free].max())
        weights[free] = shares * (max(1 - most[~free].sum(), 0.0) / shares.sum())
        if not (over := weights > most).any():
            break
        weights[over], free = most[over], free & ~over
    return weights
