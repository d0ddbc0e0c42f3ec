"""A history cut into cycles, whether by its dates or by its labels."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import compress
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar

LEFT_OUT = -1


class PastCycle(NamedTuple):
    """One cycle of a history: its name, and when it began, if that is known."""

    label: str
    start: datetime | None = None

    @classmethod
    def dated(cls, day: int, minute: int = 0, form: str = "%Y-%m-%d") -> "PastCycle":
        start = datetime.fromordinal(int(day)) + timedelta(minutes=minute)
        return cls(start.strftime(form), start)


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles of a history."""

    #: For each record, its cycle times `steps` plus its step in that cycle; or `LEFT_OUT`.
    slot: Ints
    #: Into how many parts the history cuts a cycle. Each lies within one block.
    steps: int
    calendar: Calendar
    past: list[PastCycle]
    #: A factor on the demand of each cycle, where the history's cycles differ in length.
    scale: Floats | None = None


def only_kept(
    slot: Ints, steps: int, past: list[PastCycle], kept: Bools
) -> tuple[Ints, list[PastCycle]]:
    """Leave out some cycles, and number the slots of the others as if those were not there."""
    cycle = (slot // steps).clip(0)
    slot = np.where((slot >= 0) & kept[cycle], slot - np.cumsum(~kept)[cycle] * steps, LEFT_OUT)
    return slot, [*compress(past, kept)]
