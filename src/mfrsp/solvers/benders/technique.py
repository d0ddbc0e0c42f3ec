"""How a part of the search says which problems it is for."""

from collections.abc import Iterable
from typing import ClassVar, TypeVar

from mfrsp.first_stage import Fact
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.tuning import Tuning


class Technique:
    """A master, a set of heuristics, a bound or a phase of the search.

    Attributes
    ----------
    needs
        The facts without which it would be wrong. Every technique has to declare them.
    """

    needs: ClassVar[Fact]

    @classmethod
    def supports(cls, problem: SearchProblem, tuning: Tuning) -> bool:
        return cls.needs in problem.first_stage.facts and cls.suits(problem, tuning)

    @staticmethod
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
        """Given its needs: whether the terms and the moves allow it, and the size repays it."""
        return True


_Chosen = TypeVar("_Chosen", bound=type[Technique])


def first_supported(options: Iterable[_Chosen], problem: SearchProblem, tuning: Tuning) -> _Chosen:
    """The last of the options must support every problem."""
    return next(option for option in options if option.supports(problem, tuning))
