"""A history cut into cycles, whether by its dates or by its labels."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.dates import parse_stamp

LEFT_OUT = -1


class PastCycle(NamedTuple):
    """One cycle of a history: its name, and when it began, if that is known."""

    label: str
    start: datetime | None

    @classmethod
    def dated(cls, day: int, minute: int = 0, form: str = "%Y-%m-%d") -> "PastCycle":
        start = datetime.fromordinal(int(day)) + timedelta(minutes=minute)
        return cls(start.strftime(form), start)

    @classmethod
    def named(cls, label: str) -> "PastCycle":
        """A name such as ``2025-03`` or ``2025-03-31`` also dates the cycle."""
        if re.match(r"\d{4}-\d\d", label) and (stamp := parse_stamp(label)) and stamp.days[0]:
            return cls(label, cls.dated(stamp.days[0], int(stamp.second // 60)).start)
        return cls(label, None)


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles of a history.

    Attributes
    ----------
    slot
        For each record, its cycle times `steps` plus its step in that cycle; or `LEFT_OUT`.
    steps
        Into how many parts the history cuts a cycle. Each lies within one block.
    scale
        A factor on the demand of each cycle, where the history's cycles differ in length.
    """

    slot: Ints
    steps: int
    calendar: Calendar
    past: list[PastCycle]
    scale: Floats | None = None


def only_kept(
    slot: Ints, steps: int, past: list[PastCycle], kept: Bools
) -> tuple[Ints, list[PastCycle]]:
    """Leave out some cycles, and number the slots of the others as if those were not there."""
    cycle = (slot // steps).clip(0)
    slot = np.where((slot >= 0) & kept[cycle], slot - np.cumsum(~kept)[cycle] * steps, LEFT_OUT)
    return slot, [past[index] for index in np.flatnonzero(kept)]
