"""Periods and cycles that are named or numbered instead of dated."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Ints
from mfrsp.calendar.clock import clock_label, is_clock, parse_clock
from mfrsp.calendar.names import PARTS_OF_DAY, WEEKDAYS, weekday_number
from mfrsp.calendar.when import numbered


class Labels:
    """The different names in a column of periods or of cycles, and what they say.

    Attributes
    ----------
    words
        The word before the number, for each name that is numbered, such as ``Week 3``.
    numbers, weekdays
        One for each name; none unless every name has one.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        splits = [split for text in texts if (split := numbered(text))]
        days = [day for text in texts if (day := weekday_number(text)) is not None]
        self.texts, self.words = list(texts), [word for word, _ in splits]
        self.numbers = [number for _, number in splits] if len(splits) == len(texts) else []
        self.weekdays = days if len(days) == len(texts) else []
        self.are_weeks = bool(self.numbers) and all(word.startswith("w") for word in self.words)

    def __len__(self) -> int:
        return len(self.texts)


def order_labels(
    labels: NDArray[np.object_], noun: str, week_start: int = 0
) -> tuple[Ints, Labels]:
    """Return each label's position in time, and the different labels in that order.

    Numbers, weekdays and times have an order of their own; other labels keep that of the
    file. A bare number gets `noun` in front, so that no label is mistaken for a position.
    """
    texts = list(dict.fromkeys(labels.tolist()))
    given = Labels(texts)
    keys: list[float]
    shown = texts
    if given.numbers and len(set(given.words)) == 1:
        keys = _unwrapped(given.numbers, given.words[0] or noun.lower())
        shown = texts if given.words[0] else [f"{noun} {number}" for number in given.numbers]
    elif all(re.fullmatch(r"\d{4}, \D*\d{1,3}", text) for text in texts):
        keys = [1000 * int(text[:4]) + int(re.split(r"\D", text)[-1]) for text in texts]
    elif days := given.weekdays:
        keys, shown = [(day - week_start) % 7 for day in days], [WEEKDAYS[day] for day in days]
    elif all(map(is_clock, texts)):
        keys = [parse_clock(text) or 0 for text in texts]
        shown = [clock_label(int(second) // 60) for second in keys]
    elif all(text.lower() in PARTS_OF_DAY for text in texts):
        keys = [PARTS_OF_DAY.index(text.lower()) for text in texts]
    else:
        first: dict[str, int] = {}
        keys = [first.setdefault(text.casefold(), len(first)) for text in texts]
        shown = [f"{noun} {text}" if text.isdigit() else text for text in texts]
    _, examples, ranks = np.unique(keys, return_index=True, return_inverse=True)
    position = dict(zip(texts, ranks.tolist(), strict=True))
    positions = np.fromiter(map(position.__getitem__, labels), np.int64, len(labels))
    return positions, Labels([shown[index] for index in examples])


def _unwrapped(numbers: list[int], word: str) -> list[float]:
    """Keep weeks 51, 52, 1, 2 in that order."""
    drops = np.flatnonzero(np.diff(numbers) < 0)
    if len(drops) == 1 and word.startswith("w") and numbers[drops[0]] in (52, 53):
        head = numbers[: drops[0] + 1]
        if numbers[drops[0] + 1] == 1 and numbers[-1] < head[0] - 1:
            return [number + 53 * (number not in head) for number in numbers]
    return list(numbers)
