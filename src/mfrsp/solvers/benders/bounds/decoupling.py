"""Take the periods apart, and fix a worst case under which they are independent.

A CVaR or a radius couples the periods. Each is a maximum over distributions, chosen by an
*adversary*. Fixing that choice undoes the coupling, and can only lower any plan's cost. A choice is
a weight on each *support point*: one period of one sample, perhaps with some of its customers
raised.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Piece, Term
from mfrsp.ambiguity.terms import CostCurve, CutQuery, Minimum, ScenarioTerm
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Fact
from mfrsp.recourse import UnaryLevels
from mfrsp.recourse.network import VALUE
from mfrsp.solvers.benders.problem import SearchProblem, Technique
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent


def worst_case(
    problem: SearchProblem, vehicles: Floats | Ints, weights: Sequence[Floats] = ()
) -> list[Minimum]:
    """Each term's minimum at any `vehicles`, if need be under given scenario `weights`."""
    terms = [
        replace(term, weights=own, level=None, radius=term.radius and term.rho_cost)
        for term, own in zip(problem.terms, weights, strict=False)
    ]
    check = problem.run.deadline.check
    curves = [CostCurve(term, vehicles, check) for term in terms or problem.terms]
    return problem.run.minimise(curves, problem.network, exact=False)


@dataclass(eq=False, kw_only=True)
class _PeriodTerm(Term):
    """One period of any term that is a sum over periods."""

    parent: Term
    period: int

    def __post_init__(self) -> None:
        self.adaptive = self.parent.adaptive

    @property
    def typical_demand(self) -> Floats:
        return self.parent.typical_demand[self.period : self.period + 1]

    @cached_property
    def rough(self) -> Term:
        if self.parent.rough is self.parent:
            return self
        return replace(one_period(self.parent.rough, self.period), weight=self.weight)

    def level_cuts(self, levels: UnaryLevels, query: CutQuery) -> Floats:
        return self.parent.level_cuts(levels, query._replace(first=self.period))

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        return self.parent.pieces(self.period, vehicles, rho)

    def fill(self, table: Floats, query: CutQuery) -> None:
        self.parent.fill(table, query._replace(first=self.period))


def period_problem(problem: SearchProblem, terms: Sequence[Term], period: int) -> SearchProblem:
    """One period of `terms`, in which vehicles cost only their stops."""
    own = slice(period, period + 1)
    return replace(
        problem.with_first_stage(fixed_cost=0.0, stop_cost=problem.first_stage.stop_cost[own]),
        terms=[one_period(term, period) for term in terms],
        mean_demand=problem.mean_demand[own],
    )


def one_period(term: Term, period: int) -> Term:
    weights = term.weights[period : period + 1]
    if isinstance(term, ScenarioTerm):
        return replace(term, weights=weights, demand=term.demand[period : period + 1])
    return _PeriodTerm(
        network=term.network, weights=weights, weight=term.weight, parent=term, period=period
    )


class SteadyPeriods(Technique):
    """If all periods are alike, the best location vector of one is best for all: nothing moves."""

    needs = Fact.SIMPLE_FLOW | Fact.NO_STANDING

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        return len(problem.terms) == 1 and problem.terms[0].is_steady

    @staticmethod
    def reduce(problem: SearchProblem, incumbent: Incumbent) -> tuple[SearchProblem, Incumbent]:
        """One period that stands for all, and an incumbent that passes its plans on."""
        (term,), periods = problem.terms, problem.num_periods
        stop_cost = problem.first_stage.stop_cost.sum(axis=0, keepdims=True)
        one = replace(
            problem.with_first_stage(stop_cost=stop_cost),
            terms=[replace(one_period(term, 0), weight=periods * term.weight)],
            mean_demand=problem.mean_demand[:1],
        )

        def repeat(new: EvaluatedPlan) -> None:
            counts, routes = new.counts.repeat(periods, axis=0), new.routes.repeat(periods, axis=1)
            incumbent.offer(EvaluatedPlan(new.cost, counts, routes))

        return one, Incumbent(one.shape, repeat)


