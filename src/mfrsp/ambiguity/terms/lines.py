"""What is known of each scenario's cost as a function of rho, for one plan and an adaptive term."""

from typing import Any

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.recourse.network import RHO_SLOPE, VALUE


class ScenarioLines:
    """Whatever the adversary does to a scenario gives a line under its curve, at every rho.

    The curve is convex and falls, so it is known wherever it has the same slope on both sides.
    The first look must be at gamma, where every scenario is left alone.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        # Looks x periods x scenarios. A scenario that a look left out has a start of -inf.
        self._start, self._slope = np.empty((2, 0, *shape))
        self._rhos, self._exact = np.empty(0), np.empty(0, dtype=bool)
        self._notes: list[Any] = []

    def add(self, rho: float, exact: bool, seen: Bools, table: Floats, note: Any) -> None:
        """Take in a look at the scenarios `seen`."""
        start = np.where(seen, table[..., VALUE] - rho * table[..., RHO_SLOPE], -np.inf)
        self._start = np.concatenate([self._start, start[None]])
        self._slope = np.concatenate([self._slope, table[None, ..., RHO_SLOPE]])
        self._rhos = np.append(self._rhos, rho)
        self._exact = np.append(self._exact, exact or not self._notes)
        self._notes.append(note.copy())

    def highest(self, rho: float) -> tuple[Floats, Any]:
        """Each scenario's value and slope on its highest line, and the note of that."""
        heights = self._start + rho * self._slope
        best, note = heights.argmax(axis=0), self._notes[0].copy()
        for look in np.unique(best[best > 0]).tolist():
            note[best == look] = self._notes[look][best == look]
        slope = np.take_along_axis(self._slope, best[None], axis=0)[0]
        return np.stack([heights.max(axis=0), slope], axis=2), note

    def unsettled(self, rho: float, exact: bool) -> Bools:
        """The scenarios that a look at `rho` might tell more of."""
        seen = self._start > -np.inf
        if exact:
            seen &= self._exact[:, None, None]
        left = self._slope.max(axis=0, where=seen & self._on(self._rhos <= rho), initial=-np.inf)
        right = self._slope.min(axis=0, where=seen & self._on(self._rhos >= rho), initial=np.inf)
        return np.asarray(left < right)

    def need_margin(self, rho: float) -> bool:
        """Whether an exact look at `rho` would be the first, and would have work to do."""
        return not self._exact[1:].any() and bool(self.unsettled(rho, True).any())

    @staticmethod
    def _on(looks: Bools) -> Bools:
        return looks[:, None, None]
