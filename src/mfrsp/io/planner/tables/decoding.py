"""Read a text file: find its encoding, and for CSV and its relatives the delimiter."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from mfrsp.io.planner import limits
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.tables.grid import Grid, grid_from_rows
from mfrsp.io.planner.tables.vocabulary import is_known_header
from mfrsp.words import shortened

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850")
_OTHER = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "gbk", "cp932", "cp949", "cp950")
_SAMPLE = 1_000_000
# On a tie the comma loses, since it is also a decimal mark and a part of names.
_DELIMITERS = ("\t", ";", "|", ",")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the content of a file that exists and is no larger than `limit`."""
    try:
        path = path.expanduser()
        limits.require_within(str(path), path.stat().st_size, limit, "bytes", limits.SHORTEN)
        with path.open("rb") as stream:
            # A pipe has no size to check beforehand.
            content = stream.read() if path.is_file() else stream.read(limit + 1)
    except FileNotFoundError:
        raise refusal(str(path), "There is no such file.", "Check its name and folder.") from None
    except IsADirectoryError:
        raise refusal(str(path), "This is a folder.", "Name a file in it.") from None
    except OSError as error:
        message = f"The file cannot be opened: {error.strerror}."
        raise refusal(str(path), message, "Close it elsewhere and check its permissions.") from None
    limits.require_within(str(path), len(content), limit, "bytes", limits.SHORTEN)
    return content


def decode(
    content: bytes,
    file: str,
    findings: Findings,
    encoding: str | None = None,
    names: Sequence[str] = (),
) -> str:
    """Decode Unicode as such, and anything else in `encoding` or the likeliest code page.

    `names` that the text should hold tell code pages apart.
    """
    unicode = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if unicode := unicode or _unmarked_utf16(content):
        return _strictly(content, unicode, file)
    content = content.removeprefix(codecs.BOM_UTF8)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:4096])) > 8:
        raise refusal(file, "This is not a text file.", "Save it as CSV, xlsx or Parquet.")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", max(0, error.start - 200), error.start) + 1
        sample = content[start or max(0, error.start - 200) :][:_SAMPLE]
    if encoding:
        return _strictly(content, encoding, file)

    mixed = content.decode("utf-8", errors="surrogateescape")
    if _is_mostly_utf8(mixed):
        guess = "UTF-8 mixed with cp1252"
        text = re.sub("[\udc80-\udcff]+", _as_western, mixed)
    else:
        guess = _code_page(sample, names)
        text = content.decode(guess, errors="replace")
    example = re.search(r"[^\n\r,;\t]{0,20}[^\x00-\x7f][^\n\r,;\t]{0,20}", text)
    findings.warn(
        f"{file} does not say its encoding and was read as {guess}, which gives "
        f"'{shortened(example[0] if example else '')}'. If that is garbled, set --encoding."
    )
    return text


def _strictly(content: bytes, encoding: str, file: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError:
        message = f"The file is not valid {encoding}."
        raise refusal(file, message, "Save it as UTF-8, or correct --encoding.") from None


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    for zeros, others, name in ((head[1::2], head[::2], "le"), (head[::2], head[1::2], "be")):
        if zeros.count(0) > len(head) / 4 and others.count(0) < len(head) / 20:
            return f"utf-16-{name}"
    return None


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", errors="replace")


def _is_mostly_utf8(text: str) -> bool:
    strays = len(re.findall("[\udc80-\udcff]", text[:_SAMPLE]))
    # Asian code pages form valid UTF-8 by chance, but seldom a Latin letter.
    latin = len(re.findall("[\u00c0-\u017f]", text[:_SAMPLE]))
    valid = len(re.findall("[^\x00-\x7f\udc80-\udcff]", text[:_SAMPLE]))
    return latin >= strays or valid >= 3 * strays


def _code_page(sample: bytes, names: Sequence[str]) -> str:
    wanted = [name.casefold() for name in names if not name.isascii()][:50]
    if wanted:
        texts = {page: sample.decode(page, "replace").casefold() for page in _LATIN + _OTHER}
        hits = {page: sum(name in text for name in wanted) for page, text in texts.items()}
        if max(hits.values()):
            return max(hits, key=hits.__getitem__)
    # Accents stand alone among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) * 2 < sum(map(len, runs)):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = dict.fromkeys(re.findall(rb"[\x80-\xff][^\n\r,;\t\"]*", sample))
    best = from_bytes(b" ".join(words), cp_isolation=list(_OTHER)).best()
    return best.encoding if best else "cp1252"


def read_delimited(text: str, file: str, delimiter: str | None = None) -> Grid:
    """Split text into cells, finding the delimiter unless it is given."""
    if re.match(r"\s*(?:<[!?a-zA-Z]|%PDF|\[\s*\{|\{\s*\")", text[:100]):
        message = "This is a web page, PDF, XML or JSON, not a table."
        raise refusal(file, message, "Open it in a spreadsheet and save it as CSV or xlsx.")
    lines = max(text.count("\n"), text.count("\r"))
    limits.require_within(file, lines, limits.ROWS, "rows", limits.SHORTEN)
    text = text.replace("\r\r\n", "\r\n")
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _fit(text[:50_000], mark))
    limits.require_within(file, text.count(delimiter), limits.CELLS, "cells", limits.SHORTEN)
    try:
        return grid_from_rows(_rows(text, delimiter, strict=True), file, delimiter=delimiter)
    except csv.Error:
        return grid_from_rows(_loosely_quoted(text, delimiter, file), file, delimiter=delimiter)


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    # StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _loosely_quoted(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    """Forgive text after a closing quote, but not a quote that swallows the rows below."""
    number = 1
    try:
        for row in _rows(text, delimiter):
            if any(delimiter in cell and ("\n" in cell or "\r" in cell) for cell in row):
                break
            yield row
            number += 1
        else:
            return
    except csv.Error:
        pass
    message = "A quotation mark opens here and is not closed, or a cell is far too long."
    raise refusal(file, message, "Remove the mark or add its partner.", number)


def _fit(sample: str, delimiter: str) -> int:
    """Score a delimiter by how many rows it cuts alike, and by the headers that it uncovers."""
    rows = list(itertools.islice(_rows(sample, delimiter), 60))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return int(delimiter == ",")
    known = max(sum(map(is_known_header, row[:20])) for row in rows if len(row) > 1)
    return max(widths.values()) + 3 * known
