"""Take the periods apart, and find the worst case that lets them be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from numpy.typing import ArrayLike

from mfrsp.ambiguity import Piece, Term
from mfrsp.ambiguity.terms.pricing import CostCurve, Minimum
from mfrsp.ambiguity.terms.scenarios import ScenarioTerm
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import Berths
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


def worst_case(
    problem: SearchProblem, run: Run, vehicles: Floats | Ints, weights: Sequence[Floats] = ()
) -> list[Minimum]:
    """Each term's minimum for `vehicles`, whole or not. With `weights`, a CVaR's are held there."""
    terms = [
        replace(term, weights=own, level=None, radius=term.radius and term.rho_cost)
        for term, own in zip(problem.terms, weights, strict=False)
    ]
    curves = [CostCurve(term, vehicles, run.check_clock) for term in terms or problem.terms]
    minima = [curve.minimise(exact=False) for curve in curves]
    run.count_kernel(sum(curve.work for curve in curves), problem.terms[0].network)
    return minima


@dataclass(eq=False, kw_only=True)
class _PeriodTerm(Term):
    """One period of any term that is a sum over periods."""

    whole: Term
    period: int

    def __post_init__(self) -> None:
        self.adaptive = self.whole.adaptive

    @property
    def typical_demand(self) -> Floats:
        return self.whole.typical_demand[self.period : self.period + 1]

    @cached_property
    def rough(self) -> Term:
        if self.whole.rough is self.whole:
            return self
        return replace(one_period(self.whole.rough, self.period), weight=self.weight)

    def berth_cuts(
        self,
        berths: Berths,
        occupancy: Floats,
        rho: float,
        weights: Floats,
        first: int = 0,
        *,
        separate: bool = False,
    ) -> Floats:
        where = occupancy, rho, weights, self.period
        return self.whole.berth_cuts(berths, *where, separate=separate)

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        return self.whole.pieces(self.period, vehicles, rho)

    def fill(
        self,
        table: Floats,
        vehicles: ArrayLike,
        rho: float,
        weights: Floats,
        periods: slice,
        exact: bool,
    ) -> None:
        self.whole.fill(table, vehicles, rho, weights, slice(self.period, self.period + 1), exact)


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
        network=term.network, weights=weights, weight=term.weight, whole=term, period=period
    )
