"""What an ambiguity set provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from mfrsp.ambiguity.pricing import Minimum
from mfrsp.ambiguity.term import Term, risks, tail_weights
from mfrsp.problem import Demand, Distribution, Settings
from mfrsp.problem.checks import Ints
from mfrsp.recourse import Network


class AmbiguitySet(ABC):
    """A set of distributions. To add one, subclass this and list it in `registry`."""

    takes_radius = False

    def __init__(self, network: Network, demand: Demand, settings: Settings) -> None:
        self.network = network
        self.demand = demand
        self.settings = settings
        self._minima: dict[tuple[bytes, float | None], Minimum] = {}

    @abstractmethod
    def exact_terms(self) -> Sequence[Term]:
        """The second stage as the model defines it."""

    def published_terms(self) -> Sequence[Term]:
        """The second stage as the paper computes it."""
        return self.exact_terms()

    @abstractmethod
    def worst_distribution(self, vehicles: Ints, level: float | None) -> Distribution:
        """The member with the greatest mean cost, or the greatest CVaR at `level`."""

    def remember(self, vehicles: Ints, minima: Sequence[Minimum]) -> None:
        """Keep the minima of the exact terms, if there are any, for `worst_distribution`."""
        for (_, level), minimum in zip(risks(self.settings), minima, strict=False):
            self._minima[vehicles.tobytes(), level] = minimum

    def worst_costs(self, vehicles: Ints) -> tuple[float, float]:
        """The assignment and the shortage cost in the exact objective."""
        assignment = shortage = 0.0
        for term in self.exact_terms():
            scenarios, probabilities = self.worst_distribution(vehicles, term.level)
            service = self.network.serve(vehicles, scenarios)
            short = service.shortage_cost
            weights = tail_weights(service.assignment_cost + short, probabilities, term.level)
            assignment += term.weight * float(np.dot(weights, service.assignment_cost))
            shortage += term.weight * float(np.dot(weights, short))
        return assignment, shortage
