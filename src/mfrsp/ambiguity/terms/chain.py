"""A long chain of rising scenarios, kept as the steps that it takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity.terms.base import CutQuery, Piece, Term, ratio
from mfrsp.ambiguity.terms.scenarios import ROUGH_SCENARIOS, ScenarioTerm, rising
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import UnaryLevels


@dataclass(eq=False, kw_only=True)
class ChainTerm(Term):
    """The mean transportation cost of scenarios in which each demand climbs three levels.

    Written out, a week of 5,000 customers would take 2.8 GB.
    """

    #: Periods x 3 x customers, rising.
    levels: Floats
    #: Periods x 2 x customers: the first scenario at the middle level or above, and at the top.
    steps: Ints

    searches_far = True

    def written_out(self, periods: slice = slice(None)) -> ScenarioTerm:
        """The same term, or some of its periods, with every scenario listed."""
        demand = list_chain(self.levels[periods], self.steps[periods], self.weights.shape[1])
        return ScenarioTerm(
            network=self.network, weights=self.weights[periods], weight=self.weight, demand=demand
        )

    @property
    def typical_demand(self) -> Floats:
        return self.rough.typical_demand

    @property
    def is_steady(self) -> bool:
        return all((each == each[0]).all() for each in (self.weights, self.levels, self.steps))

    @cached_property
    def rough(self) -> ScenarioTerm:
        """Each run of scenarios replaced by its mean."""
        periods, count = self.weights.shape
        ends = np.unique(np.arange(ROUGH_SCENARIOS + 1) * count // ROUGH_SCENARIOS)
        before = np.pad(self.weights.cumsum(axis=1), ((0, 0), (1, 0)))
        weights, period = np.diff(before[:, ends]), np.arange(periods)[:, None, None]
        means = self.levels[:, :1]
        for k in range(2):
            step = self.steps[:, k, None].clip(ends[:-1, None], ends[1:, None])
            share = ratio(before[:, ends[1:], None] - before[period, step], weights[..., None])
            means = means + share * (self.levels[:, k + 1] - self.levels[:, k])[:, None]
        return ScenarioTerm(
            network=self.network, weights=weights, weight=self.weight, demand=rising(means)
        )

    def level_cuts(self, levels: UnaryLevels, query: CutQuery) -> Floats:
        return self.written_out(query.periods).level_cuts(levels, query._replace(first=0))

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        return self.written_out(slice(period, period + 1)).pieces(0, vehicles, rho)

    def fill(self, table: Floats, query: CutQuery) -> None:
        own = query.periods
        chain = query.location, query.weights, self.levels[own]
        self.network.scenario_cuts(table, *chain, steps=self.steps[own], periods=own)


def list_chain(levels: Floats, steps: Ints, count: int) -> Floats:
    """... x `count` scenarios x customers, from ... x 3 `levels` and ... x 2 `steps` of each."""
    scenario = np.arange(count)[:, None]
    listed = np.where(scenario < steps[..., :1, :], levels[..., :1, :], levels[..., 1:2, :])
    np.copyto(listed, levels[..., 2:, :], where=scenario >= steps[..., 1:, :])
    return listed
