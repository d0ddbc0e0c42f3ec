"""The term of the exact Wasserstein model: samples in which the worst case raises some demands."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity.terms.base import Piece, Term
from mfrsp.ambiguity.terms.scenarios import plain_piece
from mfrsp.arrays import Floats
from mfrsp.recourse import Berths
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
        self.cuts(np.asarray(vehicles)[None], rho, weights, period, slopes=False, exact=True)
        samples = self.samples[period]
        raised = np.where(self._raised[period], self.upper[period], samples)
        return [
            plain_piece(demand, self.network.shortage_costs, float(distance))
            for demand, distance in zip(raised, (raised - samples).sum(axis=1), strict=True)
        ]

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
        periods, vehicles = slice(first, first + len(weights)), berths.count(occupancy)
        sets = self.cuts(vehicles, rho, weights, first, separate=separate, slopes=False)
        demand = np.where(self._raised[periods], self.upper[periods, None], self.samples[periods])
        table = berths.cuts(occupancy, weights, demand, separate=separate)
        table[..., RHO_SLOPE] = sets[..., RHO_SLOPE]
        table[..., VALUE] += rho * sets[..., RHO_SLOPE]
        return table

    def scenarios(self, note: Any = None) -> Floats:
        return self.samples if note is None else np.where(note, self.upper[:, None], self.samples)

    def note(self) -> Any:
        return self._raised

    def fill(
        self,
        table: Floats,
        vehicles: ArrayLike,
        rho: float,
        weights: Floats,
        periods: slice,
        exact: bool,
    ) -> None:
        box = self.samples[periods], self.upper[periods]
        raised = self._raised[periods]
        self.network.raised_cuts(
            table, vehicles, weights, *box, rho, raised, exact=exact, periods=periods
        )
