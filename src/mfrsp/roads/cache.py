"""Keep arrays on disk under a digest of all that they were made from."""

import hashlib
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.atomic import replacing

_FILES_KEPT = 20


def folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "mfrsp/roads")


def digest(extract: Path) -> bytes:
    """Identify an extract by its content, and the code that reads it by its own."""
    with extract.open("rb") as file:
        content = hashlib.file_digest(file, "sha256")
    for source in sorted(Path(__file__).parent.glob("*.py")):
        content.update(source.read_bytes())
    return content.digest()


def cached(key: bytes, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Return what `make` returns, or once did. A damaged or unwritable cache only costs time."""
    path = folder() / f"{hashlib.sha256(key).hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        with suppress(OSError):
            path.touch()
        return arrays
    arrays = make()
    with suppress(OSError):
        with replacing(path) as scratch, scratch.open("wb") as new:
            np.savez(new, **arrays)
        for old in sorted(path.parent.glob("*.npz"), key=os.path.getmtime)[:-_FILES_KEPT]:
            old.unlink()
    return arrays
