"""Keep names as text in a CSV file that a spreadsheet opens."""

import re

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH += "(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_FORMULA = re.compile(r"[\s=+\-@\uff1d\uff0b\uff0d\uff20]|#[A-Z][A-Z/0]+[!?]?$")
_CONVERTED = re.compile(
    rf"true|false|(?=.*\d)(?:[\d\s.,:/%()$\u20ac\u00a3+-]|(?<=\d)e(?=[\d+-])|[ap]m\b|{_MONTH})++",
    re.IGNORECASE,
)
# A spreadsheet shows a short whole number without leading zeros just as it was written.
_PLAIN_NUMBER = re.compile(r"0|[1-9]\d{0,10}")
# Where the separator is a semicolon, a cell begins after each, inside quotation marks or not.
_INNER = r"""(?=['"\s]*[=+\-@\uff1d\uff0b\uff0d\uff20])"""


def protect_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run or convert.

    That covers formulas (``=SUM(A1)``, ``+x``), numbers that would change (``00501``,
    ``1E5``) and dates (``3-4``, ``May 1``). A formula after a semicolon gets one too.
    Other names are returned as they are.
    """
    # A name that already looks protected gets a second apostrophe, so that it can be restored.
    bare = name.lstrip("'")
    risky = _FORMULA.match(bare) or _CONVERTED.fullmatch(bare)
    name = re.sub(f"([;\t]){_INNER}", r"\1'", name)
    return f"'{name}" if risky and not _PLAIN_NUMBER.fullmatch(bare) else name


def restore_text(cell: str) -> str:
    """Undo `protect_text`, and the ``="00501"`` that other programs write."""
    plain = re.sub(f"([;\t])'{_INNER}", r"\1", cell)
    for name in (plain, plain[1:]):
        if protect_text(name) == cell:
            return name
    if len(cell) > 2 and cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].replace('""', '"')
    return cell
