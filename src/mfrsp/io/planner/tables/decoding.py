"""Turn a file's bytes into text."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from mfrsp.io.planner import limits
from mfrsp.io.planner.problems import Findings, refusal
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

    Parameters
    ----------
    names
        Names that the text should hold; they tell code pages apart.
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
