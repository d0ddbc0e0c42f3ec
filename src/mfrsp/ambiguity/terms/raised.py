"""The term of the exact Wasserstein model: samples in which the worst case raises some demands."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity.terms.base import CutQuery, Piece, Term
from mfrsp.ambiguity.terms.scenarios import single_layer
from mfrsp.arrays import Floats
from mfrsp.recourse import UnaryLevels
from mfrsp.recourse.network import RHO_SLOPE, VALUE


@dataclass(eq=False, kw_only=True)
class RaisedTerm(Term):
    """g for periods x samples x customers `samples`."""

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
