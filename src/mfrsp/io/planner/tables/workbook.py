"""Read the sheets of a workbook: xlsx, xlsm, xlsb, xls or ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from mfrsp.io.planner import limits
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables.grid import Grid, grid_from_rows

_DAMAGED = (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, OSError)
_ERROR_CELL = re.compile(rb'<c ([^>]*\bt="e"[^>]*)(?<!/)>.*?</c>', re.DOTALL)
_UNCALCULATED = re.compile(
    rb'<c ((?![^>]*t="str")[^>]*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')


class Workbook:
    """An open workbook. `sheets` names all of its worksheets, and `visible` those not hidden."""

    def __init__(self, content: bytes, file: str) -> None:
        self.file = file
        try:
            self._archive = _open_archive(content, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except PasswordError:
            raise refusal(file, "The workbook has a password.", "Save a copy without.") from None
        except _DAMAGED:
            raise self._damaged() from None
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        self.grid = cache(self._read_sheet)

    def _read_sheet(self, name: str) -> Grid:
        try:
            markup = self._markup(name)
            self._require_small(markup, name)
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        except _DAMAGED:
            raise self._damaged() from None
        # The library returns these as empty cells, which would then count as no demand.
        for row, column, text in _failed_cells(markup):
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        # A name or date merged down several rows belongs to each; a merged number does not.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for cells in rows[top + 1 : bottom + 1]:
                if left < len(cells) and (left == 0 or not isinstance(rows[top][left], float)):
                    cells[left] = rows[top][left]
        # As a key True equals 1, so it must become text first.
        plain = ([str(cell) if type(cell) is bool else cell for cell in row] for row in rows)
        return grid_from_rows(plain, self.file, name if len(self.sheets) > 1 else None)

    def _damaged(self) -> Exception:
        message = "The file is damaged, or is an archive and not a workbook."
        return refusal(self.file, message, "Unpack it, or save it again as xlsx or CSV.")

    def _markup(self, name: str) -> bytes:
        """Return the XML of an xlsx sheet; nothing for the other formats."""
        if self._archive is None or "xl/workbook.xml" not in self._archive.namelist():
            return b""
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in book.iterfind(".//{*}sheet"):
            for key, link in sheet.attrib.items():
                if sheet.get("name") == name and key.endswith("}id"):
                    target = targets[link]
                    return self._archive.read(target[1:] if target[:1] == "/" else f"xl/{target}")
        return b""

    def _require_small(self, markup: bytes, name: str) -> None:
        """One stray cell far from the table makes the library allocate all cells up to it."""
        stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', markup[:5000])
        if stated and _column_number(stated[1]) * int(stated[2]) <= limits.CELLS:
            return
        rows = columns = 0
        for cell in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)', markup):
            rows, columns = int(cell[2]), max(columns, _column_number(cell[1]))
        unit = f"cells in the {rows:,} rows and {columns:,} columns of sheet '{name}'"
        remedy = "Delete whatever lies far below or to the right of the table."
        limits.require_within(self.file, rows * columns, limits.CELLS, unit, remedy)


def _open_archive(content: bytes, file: str) -> zipfile.ZipFile | None:
    if not content.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    limits.require_within(file, size, limits.UNPACKED_BYTES, "bytes unpacked", "Save it as CSV.")
    return archive


def _failed_cells(markup: bytes) -> Iterator[tuple[int, int, str]]:
    for sign, pattern in ((b't="e"', _ERROR_CELL), (b"<f", _UNCALCULATED)):
        for cell in pattern.finditer(markup) if sign in markup else ():
            if address := _ADDRESS.search(cell[1]):
                value = re.search(rb"<v>(#[^<]*)", cell[0])
                text = value[1].decode() if value else "#formula never calculated"
                yield int(address[2]) - 1, _column_number(address[1]) - 1, text


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
