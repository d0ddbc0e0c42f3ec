"""Hashes of the code behind each kind of result, so that an edit reruns only what it may change.

A stage names where its code starts. All that this imports from the package counts with it, also
inside functions and through the stubs of lazy packages.
"""

import ast
import os
import re
from collections.abc import Iterator
from functools import cache
from glob import glob
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple


class _StageCode(NamedTuple):
    """Files or folders at which to start and to stop, and libraries whose versions count.

    `entries` are the definitions in an experiment's file at which to start too.
    """

    starts: tuple[str, ...]
    stops: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()
    entries: tuple[str, ...] = ()


_PACKAGE = Path(__file__).resolve().parents[1]
_STAGES = {
    "generation": _StageCode(
        ("study/steps/instances.py", "study/generation/lehigh.csv"),
        stops=("study/generation/planner.py",),
        libraries=("numpy", "scipy"),
    ),
    # These two are in the key of a planner's instance alone, and the second only with a forecast.
    "readers": _StageCode(("study/generation/planner.py",), stops=("forecasting",)),
    "forecast": _StageCode(("forecasting",)),
    "calibration": _StageCode(("study/steps/calibrate.py",), libraries=("highspy",)),
    # A solve's key holds the keys of its splits, if its radius is calibrated.
    "solve": _StageCode(
        ("study/steps/solve.py",), stops=("calibration.py",), libraries=("highspy", "pyomo")
    ),
    "simulation": _StageCode(("study/steps/simulate.py",)),
    "tables": _StageCode(("study/tables/results.py",), entries=("tabulate",)),
    "figures": _StageCode(("study/figures.py",), entries=("TITLE", "FIGURES")),
    "report": _StageCode(("report/study", "study/experiments")),
}
# These name, store and log results, and have no say in their values.
_BOOKKEEPING = ("io/artefacts.py", "study/steps/running.py", "study/tasks.py")
# Of these files only the definitions in use count. An edit to an experiment's claims then leaves
# its tables alone, and one to the reader of coordinates leaves the paper's instances alone.
_BY_DEFINITION = ("study/experiments", "io/planner/places/coordinates.py")
_SUFFIXES = (".py", ".pyi", ".csv", ".html")
# Parsing the whole solver with `ast` would hold up every job.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)

# A file within the package, and the name of one definition in it, or "" for the whole file.
Piece = tuple[str, str]


@cache
def fingerprint(stage: str, experiment: str = "") -> str:
    """A hash of the `sources`, and of the versions of the stage's libraries."""
    digest = sha256()
    for piece, text in sorted(sources(stage, experiment).items()):
        digest.update(f"{piece}{text}".encode())
    for library in _STAGES[stage].libraries:
        digest.update(version(library).encode())
    return digest.hexdigest()[:16]


def sources(stage: str, experiment: str = "") -> dict[Piece, str]:
    """The text of all code that a stage depends on, with that of an experiment if one is named."""
    starts, stops, _, entries = _STAGES[stage]
    pending = [(file, "") for start in starts for file in _files(start)]
    for name in entries if experiment else ():
        if not (found := _pieces(f"mfrsp.study.experiments.{experiment}", name)):
            raise FileNotFoundError(f"Experiment {experiment!r} has no file in study/experiments.")
        pending += found
    texts: dict[Piece, str] = {}
    while pending:
        piece = pending.pop()
        if piece not in texts and not piece[0].startswith(stops + _BOOKKEEPING):
            texts[piece], used = _read(*piece)
            pending += used
    return texts


@cache
def _all_files() -> set[str]:
    names = glob("**/*", root_dir=_PACKAGE, recursive=True)
    return {name.replace(os.sep, "/") for name in names if name.endswith(_SUFFIXES)}


def _files(start: str) -> list[str]:
    """Raise if there are none: results would then outlive edits to the code that has moved."""
    if files := [file for file in _all_files() if f"{file}/".startswith(f"{start}/")]:
        return files
    raise FileNotFoundError(f"{_PACKAGE / start} holds no source; correct the list in {__file__}.")


@cache
def _read(file: str, name: str) -> tuple[str, list[Piece]]:
    """A piece's text, and the pieces that it uses."""
    if not name:
        text = (_PACKAGE / file).read_text(encoding="utf-8")
        return text, list(_imported(file, text))
    statements = _definitions(file).get(name)
    if statements is None:
        # It is bound in some way that is not followed here, so the whole file counts.
        return "", [(file, "")]
    text = "\n".join(map(ast.unparse, statements))
    names = {n.id for each in statements for n in ast.walk(each) if isinstance(n, ast.Name)}
    return text, [*_imported(file, text), *((file, n) for n in names & _definitions(file).keys())]


@cache
def _definitions(file: str) -> dict[str, list[ast.stmt]]:
    """The top-level statements of a file, by the names that they define or alter."""
    found: dict[str, list[ast.stmt]] = {}
    for node in ast.parse((_PACKAGE / file).read_bytes()).body:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                alone = ast.ImportFrom(node.module, [alias], node.level)
                found[alias.asname or alias.name] = [alone]
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = [node]
        else:
            names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
            for part in [part for part in names if isinstance(part.ctx, ast.Store)] or names:
                found.setdefault(part.id, []).append(node)
    return found


def _imported(file: str, text: str) -> Iterator[Piece]:
    """What the import statements in `text`, which is from `file`, take from the package."""
    for module, listed in _IMPORT.findall(text):
        if level := len(module) - len(module.lstrip(".")):
            module = ".".join(["mfrsp", *file.split("/")[:-level], module[level:]]).rstrip(".")
        for name in re.findall(r"([\w.]+)(?: as \w+)?", re.sub("#.*", "", listed)):
            submodule = _pieces(f"{module}.{name}" if module else name, "")
            yield from submodule or _pieces(module, name)


def _pieces(module: str, name: str) -> list[Piece]:
    """The file of a module of ours, with its stub and any CSV of its name; else nothing."""
    package, _, path = module.replace(".", "/").partition("/")
    if package != "mfrsp":
        return []
    stems = (path, f"{path}/__init__".lstrip("/"))
    files = _all_files().intersection(stem + suffix for stem in stems for suffix in _SUFFIXES)
    return [(f, name if f.startswith(_BY_DEFINITION) and f.endswith(".py") else "") for f in files]
