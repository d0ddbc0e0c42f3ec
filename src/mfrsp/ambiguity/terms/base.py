"""The one shape that every model's second stage takes, and that every solver consumes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.arrays import Floats
from mfrsp.problem import Settings
from mfrsp.recourse import Network, UnaryLevels


class Piece(NamedTuple):
    """A transportation problem whose cost, less rho * `distance`, is at most g for all n and rho.

    The arrays are layers x customers. A layer asks for `demand + rho * demand_per_rho`, and pays
    `penalty` for each unit that it does not get.
    """

    demand: Floats
    demand_per_rho: Floats
    penalty: Floats
    distance: float = 0.0


class CutQuery(NamedTuple):
    """Where cuts are wanted, for some periods from `first` on. They are valid everywhere.

    Attributes
    ----------
    location, weights
        By period: the location vector, and each scenario's weight. One of weight 0 is skipped.
    separate
        Whether each scenario gets a cut of its own, or each period their weighted sum.
    slopes
        False if only the values are wanted.
    exact
        Whether an adaptive term's values must reach g, which needs integer counts.
    """

    location: NDArray[Any]
    rho: float
    weights: Floats
    first: int = 0
    separate: bool = False
    slopes: bool = True
    exact: bool = False

    @property
    def periods(self) -> slice:
        return slice(self.first, self.first + len(self.weights))

    def split(self, step: int) -> Iterator["CutQuery"]:
        """The same query, `step` periods at a time."""
        for t in range(0, len(self.weights), step):
            location, weights = self.location[t : t + step], self.weights[t : t + step]
            yield self._replace(location=location, weights=weights, first=self.first + t)


@dataclass(eq=False, kw_only=True)
class Term(ABC):
    """One supremum of the objective:

        weight * min over rho in [0, gamma] of { rho_cost * rho + risk_s [ sum_t g_ts(n_t, rho) ] }

    g_ts is the second-stage cost of period t in scenario s, with n_t vehicles by site. gamma is the
    greatest shortage cost, and rho is what the worst case is charged to move a unit of demand.
    """

    network: Network
    #: Periods x scenarios: probabilities, the same in every period if `level` is set.
    weights: Floats
    weight: float = 1.0
    #: The level of the CVaR that is the risk, or None for the mean.
    level: float | None = None
    #: The Wasserstein radius, or None if g has no rho.
    radius: float | None = None

    # Whether `pieces` depend on the point; if not, one call gives the whole model.
    adaptive = False

    # Whether an evaluation takes thousands of shortest paths, which are long if vehicles are full.
    searches_far = False

    @property
    def effort(self) -> int:
        """About how many transportation problems it takes to make one scenario's cut."""
        return 2 if self.adaptive else 1

    @property
    def rho_cost(self) -> float:
        return (self.radius or 0.0) / (1 - (self.level or 0.0))

    @property
    def ties_periods(self) -> bool:
        """Whether the term is more than a sum over periods."""
        return self.level is not None or self.radius is not None

    @property
    def is_steady(self) -> bool:
        """Whether the term is known to be a mean over the same scenarios in every period."""
        return False

    @property
    @abstractmethod
    def typical_demand(self) -> Floats:
        """Periods x customers: about what a good plan has to serve."""

    def probabilities(self, period: int) -> Floats:
        """The weight of each of `pieces`."""
        return self.weights[period][self.weights[period] > 0]

    def cuts(self, query: CutQuery) -> Floats:
        """A table of weighted cuts (see `recourse.network`) on the counts at the sites."""
        table = self.network.new_table(query.weights, separate=query.separate, slopes=query.slopes)
        self.fill(table, query)
        return table

    @abstractmethod
    def fill(self, table: Floats, query: CutQuery) -> None:
        """Add those cuts to `table`."""

    @abstractmethod
    def level_cuts(self, levels: UnaryLevels, query: CutQuery) -> Floats:
        """Like `cuts`, where the query's location vector is the occupancy of unary levels."""

    @property
    def rough(self) -> "Term":
        """A cheaper term that is never above this one, or this one."""
        return self

    def scenarios(self, note: Any = None) -> Floats | None:
        """The periods x scenarios x customers demands behind one evaluation, or else the samples.

        None if the term is not a worst case over distributions, or has too many to list.
        """
        return None

    def note(self) -> Any:
        """By period and scenario: what an adaptive term needs to rebuild its last `cuts`."""
        return None

    @abstractmethod
    def pieces(self, period: int, vehicles: ArrayLike, rho: float) -> list[Piece]:
        """For each scenario of a period, the piece that equals g at these vehicles and rho."""


def risks(settings: Settings) -> list[tuple[float, float | None]]:
    """The (weight, level) of the mean and of the CVaR, without any that has no effect."""
    if settings.cvar_level == 0:
        return [(1.0, None)]
    both = [(settings.mean_weight, None), (1 - settings.mean_weight, settings.cvar_level)]
    return [(weight, level) for weight, level in both if weight > 0]


def equal_weights(samples: Floats) -> Floats:
    """Periods x samples probabilities for samples x periods x customers."""
    return np.full(samples.shape[1::-1], 1 / len(samples))


def by_period(samples: Floats) -> Floats:
    """Samples x periods x customers, laid out by period as the kernels read it."""
    return np.array(samples.transpose(1, 0, 2), order="C")


def tail_weights(costs: Floats, probabilities: Floats, level: float | None) -> Floats:
    """The weights under which the mean of `costs` is their CVaR; for no level, their mean."""
    if level is None:
        return probabilities
    order = np.argsort(-costs, kind="stable")
    reached = np.minimum(np.cumsum(probabilities[order]) / (1 - level), 1.0)
    weights = np.empty_like(probabilities)
    weights[order] = np.diff(reached, prepend=0.0)
    return weights


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, with 0 where bottom is 0."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)
