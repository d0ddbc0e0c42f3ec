"""What an ambiguity set provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mfrsp import problem
from mfrsp.ambiguity import terms
from mfrsp.lazy import np
from mfrsp.option import Option

if TYPE_CHECKING:
    from mfrsp.arrays import Ints
    from mfrsp.recourse import Network


class Words(NamedTuple):
    """How a model is put to people. In a sentence, {cycle} stands for "week" or the like.

    Attributes
    ----------
    abbreviation
        Its name in the study's tables and figures.
    title, forecast_title
        Its name for a planner; and where it plans on a forecast, if that is another.
    meaning, forecast_meaning
        What it does, as the end of the sentence "The model ...".
    summary
        The same for the help of ``--model``, where the cycle is not known.
    worst_case
        What its worst demand is like. This may use {radius}, and {basis}: "past" or "forecast".
    """

    abbreviation: str
    title: str
    meaning: str
    summary: str
    forecast_title: str = ""
    forecast_meaning: str = ""
    worst_case: str = ""


class AmbiguitySet(ABC):
    """A model: the set of distributions whose worst member a plan is made for.

    To add one, subclass this and import it in `registry`. The library, the command, the back-test,
    the report and the study all read the attributes below.
    """

    #: The value of `model` that chooses it.
    name: ClassVar[str]
    words: ClassVar[Words]
    #: Its own parameters. Each is a keyword of `solve` and a flag, and has a default.
    options: ClassVar[tuple[Option, ...]] = ()
    #: False if the range and the moments of demand are enough.
    needs_samples: ClassVar[bool] = True
    #: Whether it needs `radius`, which is in units of demand. Such a set must contain the samples'
    #: own distribution. An automatic radius is cross-validated on the Wasserstein model.
    takes_radius: ClassVar[bool] = False
    #: False if the samples are its only distribution, so that there is no worst case to show.
    robust: ClassVar[bool] = True

    def __init__(
        self, network: Network, demand: problem.Demand, settings: problem.Settings
    ) -> None:
        self.network = network
        self.demand = demand
        self.settings = settings
        self._minima: dict[tuple[bytes, float | None], terms.Minimum] = {}

    @classmethod
    def is_published(cls) -> bool:
        """Whether the paper computes it in a way of its own."""
        return cls.published_terms is not AmbiguitySet.published_terms

    def option(self, name: str) -> Any:
        """The value of one of `options` in this solve."""
        (declared,) = (option for option in self.options if option.name == name)
        return self.settings.parameters.get(name, declared.default)

    @abstractmethod
    def exact_terms(self) -> Sequence[terms.Term]:
        """The second stage as the model defines it."""

    def published_terms(self) -> Sequence[terms.Term]:
        """The second stage as the paper computes it."""
        return self.exact_terms()

    @abstractmethod
    def worst_distribution(self, vehicles: Ints, level: float | None) -> problem.Distribution:
        """The member with the greatest mean cost, or the greatest CVaR at `level`."""

    def worst_sketch(self, vehicles: Ints, most: int) -> problem.Distribution:
        """The member with the greatest mean cost, in at most `most` scenarios.

        A worst case can hold thousands, and scoring them all would take longer than the solve.
        """
        return thinned(self.worst_distribution(vehicles, None), most)

    def remember(self, vehicles: Ints, minima: Sequence[terms.Minimum]) -> None:
        """Keep the minima of the exact terms, if there are any, for `worst_distribution`."""
        for (_, level), minimum in zip(terms.risks(self.settings), minima, strict=False):
            self._minima[vehicles.tobytes(), level] = minimum

    def worst_costs(self, vehicles: Ints) -> tuple[float, float]:
        """The assignment and the shortage cost in the exact objective."""
        assignment = shortage = 0.0
        for term in self.exact_terms():
            scenarios, probabilities = self.worst_distribution(vehicles, term.level)
            service = self.network.serve(vehicles, scenarios)
            short = service.shortage_cost
            weights = terms.tail_weights(service.assignment_cost + short, probabilities, term.level)
            assignment += term.weight * float(np.dot(weights, service.assignment_cost))
            shortage += term.weight * float(np.dot(weights, short))
        return assignment, shortage


def thinned(distribution: problem.Distribution, most: int) -> problem.Distribution:
    """At most `most` of the scenarios, at even steps of probability by total demand."""
    scenarios, probabilities = distribution
    if len(scenarios) <= most:
        return distribution
    order = np.argsort(scenarios.sum(axis=(1, 2)), kind="stable")
    steps = np.searchsorted(np.cumsum(probabilities[order]), (np.arange(most) + 0.5) / most)
    kept, times = np.unique(steps, return_counts=True)
    return problem.Distribution(scenarios[order[kept]], times / most)
