"""Open a file of any format and pick the table that is wanted from it."""

import gzip
import io
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from mfrsp.io.planner import limits
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, InputProblems, refusal
from mfrsp.io.planner.tables.decoding import decode, read_bytes
from mfrsp.io.planner.tables.delimited import read_delimited
from mfrsp.io.planner.tables.features import kml_in, read_features
from mfrsp.io.planner.tables.framing import frame
from mfrsp.io.planner.tables.grid import Grid
from mfrsp.io.planner.tables.table import Table
from mfrsp.io.planner.tables.vocabulary import Kind, header_key
from mfrsp.io.planner.tables.workbook import Workbook
from mfrsp.option import flag
from mfrsp.words import listed


@dataclass(frozen=True)
class Wanted:
    """The table that a reader looks for.

    Attributes
    ----------
    subject
        The stem of its options, such as ``sites`` for ``sites_sheet``.
    kinds
        The columns that mark its header.
    fits
        Says whether a sheet holds such a table.
    titles
        The usual names of its sheet.
    """

    subject: str
    kinds: Sequence[Kind]
    fits: Callable[[Table], bool]
    titles: str


@dataclass
class Source:
    """Opens the files of one reading, each once.

    Attributes
    ----------
    names
        The names of the places, once known; they tell code pages apart.
    """

    options: ReadOptions
    findings: Findings = field(default_factory=Findings)
    names: Sequence[str] = ()
    _opened: dict[Path, Grid | Workbook] = field(default_factory=dict)
    _sheets: dict[tuple[Path, str], Grid] = field(default_factory=dict)

    def tables(self, path: Path, sheet: str | None, wanted: Wanted) -> list[Table]:
        """Return the wanted table of a file; several only for the demand of sheet ``all``."""
        if path not in self._opened:
            self._opened[path] = self._open(path)
        opened = self._opened[path]
        if sheet and isinstance(opened, Grid):
            self.findings.warn(f"--{wanted.subject.replace('_', '-')}-sheet: {path} has no sheets.")
        grids = [opened] if isinstance(opened, Grid) else self._choose(path, opened, sheet, wanted)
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
            from mfrsp.io.planner.tables.parquet import read_parquet

            return read_parquet(content, file)
        text = decode(content, file, self.findings, self.options.encoding, self.names)
        return read_features(text, file) or read_delimited(text, file, self.options.delimiter)

    def _grid(self, path: Path, book: Workbook, sheet: str) -> Grid:
        if (path, sheet) not in self._sheets:
            self._sheets[path, sheet] = book.grid(sheet)
        return self._sheets[path, sheet]

    def _choose(self, path: Path, book: Workbook, sheet: str | None, wanted: Wanted) -> list[Grid]:
        option = flag(f"{wanted.subject}_sheet")
        for name in book.sheets:
            if sheet and name.strip().casefold() == sheet.strip().casefold():
                return [self._grid(path, book, name)]
        join = wanted.subject == "demand" and (sheet or "").lower() in ("all", "*")
        if sheet and not join:
            message = f"There is no sheet '{sheet}', which {option} asks for."
            raise refusal(book.file, message, f"The sheets are {listed(book.sheets, 12)}.")

        grids = [self._grid(path, book, name) for name in book.visible or book.sheets]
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
