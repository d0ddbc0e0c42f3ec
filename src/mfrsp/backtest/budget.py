"""One allowance of wall time, shared among many solves."""

import math
from collections.abc import Callable
from time import monotonic

from mfrsp.problem import Solution

#: Told how many solves of a batch are done, and how many it holds.
Counter = Callable[[int, int], None]

# Below this a solve returns little more than its first guess.
_SHORTEST_SOLVE = 0.2


class Budget:
    """A deadline, `seconds` from now."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._deadline = monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(self._deadline - monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        return self.remaining == 0

    def at_most(self, seconds: float) -> "Budget":
        """A budget that ends after `seconds`, or with this one."""
        return Budget(min(seconds, self.remaining))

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
        return max(2 * self.remaining / (solves_left + 1), _SHORTEST_SOLVE)


def unless_interrupted(solution: Solution) -> Solution:
    """Pass on the Ctrl-C that a solve absorbed, so that it stops the whole batch."""
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution
