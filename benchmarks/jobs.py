"""One measurement, and the limits that a run puts on it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
OURS, BASELINE = "ours", "baseline"


class Limits(NamedTuple):
    cap: float
    time_limit: float | None
    loose: bool
    checkout: str | None = None


@dataclass(frozen=True)
class Job:
    """A call of `function`, a dotted name in `benchmarks.measure`, with `cell` and `options`.

    Attributes
    ----------
    cell
        Which problem this is. The jobs of one cell are compared with each other.
    loose
        The first gap that is reported, if `options` ask for a smaller one.
    """

    benchmark: str
    function: str
    cell: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    role: str = OURS
    cores: int = 1
    loose: float | None = None

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.cell.items())

    @property
    def key(self) -> str:
        return f"{self.benchmark} {self.role} {self.label}".strip()

    def limited(self, limits: Limits) -> dict[str, Any]:
        """The options under a run's limits."""
        options = dict(self.options)
        if self.role == BASELINE:
            options["time_limit"] = limits.cap
        elif limits.time_limit is not None and "time_limit" in options:
            options["time_limit"] = min(options["time_limit"], limits.time_limit)
        if "checkout" in options:
            options["checkout"] = limits.checkout
        if limits.loose and self.loose is not None:
            options["gap"] = self.loose
        return options
