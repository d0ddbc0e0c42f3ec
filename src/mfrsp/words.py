"""Counts and lists in sentences."""

from collections.abc import Iterable, Sequence
from typing import Any


def counted(amounts: Any, noun: str) -> str:
    """ "1 visit", "1,200 visits", or for differing amounts "2 to 3 visits"."""
    # Not through NumPy, which the rules' files must load without.
    each = list(getattr(amounts, "flat", amounts if isinstance(amounts, Iterable) else [amounts]))
    least, most = min(each), max(each)
    span = f"{least:,.0f}" if least == most else f"{least:,.0f} to {most:,.0f}"
    return f"{span} {noun}{'' if span == '1' else 's'}"


def joined(words: Sequence[str], plural: str = "") -> str:
    """ "A, B and C". With a `plural`, more than four end in a count: "and 7 more sites"."""
    if plural and len(words) > 4:
        words = [*words[:3], f"{len(words) - 3} more {plural}"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def listed(items: Sequence[Any], limit: int = 5, quote: str = "'") -> str:
    """The first few of some values from a file, quoted, and how many follow."""
    text = ", ".join(f"{quote}{shortened(str(item))}{quote}" for item in items[:limit])
    return text + (f" and {len(items) - limit:,} more" if len(items) > limit else "")


def shortened(text: str) -> str:
    """Cut a cell down to what a message can show."""
    return text if len(text) <= 80 else f"{text[:77]}..."
