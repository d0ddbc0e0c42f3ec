"""A sheet of cells, each stored as the number of its text.

A history repeats few names, dates and counts many times over. Each distinct text is
cleaned and parsed once, and the rest is array indexing.
"""

import itertools
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Bools, Ints
from mfrsp.io.planner import limits
from mfrsp.io.planner.spreadsheet_text import restore_text

_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
)


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of one file or sheet."""

    file: str
    sheet: str | None
    #: Rows x columns of positions in `words`; 0 is the empty cell.
    codes: NDArray[np.int32]
    words: list[str]
    #: For each word, whether the file stores it as a number and not as text.
    typed: Bools
    #: Of a text file: its separator, and the number of cells written in each row.
    delimiter: str | None = None
    widths: Ints | None = None

    @property
    def name(self) -> str:
        """The file and sheet, as messages give them."""
        return self.file if self.sheet is None else f"{self.file} (sheet '{self.sheet}')"

    def row(self, index: int) -> list[str]:
        return [self.words[code] for code in self.codes[index]]

    def with_words(self, texts: Sequence[str]) -> tuple["Grid", NDArray[np.int32]]:
        """Return the grid with some more words, and the code of each."""
        words, typed, codes = encode_values(texts)
        grid = replace(self, words=self.words + words[1:], typed=np.append(self.typed, typed[1:]))
        return grid, np.where(codes > 0, codes + len(self.words) - 1, 0).astype(np.int32)


def grid_from_rows(
    rows: Iterable[Sequence[Any]], file: str, sheet: str | None = None, delimiter: str | None = None
) -> Grid:
    """Encode rows of any lengths."""
    seen: defaultdict[Any, int] = defaultdict(itertools.count().__next__)
    flat, lengths, code_of = array("i"), array("q"), seen.__getitem__
    rows = iter(rows)
    while batch := list(itertools.islice(rows, 200)):
        flat.fromlist(list(map(code_of, itertools.chain.from_iterable(batch))))
        lengths.fromlist(list(map(len, batch)))
    widths = np.asarray(lengths, dtype=np.int64)
    width = int(widths.max(initial=0))
    require_size(file, len(widths), width)
    words, typed, recode = encode_values(seen)
    codes = np.zeros((len(widths), width), dtype=np.int32)
    codes[np.arange(width) < widths[:, None]] = recode[np.asarray(flat)]
    return Grid(file, sheet, codes, words, typed, delimiter, widths if delimiter else None)


def require_size(file: str, rows: int, columns: int) -> None:
    limits.require_within(file, rows, limits.ROWS, "rows", limits.SHORTEN)
    unit = f"cells in {rows:,} rows and {columns:,} columns"
    limits.require_within(file, rows * columns, limits.CELLS, unit, limits.SHORTEN)


def encode_values(values: Iterable[Any]) -> tuple[list[str], Bools, NDArray[np.int32]]:
    """Return the distinct words of some values, which are typed, and each value's code."""
    index = {("", False): 0}
    recode = [index.setdefault(_word(value), len(index)) for value in values]
    typed = np.array([is_typed for _, is_typed in index])
    return [word for word, _ in index], typed, np.array(recode, dtype=np.int32)


def clean(text: str) -> str:
    """Remove what nobody sees in a cell: stray spaces, control characters, protection."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    return restore_text(text) if text.startswith(("'", "=")) or ";'" in text else text


def _word(value: Any) -> tuple[str, bool]:
    if isinstance(value, str):
        return clean(value), False
    if value is None or value != value:
        return "", False
    if isinstance(value, int | float | Decimal):
        return str(value).removesuffix(".0"), True
    if isinstance(value, date | time):
        return str(value), False
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}", False
    return clean(str(value)), False
