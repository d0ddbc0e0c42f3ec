"""A grid with its header found, and selections of its cells that know where they stand."""

import difflib
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Bools, Ints
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, InputProblems, Problem, refusal
from mfrsp.io.planner.tables.grid import Grid, clean
from mfrsp.io.planner.tables.vocabulary import Kind, header_key
from mfrsp.option import flag
from mfrsp.words import listed, shortened


@dataclass(frozen=True, eq=False)
class Table:
    """The header and the data rows of a grid."""

    grid: Grid
    #: The positions of those rows in the grid.
    header: int
    body: Ints
    #: The text above each column.
    headers: list[str]
    options: ReadOptions
    findings: Findings
    #: Columns that an option has claimed, and that nothing else may be guessed to be.
    reserved: frozenset[int] = frozenset()

    @property
    def name(self) -> str:
        return self.grid.name

    def warn(self, text: str) -> None:
        """Record a warning that follows the table's name and a colon."""
        self.findings.warn(f"{self.name}: {text}")

    def assume(self, text: str) -> None:
        self.findings.assume(f"{self.name}: {text}")

    def refusal(self, message: str, remedy: str) -> InputProblems:
        """Return the error for a fault in the header row."""
        return refusal(self.name, message, remedy, self.header + 1)

    @cached_property
    def columns(self) -> list[int]:
        """The columns that hold anything, and are not reserved."""
        codes = self.grid.codes
        used = [c for c, text in enumerate(self.headers) if text or codes[self.body, c].any()]
        return [column for column in used if column not in self.reserved]

    def reserving(self, columns: Collection[int]) -> "Table":
        """Return the table with some columns kept out of every guess."""
        return replace(self, reserved=self.reserved | frozenset(columns))

    def with_column(self, header: str, texts: Sequence[str], which: Ints) -> "Table":
        """Return the table with a last column, whose rows hold the `which`-th of some texts."""
        grid, codes = self.grid.with_words(texts)
        column = np.zeros(len(grid.codes), dtype=np.int32)
        column[self.body] = codes[which]
        grid = replace(grid, codes=np.column_stack([grid.codes, column]))
        return replace(self, grid=grid, headers=[*self.headers, header])

    def joining(self, header: str | None) -> "Table":
        """Return the table with one column in place of those that ``town,stop`` lists, if any."""
        keys = [header_key(text) for text in self.headers]
        parts = [header_key(part) for part in (header or "").split(",")]
        if header in (None, *self.headers) or len(parts) < 2 or not {*parts} <= {*keys} - {""}:
            return self
        columns = [keys.index(part) for part in parts]
        first, which = self.distinct_rows(columns)
        rows = self.grid.codes[self.body[first]][:, columns]
        texts = [" ".join(self.grid.words[code] for code in row) for row in rows]
        return self.with_column(header or "", texts, which).reserving(columns)

    def distinct_rows(self, columns: Sequence[int]) -> tuple[Ints, Ints]:
        """Return the first row with each set of cells in some columns, and the set of each row."""
        first = which = np.zeros(len(self.body), dtype=np.int64)
        for column in columns:
            key = which * len(self.grid.words) + self.grid.codes[self.body, column]
            _, first, which = np.unique(key, return_index=True, return_inverse=True)
        return first, which

    def label(self, column: int) -> str:
        """Return a column's header, or its position if it has none."""
        return shortened(self.headers[column]) or f"#{column + 1}"

    def labels(self, columns: Sequence[int]) -> str:
        """Write some columns for a message."""
        return listed([self.label(column) for column in columns], limit=12)

    def cells(self, *columns: int) -> "Cells":
        """Return the data cells of some columns, row by row."""
        across = np.array(columns, dtype=np.int64)
        return Cells(self, np.repeat(self.body, len(across)), np.tile(across, len(self.body)))

    def header_cells(self, columns: Sequence[int] | Ints) -> "Cells":
        """Return the header cell above each of some columns."""
        return Cells(self, np.full(len(columns), self.header), np.array(columns, dtype=np.int64))

    def share(self, column: int, test: Callable[[str], object]) -> float:
        """Estimate the share of a column's filled cells that pass a test."""
        codes = self.grid.codes[self.body[:: 1 + len(self.body) // 20_000], column]
        codes = codes[codes > 0] if codes.any() else self.grid.codes[self.body, column]
        codes = codes[codes > 0]
        sample = codes[:: max(1, len(codes) // 50)]
        return sum(bool(test(self.grid.words[code])) for code in sample) / max(1, len(sample))

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        """Say whether most of a column's filled cells pass a test."""
        return self.share(column, test) > 0.5

    def named(self, header: str, option: str) -> int:
        """Return the column that an option names by its header, or by its place as ``#3``."""
        self.findings.used.add(option)
        if re.fullmatch(r"#[1-9]\d{0,5}", header) and int(header[1:]) <= len(self.headers):
            return self.headers.index(header) if header in self.headers else int(header[1:]) - 1
        columns = [*self.columns, *self.reserved]
        for spell in (clean, header_key):
            found = [c for c in columns if spell(self.label(c)) == spell(header) != ""]
            found = found or [c for c in columns if self.headers[c] == header != ""]
            if len(found) > 1:
                places = " or ".join(f"{flag(option)} '#{column + 1}'" for column in found[:5])
                message = f"{len(found)} columns are called '{header}'."
                raise self.refusal(message, f"Choose with {places}.")
            if found:
                return found[0]
        close = [text for text in self.headers if text.casefold().endswith(f" {header.casefold()}")]
        close = close[:5] or difflib.get_close_matches(header, self.headers, n=1)
        remedy = f"Did you mean {' or '.join(map(repr, close))}?" if close else self._choices()
        raise self.refusal(f"There is no column '{header}', which {flag(option)} asks for.", remedy)

    def chosen(self, kind: Kind) -> int | None:
        """Return the column that the options name for a kind, if they do."""
        header = getattr(self.options, kind.option) if kind.option else None
        return self.named(header, kind.option) if kind.option and header else None

    def matches(self, kind: Kind, taken: Collection[int | None] = ()) -> list[int]:
        """Return the columns whose headers fit a kind best."""
        ranks = {c: kind.rank(self.headers[c]) for c in self.columns if c not in taken}
        best = min((rank for rank in ranks.values() if rank is not None), default=-1)
        return [column for column, rank in ranks.items() if rank == best]

    def find(self, kind: Kind, taken: Collection[int | None] = ()) -> int | None:
        """Return the column of a kind: the one named by its option, else by its header."""
        chosen = self.chosen(kind)
        return self.only(kind, self.matches(kind, taken)) if chosen is None else chosen

    def only(self, kind: Kind, columns: Sequence[int]) -> int | None:
        """Return the single candidate for a kind, refusing to guess among several."""
        if len(columns) > 1:
            message = f"Any of the columns {self.labels(columns)} could hold {kind.noun}."
            remedy = f"Choose with {flag(kind.option)}." if kind.option else "Rename all but one."
            raise self.refusal(message, remedy)
        return columns[0] if columns else None

    def lacks(self, kind: Kind, alternative: str = "") -> InputProblems:
        """Return the error for a kind of column that is needed and absent."""
        remedy = f"Head it '{kind.headers.split()[0]}'"
        remedy += f" or name it with {flag(kind.option)}." if kind.option else "."
        if numbers := [c for c in self.columns if re.fullmatch(r"-?[\d.,]+", self.headers[c])]:
            remedy += f" If the header row is missing, name columns by place: '#{numbers[0] + 1}'."
        remedy = " ".join(filter(None, (remedy, alternative, self._choices())))
        return self.refusal(f"No column holds {kind.noun}.", remedy)

    def _choices(self) -> str:
        return f"The columns are {self.labels(self.columns)}."


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of a table, by their positions in its grid."""

    table: Table
    rows: Ints
    columns: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(self.table, self.rows[which], self.columns[which])

    def in_column(self, column: int) -> "Cells":
        """Return the cell that each one's row has in some column."""
        return Cells(self.table, self.rows, np.full(len(self), column))

    @cached_property
    def codes(self) -> NDArray[np.int32]:
        """The position of each cell's text among the words of the grid."""
        return self.table.grid.codes[self.rows, self.columns]

    @property
    def blank(self) -> Bools:
        return self.codes == 0

    def text(self, index: int) -> str:
        return self.table.grid.words[self.codes[index]]

    def texts(self) -> list[str]:
        return [self.table.grid.words[code] for code in self.codes]

    def distinct(self) -> tuple[list[str], Bools, Ints]:
        """Return the different texts, which of them are typed numbers, and each cell's text."""
        grid = self.table.grid
        used = np.zeros(len(grid.words), dtype=bool)
        used[self.codes] = True
        words = [grid.words[code] for code in np.flatnonzero(used).tolist()]
        return words, grid.typed[used], (np.cumsum(used) - 1)[self.codes]

    def map(self, function: Callable[[str], Any], dtype: type) -> NDArray[Any]:
        """Apply a function to every cell, calling it once for each different text."""
        words, _, inverse = self.distinct()
        return np.array([function(word) for word in words], dtype=dtype)[inverse]

    def problem(self, index: int, message: str, remedy: str) -> Problem:
        """Return a problem at one cell. ``{}`` in the message stands for its text."""
        column = self.table.label(int(self.columns[index]))
        message = message.replace("{}", f"'{shortened(self.text(index))}'", 1)
        return Problem(self.table.name, int(self.rows[index]) + 1, column, message, remedy)

    def complain(self, faulty: Bools, message: str, remedy: str | Callable[[str], str]) -> None:
        """Record a problem at each faulty cell, once even if it is selected many times."""
        indices = np.flatnonzero(faulty)
        places = self.rows[indices] * len(self.table.headers) + self.columns[indices]
        self.table.findings.add_each(
            indices[np.unique(places, return_index=True)[1]],
            lambda index: self.problem(
                index, message, remedy if isinstance(remedy, str) else remedy(self.text(index))
            ),
        )


def repeats(*keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return the positions at which all keys repeat earlier values, and those earlier positions."""
    order = np.lexsort(keys)
    same = np.logical_and.reduce([key[order][1:] == key[order][:-1] for key in keys])
    later, earlier = order[1:][same], order[:-1][same]
    return np.sort(later), earlier[np.argsort(later)]
