"""Read numbers written with either decimal mark and any thousands separator."""

import re
import unicodedata
from math import inf, isfinite, nan

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner import limits
from mfrsp.io.planner.tables.table import Cells

POINT, COMMA = 0, 1
# Accounting formats show a zero as a dash.
DASHES = ("", "-", "--", "\u2013", "\u2014")
CURRENCIES = "$\u20ac\u00a3\u00a5\u20b9"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '](?:\d\d[{group}])*\d{{3}})+"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}(?:[{decimal}]\d*)?)")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


def readings(text: str) -> tuple[float, float]:
    """Return a text's value with a decimal point and with a decimal comma; NaN for none."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    text = text.lower()
    point = float(re.sub("[, ']", "", text)) if _WITH_POINT.fullmatch(text) else nan
    comma = nan
    if _WITH_COMMA.fullmatch(text):
        comma = float(re.sub("[. ']", "", text).replace(",", "."))
    return (nan, nan) if inf in (abs(point), abs(comma)) else (point, comma)


def is_number(text: str) -> bool:
    """Say whether a text is a number under either decimal mark."""
    return any(map(isfinite, readings(text)))


def is_decimal(text: str) -> bool:
    """Say whether a text is a number with a fraction, as a coordinate is."""
    return bool(re.search(r"\d[.,]\d", text)) and is_number(text.strip("()-"))


def rough_counts(cells: Cells) -> Floats:
    """Return the value of each cell, or else 0, for weighing cells that are left out."""
    return np.nan_to_num(cells.map(lambda text: np.fmax(*readings(text)), float)).clip(0)


def read_numbers(
    cells: Cells,
    *,
    signed: bool = False,
    counts: bool = False,
    money: bool = False,
    remedy: str = "Correct it.",
) -> Floats:
    """Return the value of each cell, NaN if empty, recording a problem for any other text.

    Parameters
    ----------
    signed
        Whether a value may be negative.
    counts
        Whether the values are likely to be whole, which helps to read ``1.234``.
    money
        Whether a value may have the sign of a currency.
    """
    words, typed, inverse = cells.distinct()
    signs = f"{CURRENCIES} " * money
    words = [word.strip(signs) for word in words]
    both = np.array([readings(word) for word in words]).reshape(-1, 2)
    both[typed, COMMA] = both[typed, POINT]
    values = np.fmax(both[:, POINT], both[:, COMMA])
    unclear = np.abs(both[:, POINT] - both[:, COMMA]) > 0
    if unclear.any():
        first = int(np.argmax(unclear[inverse]))
        mark = _decimal_mark(cells, both, unclear, counts, signs, first)
        if mark is None:
            point, comma = both[inverse[first]]
            message = f"{{}} could be {point:g} or {comma:g}, and nothing in the file settles it."
            choice = f"Set --decimal point for {point:g} or --decimal comma for {comma:g}."
            cells.complain(np.arange(len(cells)) == first, message, choice)
        values[unclear] = both[unclear, mark or POINT]
    values = values[inverse]
    empty = np.array([word in DASHES for word in words], dtype=bool)[inverse]
    cells.complain(np.isnan(values) & ~empty, "{} is not a number.", remedy)
    absurd = np.abs(values) > limits.NUMBER
    cells.complain(absurd, f"{{}} is past the limit of {limits.NUMBER:g}.", "Correct it.")
    values[absurd] = nan
    if not signed:
        cells.complain(values < 0, "{} is negative.", "Correct it to 0 or more.")
    return values


def require_filled(cells: Cells, noun: str) -> None:
    """Record a problem for each cell that should hold a number and is empty."""
    empty = cells.map(DASHES.__contains__, bool)
    cells.complain(empty, f"{noun} is missing.", "Fill it in, or remove the row.")


def _shown_marks(both: Floats) -> list[int]:
    """Return the decimal marks that some number could not be read without."""
    valid = ~np.isnan(both)
    return [mark for mark in (POINT, COMMA) if (valid[:, mark] & ~valid[:, 1 - mark]).any()]


def _decimal_mark(
    cells: Cells, both: Floats, unclear: Bools, counts: bool, signs: str, first: int
) -> int | None:
    table, grid, example = cells.table, cells.table.grid, cells.text(first)
    shown = _shown_marks(both)
    # The option serves all files, so a file that shows its own mark overrules it.
    if len(shown) == 1:
        return shown[0]
    if table.options.decimal:
        return POINT if table.options.decimal == "point" else COMMA
    if shown:
        return None

    grouping = {POINT if point > comma else COMMA for point, comma in both[unclear]}
    others = both[~unclear & ~np.isnan(both[:, POINT]), POINT]
    whole = counts and len(others) > 0 and bool((others == np.round(others)).all())
    texts = [word for word, typed in zip(grid.words, grid.typed, strict=True) if not typed]
    marked = [readings(text.strip(signs)) for text in texts if "." in text or "," in text]
    shown = _shown_marks(np.array(marked).reshape(-1, 2))
    mark = None
    if len(shown) == 1:
        mark = shown[0]
    elif grid.delimiter == ",":
        mark = POINT
    elif whole and len(grouping) == 1 and others.max() < 1000:
        mark = next(iter(grouping))
    if mark is None or (whole and mark not in grouping and not shown):
        return None
    value = readings(example.strip(signs))[mark]
    table.assume(f"'{example}' is read as {value:g} (--decimal).")
    return mark
