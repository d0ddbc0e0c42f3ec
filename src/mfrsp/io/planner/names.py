"""Match the names in one file to those listed in another."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from mfrsp.words import listed, shortened

UNLISTED = -1

_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?totals?(?: (?:all|for|of|general)\b.*| \(.*\))?|.* (?:sub)?total"
    r"|sum|summe|gesamt|insgesamt|totaal|totale|somme|all(?: sites| locations)?|average|mean"
)
_QUOTES_AND_DASHES = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--")
# Comparing every unlisted name with every listed one would take minutes on a national export.
_COMPARISONS = 500_000


def name_key(name: str) -> str:
    """Return a name without the differences of case, spacing and typography."""
    plain = unicodedata.normalize("NFKC", name).translate(_QUOTES_AND_DASHES)
    return " ".join(plain.casefold().split())


def is_total(text: str) -> bool:
    """Say whether a cell is the label of a row or column of totals."""
    return bool(_TOTAL.fullmatch(text.casefold().rstrip(":. ")))


class Names:
    """A list of names in which to look up other spellings of them."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = tuple(names)
        self._by_key = {name_key(name): index for index, name in enumerate(self.names)}
        numbers = [_number(key) for key in self._by_key]
        uses = Counter(numbers)
        self._by_number = {
            number: index
            for number, index in zip(numbers, self._by_key.values(), strict=True)
            if number and uses[number] == 1
        }

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, text: str) -> bool:
        return self.find(text) != UNLISTED

    def find(self, text: str) -> int:
        """Return the position of a name, or `UNLISTED`.

        Spreadsheets drop the leading zeros of a ZIP code, so 501 finds 00501.
        """
        key = name_key(text)
        return self._by_key.get(key, self._by_number.get(_number(key), UNLISTED))

    def near_misses(self, texts: Sequence[str]) -> dict[str, str]:
        """Return the listed name that each text nearly is, for those that have one."""
        bare = {_bare(name): name for name in self.names}
        found = {}
        for position, text in enumerate(texts):
            key = _bare(text)
            close = [key] if key in bare else []
            # Neighbouring ZIP codes differ by a digit and are no misspelling of each other.
            if not close and not key.isdigit() and position * len(bare) < _COMPARISONS:
                close = difflib.get_close_matches(key, bare, n=1, cutoff=0.8) or [
                    name for name in bare if f" {name} " in f" {key} " or f" {key} " in f" {name} "
                ]
            if close and key:
                found[text] = bare[close[0]]
        return found

    def suggestion(self, text: str) -> str:
        """Return a remedy for a name that is not listed."""
        if close := self.near_misses([text]):
            return f"Did you mean '{shortened(close[text])}'?"
        return f"Use one of {listed(self.names)}."


def _number(key: str) -> str:
    match = re.fullmatch(r"0*(\d+)(?:\.0+)?", key)
    return match[1] if match else ""


def _bare(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name_key(name[:200]))
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f'.]", "", letters)))
