"""Terms that list their scenarios: as they are, as the paper relaxes them, or to be raised."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity.terms.base import CutQuery, Piece, Term, ratio
from mfrsp.arrays import Floats
from mfrsp.problem import Demand
from mfrsp.recourse.levels import Discount, UnaryLevels
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, VALUE, Network

# Scenarios a period in a rough term.
ROUGH_SCENARIOS = 24


@dataclass(eq=False, kw_only=True)
class ScenarioTerm(Term):
    """g is the transportation cost of periods x scenarios x customers `demand`."""

    demand: Floats

    @classmethod
    def mix(cls, network: Network, parts: list[tuple[float, tuple[Floats, Floats]]]) -> Self:
        """The mean over several weighted (demand, weights), with equal scenarios merged."""
        demand = np.concatenate([demand for _, (demand, _) in parts], axis=1)
        weights = np.concatenate([share * weights for share, (_, weights) in parts], axis=1)
        merged = np.zeros_like(weights)
        for t in range(len(demand)):
            _, first, same = np.unique(demand[t], axis=0, return_index=True, return_inverse=True)
            np.add.at(merged[t], first[same], weights[t])
        used = merged.any(axis=0)
        return cls(network=network, weights=merged[:, used].copy(), demand=demand[:, used].copy())

    @property
    def typical_demand(self) -> Floats:
        return np.einsum("ts,tsi->ti", self.weights, self.demand)

    @property
    def is_steady(self) -> bool:
        if self.level is not None or np.ptp(self.weights, axis=0).max() > 1e-14:
            return False
        counted = self.demand[:, self.weights.any(axis=0)]
        return bool((counted == counted[0]).all())

    @cached_property
    def rough(self) -> "ScenarioTerm":
        """A long rising chain with each run of scenarios replaced by its mean, which costs less."""
        count = self.weights.shape[1]
        used = (d[w > 0] for d, w in zip(self.demand, self.weights, strict=True))
        rises = ((np.diff(chain, axis=0) >= 0).all() for chain in used)
        if self.level is not None or count <= 2 * ROUGH_SCENARIOS or not all(rises):
            return self
        starts = np.arange(ROUGH_SCENARIOS) * count // ROUGH_SCENARIOS
        weights = np.add.reduceat(self.weights, starts, axis=1)
        totals = np.add.reduceat(self.demand * self.weights[..., None], starts, axis=1)
        return replace(self, weights=weights, demand=rising(ratio(totals, weights[..., None])))

    def level_cuts(self, levels: UnaryLevels, query: CutQuery) -> Floats:
        demand = self.demand[query.periods]
        return levels.cuts(query.location, query.weights, demand, separate=query.separate)

    def scenarios(self, note: Any = None) -> Floats:
        return self.demand

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        used = self.demand[period][self.weights[period] > 0]
        return [single_layer(demand, self.network.shortage_costs) for demand in used]

    def fill(self, table: Floats, query: CutQuery) -> None:
        location, weights, own = query.location, query.weights, query.periods
        self.network.scenario_cuts(table, location, weights, self.demand[own], periods=own)


@dataclass(eq=False, kw_only=True)
class LayeredTerm(Term):
    """What McCormick's inequalities make of a worst case: demand at the top of its range.

    Part of the width of the range goes short at a discount, gamma * (anchor - lower) / width.
    That part is rho / gamma if the term has a radius, and otherwise all of it.
    """

    known: Demand
    #: Periods x scenarios x customers.
    anchors: Floats

    def __post_init__(self) -> None:
        gamma = self.network.shortage_cost
        lower = np.broadcast_to(self.known.lower[:, None], self.anchors.shape)
        width = self.known.upper[:, None] - lower
        discounted = gamma * ratio(self.anchors - lower, width)
        self._demand = np.concatenate([lower, width], axis=2)
        self._penalty = np.concatenate([np.full(lower.shape, gamma), discounted], axis=2)

    @property
    def typical_demand(self) -> Floats:
        return (self.anchors.mean(axis=1) + self.known.upper) / 2

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        lower, upper = self.known.lower[period], self.known.upper[period]
        width, gamma = upper - lower, self.network.shortage_cost
        if self.radius is None or gamma == 0:
            demand, per_rho = np.array([lower, width]), np.zeros((2, len(width)))
        else:
            demand, per_rho = np.array([upper, 0 * upper]), np.array([-width, width]) / gamma
        return [Piece(demand, per_rho, row.reshape(2, -1)) for row in self._penalty[period]]

    def fill(self, table: Floats, query: CutQuery) -> None:
        rho, layers = self._rho(query), (self._demand[query.periods], self._penalty[query.periods])
        self.network.scenario_cuts(table, query.location, query.weights, *layers, rho)
        self._fix_rho(table, rho)

    def level_cuts(self, levels: UnaryLevels, query: CutQuery) -> Floats:
        rho, periods, customers = self._rho(query), query.periods, self.known.num_customers
        lower, upper = self.known.lower[periods], self.known.upper[periods]
        demand = np.broadcast_to(upper[:, None], (*query.weights.shape, customers))
        discount = Discount(upper - lower, self._penalty[periods, :, customers:], rho)
        table = levels.cuts(
            query.location, query.weights, demand, discount, separate=query.separate
        )
        self._fix_rho(table, rho)
        return table

    def _rho(self, query: CutQuery) -> float:
        return self.network.shortage_cost if self.radius is None else query.rho

    def _fix_rho(self, table: Floats, rho: float) -> None:
        """Without a radius rho is fixed at gamma, so its slope goes into the constant."""
        if self.radius is None:
            if table.shape[2] > CONSTANT:
                table[..., CONSTANT] += rho * table[..., RHO_SLOPE]
            table[..., RHO_SLOPE] = 0.0


@dataclass(eq=False, kw_only=True)
class RaisedTerm(Term):
    """The exact Wasserstein term: the worst case raises some demands of each sample to `upper`.

    `samples` is periods x samples x customers, and `upper` periods x customers.
    """

    samples: Floats
    upper: Floats

    adaptive = searches_far = True

    def __post_init__(self) -> None:
        # The last sets found are a good guess for the next point.
        self._raised = np.zeros(self.samples.shape, dtype=bool)

    @property
    def typical_demand(self) -> Floats:
        return self.samples.mean(axis=1)

    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        weights = self.weights[period : period + 1]
        location = np.asarray(vehicles)[None]
        self.cuts(CutQuery(location, rho, weights, period, slopes=False, exact=True))
        samples = self.samples[period]
        raised = np.where(self._raised[period], self.upper[period], samples)
        return [
            single_layer(demand, self.network.shortage_costs, float(distance))
            for demand, distance in zip(raised, (raised - samples).sum(axis=1), strict=True)
        ]

    def level_cuts(self, levels: UnaryLevels, query: CutQuery) -> Floats:
        periods, vehicles = query.periods, levels.count(query.location)
        sets = self.cuts(query._replace(location=vehicles, slopes=False))
        demand = np.where(self._raised[periods], self.upper[periods, None], self.samples[periods])
        table = levels.cuts(query.location, query.weights, demand, separate=query.separate)
        table[..., RHO_SLOPE] = sets[..., RHO_SLOPE]
        table[..., VALUE] += query.rho * sets[..., RHO_SLOPE]
        return table

    def scenarios(self, note: Any = None) -> Floats:
        return self.samples if note is None else np.where(note, self.upper[:, None], self.samples)

    def note(self) -> Any:
        return self._raised

    def fill(self, table: Floats, query: CutQuery) -> None:
        own = query.periods
        problem = query.location, query.weights, self.samples[own], self.upper[own], query.rho
        self.network.raised_cuts(table, *problem, self._raised[own], exact=query.exact, periods=own)


def rising(means: Floats) -> Floats:
    """A chain's means rise but for rounding, which would stop the kernel from reusing its flow."""
    return np.maximum.accumulate(means * (1 - 1e-14), axis=1)


def single_layer(demand: Floats, shortage_cost: Floats, distance: float = 0.0) -> Piece:
    """The piece with one layer, at the full shortage cost."""
    layer = demand[None]
    return Piece(layer, np.zeros_like(layer), shortage_cost[None], distance)
