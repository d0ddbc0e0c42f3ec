"""How a long run tells its caller where it is."""

from mfrsp.problem import Progress


class Observer:
    """Hears how a run is going. This one ignores it."""

    def step(self, title: str) -> None:
        """A step begins."""

    def count(self, done: int, total: int) -> None:
        """One of the step's solves is done."""

    def progress(self, state: Progress) -> None:
        """The main solve has a new bound or plan."""

    def finishing(self) -> None:
        """The solving is over."""
