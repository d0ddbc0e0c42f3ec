"""Open a file of any format and pick the table that is wanted from it."""

import gzip
import io
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.io.planner import limits
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, InputProblems, refusal
from mfrsp.io.planner.tables.decoding import decode, read_bytes, read_delimited
from mfrsp.io.planner.tables.features import kml_in, read_features
from mfrsp.io.planner.tables.framing import frame
from mfrsp.io.planner.tables.grid import Grid, encode_values, require_size
from mfrsp.io.planner.tables.table import Table
from mfrsp.io.planner.tables.vocabulary import Kind, header_key
from mfrsp.io.planner.tables.workbook import Workbook
from mfrsp.option import flag
from mfrsp.words import listed


@dataclass(frozen=True)
class Wanted:
    """The table that a reader looks for."""

    #: The stem of its options, such as ``sites`` for ``sites_sheet``.
    subject: str
    #: The columns that mark its header.
    kinds: Sequence[Kind]
    #: Says whether a sheet holds such a table.
    fits: Callable[[Table], bool]
    #: The usual names of its sheet.
    titles: str


@dataclass
class Source:
    """Opens the files of one reading, each once.

    The `names` of the places, once known, tell code pages apart.
    """

    options: ReadOptions
    findings: Findings = field(default_factory=Findings)
    names: Sequence[str] = ()
    _opened: dict[Path, Grid | Workbook] = field(default_factory=dict)

    def tables(self, path: Path, sheet: str | None, wanted: Wanted) -> list[Table]:
        """Return the wanted table of a file; several only for the demand of sheet ``all``."""
        if path not in self._opened:
            self._opened[path] = self._open(path)
        opened = self._opened[path]
        if sheet and isinstance(opened, Grid):
            self.findings.warn(f"--{wanted.subject.replace('_', '-')}-sheet: {path} has no sheets.")
        grids = [opened] if isinstance(opened, Grid) else self._choose(opened, sheet, wanted)
        return [frame(grid, wanted.kinds, self.options, self.findings) for grid in grids]

    def _open(self, path: Path) -> Grid | Workbook:
        file, content = str(path), read_bytes(path, limits.FILE_BYTES)
        if content.startswith(b"\x1f\x8b"):
            content = _unzip(content, file)
        if content.startswith(b"PK\x03\x04"):
            content = kml_in(content) or content
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return Workbook(content, file)
        if content.startswith(b"PAR1"):
            return _read_parquet(content, file)
        text = decode(content, file, self.findings, self.options.encoding, self.names)
        return read_features(text, file) or read_delimited(text, file, self.options.delimiter)

    def _choose(self, book: Workbook, sheet: str | None, wanted: Wanted) -> list[Grid]:
        option = flag(f"{wanted.subject}_sheet")
        for name in book.sheets:
            if sheet and name.strip().casefold() == sheet.strip().casefold():
                return [book.grid(name)]
        join = wanted.subject == "demand" and (sheet or "").lower() in ("all", "*")
        if sheet and not join:
            message = f"There is no sheet '{sheet}', which {option} asks for."
            raise refusal(book.file, message, f"The sheets are {listed(book.sheets, 12)}.")

        grids = [book.grid(name) for name in book.visible or book.sheets]
        if not grids:
            raise refusal(book.file, "The workbook has no sheet of cells.", "Save it again.")
        fitting = [grid for grid in grids if len(grids) == 1 or self._fits(grid, wanted)]
        if not fitting:
            # Reading the likeliest sheet yields a message about what it lacks.
            return [max(grids, key=lambda g: (_is_titled(g, wanted), int((g.codes > 0).sum())))]
        if len(fitting) > 1 and not join:
            titled = [grid for grid in fitting if _is_titled(grid, wanted)]
            sheets = listed([grid.sheet for grid in fitting], 12)
            if len(titled) != 1:
                message = f"Any of the sheets {sheets} could hold the {wanted.titles.split()[0]}."
                joining = f", or join them with {option} all" if wanted.subject == "demand" else ""
                raise refusal(book.file, message, f"Choose with {option}{joining}.")
            self.findings.assume(
                f"{book.file}: of the sheets {sheets}, only '{titled[0].sheet}' was read for the "
                f"{wanted.titles.split()[0]} ({option})."
            )
            return titled
        return fitting

    def _fits(self, grid: Grid, wanted: Wanted) -> bool:
        try:
            table = frame(grid, wanted.kinds, self.options, Findings())
            return len(table.body) > 0 and wanted.fits(replace(table, findings=Findings()))
        except InputProblems:
            return False


def _is_titled(grid: Grid, wanted: Wanted) -> bool:
    return header_key(grid.sheet or "") in wanted.titles.split()


def _unzip(content: bytes, file: str) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise refusal(file, "The compressed file is damaged.", "Fetch it again.") from None
    unit = "or more bytes unpacked"
    limits.require_within(file, len(content), limits.FILE_BYTES, unit, limits.SHORTEN)
    return content


def _read_parquet(content: bytes, file: str) -> Grid:
    """Return the cells of a Parquet file, with the column names as row 1."""
    # Arrow is slow to load, and few planners have such files.
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(content))
        require_size(file, source.metadata.num_rows, source.metadata.num_columns)
        table = source.read()
        codes = np.zeros((table.num_rows + 1, table.num_columns), dtype=np.int32)
        values: list[Any] = []
        for index, name in enumerate(table.column_names):
            column = table.column(index).combine_chunks()
            if pa.types.is_dictionary(column.type):
                column = column.dictionary_decode()
            dated = pa.types.is_temporal(column.type) and not pa.types.is_duration(column.type)
            if dated or pa.types.is_boolean(column.type):
                column = column.cast(pa.string())
            elif pa.types.is_nested(column.type) or pa.types.is_null(column.type):
                column = pa.nulls(len(column), pa.string())
            column = column.dictionary_encode(null_encoding="encode")
            codes[0, index] = len(values)
            codes[1:, index] = len(values) + 1 + np.asarray(column.indices)
            values += ["" if name.startswith("__index_level") else name]
            values += column.dictionary.to_pylist()
    except (pa.ArrowException, OSError):
        raise refusal(file, "The Parquet file is damaged.", "Export it again.") from None
    words, typed, recode = encode_values(values)
    return Grid(file, None, recode[codes], words, typed)
