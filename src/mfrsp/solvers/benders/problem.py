"""What one search solves, be it the whole model or a part, and which techniques support that."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from mfrsp.ambiguity import Model, Term
from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import FirstStage
from mfrsp.problem import Fact
from mfrsp.recourse import Network, UnaryLevels
from mfrsp.solvers.benders.clusters import SiteClusters
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.tuning import LevelTuning

# Unary levels fill a site with vehicles of one size, from nothing.
_LEVELS_NEED = Fact.ONE_TYPE | Fact.NO_STANDING
_Chosen = TypeVar("_Chosen", bound="type[Technique]")


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchProblem:
    """minimise  the cost of `first_stage` + the sum of `terms`.

    Its periods are those of the terms, and its *counts* the vehicles by period and site. Where
    a service tours, those are the stops by block and station.
    """

    #: The solve that it is a part of.
    run: Run
    first_stage: FirstStage
    terms: Sequence[Term]
    #: Periods x customers, which guides the first plan.
    mean_demand: Floats
    #: Two rows, which guide it too: each scenario's total demand in a period, and its weight.
    loads: Floats
    #: Of the full model: the most demand that one period can have, and the number of periods.
    peak_demand: float
    horizon: int
    clusters: SiteClusters
    #: Those of the sites, if the cuts are to use them.
    unary_levels: UnaryLevels | None
    #: The most that one vehicle adds to the counts of one period.
    stops_per_period: int

    @classmethod
    def of(cls, run: Run) -> "SearchProblem":
        """The whole of the run's model."""
        model, neighbours = run.monitor.model, run.tuning.local_search.neighbours
        return cls(
            run=run,
            first_stage=model.first_stage,
            terms=model.terms,
            mean_demand=np.sum([term.weight * term.typical_demand for term in model.terms], axis=0),
            loads=_loads(model),
            peak_demand=float(model.demand.upper.sum(axis=1).max()),
            horizon=model.demand.num_periods,
            clusters=SiteClusters(model.network, neighbours, len(model.instance.types)),
            unary_levels=_levels(model, run.tuning.levels),
            stops_per_period=model.first_stage.num_periods // model.demand.num_periods,
        )

    @property
    def network(self) -> Network:
        return self.terms[0].network

    @property
    def num_periods(self) -> int:
        return len(self.mean_demand)

    @property
    def num_sites(self) -> int:
        return self.network.cost.shape[1]

    @property
    def many_sites(self) -> bool:
        return self.num_sites >= self.run.tuning.search.many_sites

    @property
    def fleets(self) -> Ints:
        """Every fleet size in the range."""
        return np.arange(self.first_stage.fleet[0], self.first_stage.fleet[1] + 1)

    @property
    def shape(self) -> tuple[int, int]:
        """That of the counts."""
        return self.num_periods, self.num_sites

    @property
    def ties_periods(self) -> bool:
        """Whether a CVaR or a radius makes the second stage more than a sum over periods."""
        return any(term.ties_periods for term in self.terms)

    @property
    def has_cvar(self) -> bool:
        return any(term.level is not None for term in self.terms)

    @property
    def num_positions(self) -> int:
        return self.num_sites if self.unary_levels is None else len(self.unary_levels.site)

    def most_count(self, fleet: int | None = None) -> int:
        """The most that one period's counts add up to under `fleet`; by default, the largest."""
        return self.stops_per_period * (self.first_stage.fleet[1] if fleet is None else fleet)

    def spread_demand(self) -> Floats:
        """Periods x sites: the counts needed to serve each customer from its nearest site."""
        network = self.network
        spread = [np.bincount(network.order[:, 0], own, self.num_sites) for own in self.mean_demand]
        return np.array(spread) / network.capacity

    def with_first_stage(self, **changes: Any) -> "SearchProblem":
        return replace(self, first_stage=replace(self.first_stage, **changes))

    def without_moves(self) -> "SearchProblem":
        return replace(self, first_stage=self.first_stage.without_moves())


def _loads(model: Model) -> Floats:
    """`SearchProblem.loads`, from the first term's scenarios or else its typical demand."""
    term = model.terms[0].rough
    if (scenarios := term.scenarios()) is None:
        return np.array([term.typical_demand.sum(axis=1), term.weights.sum(axis=1)])
    return np.array([scenarios.sum(axis=2).ravel(), term.weights.ravel()])


def _levels(model: Model, tuning: LevelTuning) -> UnaryLevels | None:
    """The levels, if they fit the costs and are worth their columns."""
    network, peak = model.network, model.demand.upper.max(axis=0)
    filled = np.ceil(peak / network.capacity).sum()
    crowded = filled > (tuning.most_levels - 1) * network.cost.shape[1]
    unfit = _LEVELS_NEED not in model.first_stage.facts or not network.uniform
    if unfit or crowded or min(network.cost.shape) * network.cost.size > tuning.most_steps:
        return None
    levels = UnaryLevels(network, peak)
    paired = (levels.own_site >= 0).mean() >= tuning.least_paired
    return levels if paired and levels.short_cuts < tuning.most_short_cuts else None


class Technique:
    """A master, a set of heuristics, a bound or a phase of the search."""

    #: The facts without which it would be wrong. Every technique has to declare them.
    needs: ClassVar[Fact]

    @classmethod
    def supports(cls, problem: SearchProblem) -> bool:
        return cls.needs in problem.first_stage.facts and cls.suits(problem)

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        """Given its needs: whether the terms and the moves allow it, and the size repays it."""
        return True


def first_supported(options: Iterable[_Chosen], problem: SearchProblem) -> _Chosen:
    """The last of the options must support every problem."""
    return next(option for option in options if option.supports(problem))