class Adversary:
    """The support points of the worst cases seen so far. Weights include those of the terms.

    Attributes
    ----------
    fixed, tied
        The terms that are sums over periods already, and the others.
    term, period, sample, distance
        By support point: its term among `tied`, its period and sample, and how much of the radius
        it takes.
    """

    def __init__(self, problem: SearchProblem) -> None:
        self._problem, self._run = problem, problem.run
        self.fixed = [term for term in problem.terms if not term.ties_periods]
        self.tied = [term for term in problem.terms if term.ties_periods]
        self.term, self.period, self.sample = np.empty((3, 0), dtype=np.int64)
        self.distance, self._demand = np.empty(0), np.empty((0, problem.mean_demand.shape[1]))
        self._known: dict[tuple[int, int, int, bytes], int] = {}

    @property
    def size(self) -> int:
        return len(self.distance)

    def learn(self, minima: Sequence[Minimum]) -> Floats:
        """Take in a worst case, from the minima of all the terms, and return its weights.

        Of a CVaR, the samples that are nearly in the tail are taken in too.
        """
        tuning, new, chosen = self._run.tuning, [], []
        tied = [m for t, m in zip(self._problem.terms, minima, strict=True) if t.ties_periods]
        for k, (term, minimum) in enumerate(zip(self.tied, tied, strict=True)):
            unraised = term.scenarios()
            for share, tangent in minimum.support:
                wanted, raised = tangent.weights > 0, term.scenarios(tangent.note)
                assert unraised is not None and raised is not None
                near = math.ceil(tuning.cuts.tail_margin * wanted[0].sum()) + 1
                wanted[:, np.argsort(-tangent.totals, kind="stable")[:near]] = True
                for t, s in np.argwhere(wanted).tolist():
                    for demand in unraised[t, s], raised[t, s]:
                        if (key := (k, t, s, demand.tobytes())) not in self._known:
                            self._known[key] = len(self._known)
                            new.append((k, t, s, (demand - unraised[t, s]).sum(), demand))
                    chosen.append((self._known[key], term.weight * share * tangent.weights[t, s]))
        if new:
            old = self.term, self.period, self.sample, self.distance, self._demand
            parts = (np.concatenate(pair) for pair in zip(old, zip(*new, strict=True), strict=True))
            self.term, self.period, self.sample, self.distance, self._demand = parts
        support, weights = np.reshape(chosen, (-1, 2)).T
        return np.bincount(support.astype(np.int64), weights, self.size).astype(np.float64)

    def strides(self) -> Floats:
        """How far each support point's weight should move in one step."""
        most, shifts = np.empty(self.size), self._run.tuning.lagrangian.weight_shifts
        for k, term in enumerate(self.tied):
            own = self.term == k
            share = term.weights[self.period[own], self.sample[own]] / (1 - (term.level or 0.0))
            most[own] = term.weight * np.minimum(share, 1.0) * shifts[term.level is not None]
        return most

    def allowed(self, weights: Floats) -> Floats:
        """`weights`, lowered as far as it takes to make them a choice that the adversary has."""
        weights = np.append(weights, np.zeros(self.size - len(weights))).clip(0.0)
        for k, term in enumerate(self.tied):
            own, mass = self.term == k, np.zeros_like(term.weights)
            where = self.period[own], self.sample[own]
            np.add.at(mass, where, weights[own] / term.weight)
            most = term.weights
            if term.level is not None:
                tail = np.minimum(mass.max(axis=0), term.weights[0] / (1 - term.level))
                most = np.broadcast_to(tail / max(tail.sum(), 1.0), mass.shape)
            weights[own] *= most[where] / np.maximum(np.maximum(mass, most)[where], 1e-300)
            if (spent := weights[own] @ self.distance[own]) > term.weight * term.rho_cost:
                weights[own] *= term.weight * term.rho_cost / spent
        return weights

    def terms(self, weights: Floats) -> Sequence[Term]:
        """Sums over periods that cost no plan more than the problem's terms do."""
        if not self.tied:
            return self.fixed
        weights, periods = self.allowed(weights), self._problem.num_periods
        used = [np.flatnonzero((self.period == t) & (weights > 1e-12)) for t in range(periods)]
        width = max(1, *map(len, used))
        shares = np.zeros((periods, width))
        demand = np.zeros((*shares.shape, self._demand.shape[1]))
        for t, support in enumerate(used):
            demand[t, : len(support)] = self._demand[support]
            shares[t, : len(support)] = weights[support]
        # A period that the adversary passes over keeps a scenario, one without demand.
        shares[~shares.any(axis=1), 0] = 1.0
        parts = [(1.0, (demand, shares))]
        for term in self.fixed:
            assert isinstance(term, ScenarioTerm)
            parts.append((term.weight, (term.demand, term.weights)))
        return [ScenarioTerm.mix(self.tied[0].network, parts)]

    def costs(self, locations: Ints, support: Ints) -> Floats:
        """Location vectors x support points: the cost of serving each."""
        if not len(locations) or not len(support):
            return np.empty((len(locations), len(support)))
        weights = np.ones((len(locations), len(support)))
        demand = np.tile(self._demand[support], (len(locations), 1, 1))
        term = ScenarioTerm(network=self.tied[0].network, weights=weights, demand=demand)
        query = CutQuery(locations, 0.0, weights, separate=True, slopes=False)
        return self._run.cuts(term, query)[..., VALUE]
