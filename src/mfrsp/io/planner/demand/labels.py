"""Periods and cycles that are named or numbered instead of dated."""

import re

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Ints
from mfrsp.io.planner import spans
from mfrsp.io.planner.date_text import parse_clock

_NUMBERED = re.compile(r"(?:([^\W\d]+)[ ._#-]*)?(\d{1,9})(?:\.0)?")
_PARTS_OF_DAY = ("am", "morning", "midday", "noon", "pm", "afternoon", "evening", "night")
_COUNTING_WORDS = {"", "period", "p", "t", "day", "d", "week", "wk", "w", "month", "hour", "slot"}


def numbered(label: str) -> tuple[str, int] | None:
    """Split ``Week 3`` or ``3`` into its word and its number."""
    match = _NUMBERED.fullmatch(label)
    return ((match[1] or "").lower(), int(match[2])) if match else None


def is_clock(label: str) -> bool:
    """Say whether a label is a time of day and not just a number."""
    return not label.isdigit() and parse_clock(label) is not None


def is_period_label(header: str) -> bool:
    """Say whether a header names a period, as ``Mon``, ``08:00`` and ``Day 3`` do."""
    if split := numbered(header):
        return split[0] in _COUNTING_WORDS
    weekday = spans.weekday_number(header) is not None
    return weekday or is_clock(header) or header.lower() in _PARTS_OF_DAY


def are_within_a_day(labels: list[str]) -> bool:
    """Say whether labels are times or parts of a day."""
    return all(is_clock(text) or text.lower() in _PARTS_OF_DAY for text in labels)


def order_labels(
    labels: NDArray[np.object_], noun: str, week_start: str | None = None
) -> tuple[Ints, list[str]]:
    """Return each label's position in time, and the different labels in that order.

    Numbers, weekdays and times have an order of their own; other labels keep that of the
    file. A bare number gets `noun` in front, so that no label is mistaken for a position.
    """
    texts = list(dict.fromkeys(labels.tolist()))
    start = spans.parse_week_start(week_start or "mon")
    splits = [split for text in texts if (split := numbered(text))]
    days = [day for text in texts if (day := spans.weekday_number(text)) is not None]
    keys: list[float]
    shown = texts
    if len(splits) == len(texts) and len({word for word, _ in splits}) == 1:
        keys = _unwrapped([number for _, number in splits], splits[0][0] or noun.lower())
        if not splits[0][0]:
            shown = [f"{noun} {number}" for _, number in splits]
    elif all(re.fullmatch(r"\d{4}, \D*\d{1,3}", text) for text in texts):
        keys = [1000 * int(text[:4]) + int(re.split(r"\D", text)[-1]) for text in texts]
    elif len(days) == len(texts):
        keys, shown = [(day - start) % 7 for day in days], [spans.WEEKDAYS[day] for day in days]
    elif all(map(is_clock, texts)):
        keys = [parse_clock(text) or 0 for text in texts]
        shown = [spans.clock_label(int(second) // 60) for second in keys]
    elif all(text.lower() in _PARTS_OF_DAY for text in texts):
        keys = [_PARTS_OF_DAY.index(text.lower()) for text in texts]
    else:
        first: dict[str, int] = {}
        keys = [first.setdefault(text.casefold(), len(first)) for text in texts]
        shown = [f"{noun} {text}" if text.isdigit() else text for text in texts]
    _, examples, ranks = np.unique(keys, return_index=True, return_inverse=True)
    position = dict(zip(texts, ranks.tolist(), strict=True))
    positions = np.fromiter(map(position.__getitem__, labels), np.int64, len(labels))
    return positions, [shown[index] for index in examples]


def _unwrapped(numbers: list[int], word: str) -> list[float]:
    """Keep weeks 51, 52, 1, 2 in that order."""
    drops = np.flatnonzero(np.diff(numbers) < 0)
    if len(drops) == 1 and word.startswith("w") and numbers[drops[0]] in (52, 53):
        head = numbers[: drops[0] + 1]
        if numbers[drops[0] + 1] == 1 and numbers[-1] < head[0] - 1:
            return [number + 53 * (number not in head) for number in numbers]
    return list(numbers)
