"""The manual's pages, and the blocks of code in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page):
    """Each fenced block, as the paragraph before it, its language and its text."""
    parts = re.split(r"^ *```(\w+)\n(.*?)^ *```$", read(page), flags=re.DOTALL | re.MULTILINE)
    return [
        (prose.strip().split("\n\n")[-1], language, textwrap.dedent(text))
        for prose, language, text in zip(parts[::3], parts[1::3], parts[2::3], strict=False)
    ]


def code(page, language):
    return [text for _, kind, text in blocks(page) if kind == language]


def squeezed(text):
    """The text with single spaces, however it was wrapped or aligned."""
    return " ".join(text.split())
