"""Take the periods apart, and find the worst case that lets them be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from numpy.typing import ArrayLike

from mfrsp.ambiguity import Piece, Term
from mfrsp.ambiguity.terms import CutQuery
from mfrsp.ambiguity.terms.cost_curve import CostCurve, Minimum
from mfrsp.ambiguity.terms.scenarios import ScenarioTerm
from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import Fact
from mfrsp.recourse import UnaryLevels
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.technique import Technique
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent
from mfrsp.solvers.tuning import Tuning


def worst_case(
    problem: SearchProblem, run: Run, vehicles: Floats | Ints, weights: Sequence[Floats] = ()
) -> list[Minimum]:
    """Each term's minimum for any `vehicles`. With `weights`, a CVaR's are held there."""
    terms = [
        replace(term, weights=own, level=None, radius=term.radius and term.rho_cost)
        for term, own in zip(problem.terms, weights, strict=False)
    ]
    curves = [CostCurve(term, vehicles, run.deadline.check) for term in terms or problem.terms]
    minima = [curve.minimise(exact=False) for curve in curves]
    run.count_kernel(sum(curve.problems_solved for curve in curves), problem.terms[0].network)
    return minima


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
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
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
