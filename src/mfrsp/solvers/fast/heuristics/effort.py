"""The share of all work that heuristics get."""

from collections.abc import Iterator
from contextlib import contextmanager

from mfrsp.solvers.fast.run import Run


class Effort:
    """The share shrinks with `failures`: the searches in vain since the best plan was found."""

    def __init__(self, run: Run) -> None:
        self._run, self._started, self._spent = run, run.work, 0
        self.failures = 0

    @property
    def may_work(self) -> bool:
        tuning = self._run.tuning
        share = tuning.heuristic_share / (1 + self.failures / tuning.heuristic_patience)
        return self._spent <= share * (self._run.work - self._started)

    @contextmanager
    def working(self) -> Iterator[None]:
        others = self._run.work - self._spent
        yield
        self._spent = self._run.work - others
