"""Write a command's files all together or not at all."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mfrsp.io.planner.problems import Problem

_REMEDY = "Choose another folder with --out."


def obstacles(outputs: Sequence[Path], inputs: Sequence[Path]) -> Iterator[Problem]:
    """Whatever would stop `outputs` from being written, or would cost the user one of `inputs`."""
    for path in outputs:
        nearest = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        if not nearest.is_dir():
            yield Problem(str(nearest), None, None, "This is a file, not a folder.", _REMEDY)
        elif not os.access(nearest, os.W_OK | os.X_OK):
            yield Problem(str(nearest), None, None, "This folder cannot be written to.", _REMEDY)
        elif path.is_dir():
            yield Problem(str(path), None, None, "A folder has the name of an output.", _REMEDY)
        elif path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            yield Problem(str(path), None, None, "An output would replace this input.", _REMEDY)


@contextmanager
def staged(folder: Path, outdated: Sequence[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` if the block succeeds.

    The files named in `outdated` then go, even if nothing replaces them.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".mfrsp-") as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        fresh = {path.name for path in new.iterdir()}
        names = sorted({*fresh, *outdated})
        try:
            for name in names:
                if os.path.lexists(folder / name):
                    (folder / name).replace(old / name)
                if name in fresh:
                    (new / name).replace(folder / name)
        except BaseException:
            # Say a spreadsheet holds one file open: a new report beside an old schedule misleads.
            for name in names:
                if os.path.lexists(old / name):
                    (old / name).replace(folder / name)
                elif name in fresh and not (new / name).exists():
                    (folder / name).unlink()
            raise


def write_text(path: Path, text: str) -> None:
    """UTF-8 with the text's own line ends. A spreadsheet needs a BOM to read accents in a CSV."""
    marked = path.suffix == ".csv" and not text.isascii()
    path.write_text(text, encoding="utf-8-sig" if marked else "utf-8", newline="")
