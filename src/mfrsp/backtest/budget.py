"""One allowance of wall time, shared among many solves."""

import gc
import math
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import TypeVar

from mfrsp.ambiguity import Model
from mfrsp.deadline import halting, watched
from mfrsp.problem import Plan, Solution
from mfrsp.recourse import StoppedError

#: Told how many solves of a batch are done, and how many it holds.
Counter = Callable[[int, int], None]
_Result = TypeVar("_Result")

# Below this a solve returns little more than its first guess.
_SHORTEST_SOLVE = 0.2


class Budget:
    """A deadline, `seconds` from now.

    Attributes
    ----------
    solve_seconds
        The least in which a solve of the problem in hand is of any use. None is begun with less.
    """

    def __init__(self, seconds: float = math.inf, solve_seconds: float = 0.0) -> None:
        self._deadline = monotonic() + seconds
        self.solve_seconds = solve_seconds

    @property
    def remaining(self) -> float:
        return max(self._deadline - monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        return not self.fits(1)

    def fits(self, solves: float) -> bool:
        return self.remaining > solves * self.solve_seconds

    def attempt(self, work: Callable[[], _Result]) -> _Result | None:
        """The result of pricing or scoring plans, or None if the deadline comes first."""
        if seconds := self.remaining:
            with suppress(StoppedError), halting(seconds):
                return work()
        return None

    def price(self, model: Model, plan: Plan) -> float | None:
        """The plan's objective, or None if the deadline comes first."""

        def work() -> float:
            watched(model.network)
            return model.price(plan)

        return self.attempt(work)

    def learn(self, solution: Solution) -> None:
        """Note how long a solve took to have its first plan, and free a large one's memory."""
        if solution.settings.method == "auto" and solution.history:
            self.solve_seconds = max(self.solve_seconds, solution.history[0].seconds)
        if self.solve_seconds > 1:
            # A search's parts refer to each other, and Python counts objects, not their size.
            gc.collect()

    def at_most(self, seconds: float) -> "Budget":
        """A budget that ends after `seconds`, or with this one."""
        return Budget(min(seconds, self.remaining), self.solve_seconds)

    def repeats(self, before: float, most: int) -> int:
        """How many more times, up to `most`, the work since `before` seconds remained would fit."""
        left = self.remaining
        if left == 0:
            return 0
        return (
            most if left == math.inf or left >= before else min(int(left / (before - left)), most)
        )

    def for_next(self, solves_left: int) -> float:
        """The time limit of the next solve: twice its even share, as most finish early."""
        share = 2 * (self.remaining - self.solve_seconds) / (solves_left + 1)
        return max(share, self.solve_seconds, _SHORTEST_SOLVE)


def unless_interrupted(solution: Solution) -> Solution:
    """Pass on the Ctrl-C that a solve absorbed, so that it stops the whole batch."""
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution
