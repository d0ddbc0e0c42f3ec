"""Where a table keeps each part of its demand."""

from dataclasses import dataclass, field

from mfrsp.io.planner.tables import vocabulary as kinds


@dataclass
class Layout:
    """The columns of a table of demand.

    Attributes
    ----------
    keys
        The column of each of ``site``, ``date``, ``time``, ``cycle`` and ``period`` that has one.
        A date may instead be spread over ``year``, ``month``, ``week`` and ``day``.
        A ``cycle year`` tells apart cycles that are numbered anew each year.
    across
        In a wide table, the one of those that the headers of `counts` give.
    counts
        The columns of demand; none when rows are counted.
    moments
        Instead of `counts`, the column of each moment that is given.
    """

    keys: dict[str, int] = field(default_factory=dict)
    across: str | None = None
    counts: list[int] = field(default_factory=list)
    moments: dict[kinds.Kind, int] = field(default_factory=dict)

    @property
    def dated(self) -> bool:
        """Whether the figures have dates."""
        return self.across == "date" or "date" in self.keys or "year" in self.keys
