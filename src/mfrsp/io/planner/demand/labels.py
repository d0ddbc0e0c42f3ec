"""Periods and cycles that are named or numbered instead of dated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Ints
from mfrsp.calendar.clock import clock_label, is_clock, parse_clock
from mfrsp.calendar.dates import parse_stamp
from mfrsp.calendar.names import PARTS_OF_DAY, WEEKDAYS, weekday_number
from mfrsp.calendar.when import numbered
from mfrsp.io.planner.demand.cycles import PastCycle

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Labels:
    """The different periods or cycles in a column, and what the file's names for them say."""

    #: What to call each. They are only for display.
    texts: list[str]
    #: The word before the number, in lower case, for each name such as ``Week 3``.
    words: list[str] = field(default_factory=list)
    #: One for each name; none unless every name has one.
    numbers: list[int] = field(default_factory=list)
    weekdays: list[int] = field(default_factory=list)
    #: By position, when those began whose name is a date, such as ``2025-03`` or ``2025-03-31``.
    starts: dict[int, datetime | None] = field(default_factory=dict)

    @classmethod
    def counting(cls, noun: str, numbers: Sequence[int]) -> "Labels":
        return cls([f"{noun} {n}" for n in numbers], [noun.lower()] * len(numbers), [*numbers])

    @classmethod
    def read(cls, names: list[str], noun: str = "") -> "Labels":
        """Read the names in a file. A bare number counts `noun`."""
        splits = [split for name in names if (split := numbered(name))]
        days = [day for name in names if (day := weekday_number(name)) is not None]
        starts = {
            position: PastCycle.dated(stamp.days[0], int(stamp.second // 60)).start
            for position, name in enumerate(names)
            if re.match(r"\d{4}-\d\d", name) and (stamp := parse_stamp(name)) and stamp.days[0]
        }
        numbers = [number for _, number in splits] if len(splits) == len(names) else []
        words = [word or noun.lower() for word, _ in splits]
        return cls(names, words, numbers, days if len(days) == len(names) else [], starts)

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def are_weeks(self) -> bool:
        return bool(self.numbers) and all(word.startswith("w") for word in self.words)

    @property
    def past(self) -> list[PastCycle]:
        return [PastCycle(text, self.starts.get(k)) for k, text in enumerate(self.texts)]


def order_labels(labels: Texts, noun: str = "", week_start: int = 0) -> tuple[Ints, Labels]:
    """Return each label's position in time, and the different labels in that order.

    Numbers, weekdays and times have an order of their own; other labels keep that of the
    file. A bare number gets `noun` in front, so that no label is mistaken for a position.
    """
    texts = list(dict.fromkeys(labels.tolist()))
    given, shown = Labels.read(texts), texts
    keys: Sequence[float]
    if given.numbers and len(set(given.words)) == 1:
        keys = _unwrapped(given.numbers, given.words[0] or noun.lower())
        shown = texts if given.words[0] else [f"{noun} {number}" for number in given.numbers]
    elif days := given.weekdays:
        keys, shown = [(day - week_start) % 7 for day in days], [WEEKDAYS[day] for day in days]
    elif all(map(is_clock, texts)):
        keys = [parse_clock(text) or 0 for text in texts]
        shown = [clock_label(int(second) // 60) for second in keys]
    elif all(text.lower() in PARTS_OF_DAY for text in texts):
        keys = [PARTS_OF_DAY.index(text.lower()) for text in texts]
    else:
        # One cell may hold a year and a week, as in "2023, W5".
        keys = _by_year([text.partition(", ")[::2] for text in texts]) or _as_listed(texts)
        shown = [f"{noun} {text}" if text.isdigit() else text for text in texts]
    positions, examples = _ranked(labels.tolist(), dict(zip(texts, keys, strict=True)))
    read = Labels.read([texts[index] for index in examples], noun)
    return positions, replace(read, texts=[shown[index] for index in examples])


def order_cycles(
    years: Texts, names: Texts, noun: str = "", week_start: int = 0
) -> tuple[Ints, Labels]:
    """Order cycles as `order_labels` does. They have `years` if they are named anew in each."""
    if not years.any():
        return order_labels(names, noun, week_start)
    cycles = list(zip(years, names, strict=True))
    pairs = list(dict.fromkeys(cycles))
    texts = [f"{year}, {name}" if year else name for year, name in pairs]
    keys = _by_year(pairs) or _as_listed(texts)
    positions, examples = _ranked(cycles, dict(zip(pairs, keys, strict=True)))
    return positions, Labels([texts[index] for index in examples])


def _ranked(items: list[Any], keys: dict[Any, Any]) -> tuple[Ints, Ints]:
    """Return the rank of each item's key, and for each rank which of the `keys` has it first."""
    _, examples, ranks = np.unique([*keys.values()], return_index=True, return_inverse=True)
    position = dict(zip(keys, ranks.tolist(), strict=True))
    return np.fromiter(map(position.__getitem__, items), np.int64, len(items)), examples


def _by_year(pairs: Sequence[tuple[str, str]]) -> list[int]:
    """Return keys for years and numbers within them; none unless every pair is such."""
    keys = [
        1000 * int(year) + int(number[1])
        for year, name in pairs
        if re.fullmatch(r"\d{4}", year) and (number := re.fullmatch(r"\D*(\d{1,3})", name))
    ]
    return keys if len(keys) == len(pairs) else []


def _as_listed(texts: list[str]) -> list[int]:
    first: dict[str, int] = {}
    return [first.setdefault(text.casefold(), len(first)) for text in texts]


def _unwrapped(numbers: list[int], word: str) -> list[float]:
    """Keep weeks 51, 52, 1, 2 in that order."""
    drops = np.flatnonzero(np.diff(numbers) < 0)
    if len(drops) == 1 and word.startswith("w") and numbers[drops[0]] in (52, 53):
        head = numbers[: drops[0] + 1]
        if numbers[drops[0] + 1] == 1 and numbers[-1] < head[0] - 1:
            return [number + 53 * (number not in head) for number in numbers]
    return list(numbers)
