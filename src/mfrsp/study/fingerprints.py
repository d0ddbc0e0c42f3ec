"""Hashes of the code behind each kind of result, so that editing it retires just those results."""

from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_SOLVER = (
    "problem",
    "rules",
    "first_stage",
    "recourse",
    "ambiguity",
    "solvers",
    "study/steps/problems.py",
)
_NAMES = ("study/axes.py", "study/catalogue.py")
_SOURCES = {
    "generation": (
        "study/generation",
        "study/data/lehigh.csv",
        "study/steps/instances.py",
        "io/planner/places/coordinates.py",
    ),
    "readers": ("io/planner", "roads"),
    "forecast": ("forecasting",),
    "calibration": (*_SOLVER, "calibration.py", "study/steps/calibrate.py"),
    "solve": (*_SOLVER, "study/steps/solve.py", "study/steps/stages.py"),
    "simulation": ("simulation.py", "study/steps/simulate.py"),
    "tables": ("study/tables", "study/data", *_NAMES, "study/steps/tabulate.py"),
    "figures": ("plotting", "study/registry.py"),
    "report": ("report/study", "study/findings", "study/registry.py"),
}
_LIBRARIES = {
    "generation": ("numpy", "scipy"),
    "calibration": ("highspy",),
    "solve": ("highspy", "pyomo"),
}
_SUFFIXES = (".py", ".csv", ".html")


@cache
def fingerprint(stage: str) -> str:
    """A hash of the text of a stage's source files, and of its libraries' versions."""
    digest = sha256()
    for source in _SOURCES[stage]:
        for path in _files(_PACKAGE / source):
            digest.update(path.relative_to(_PACKAGE).as_posix().encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    for library in _LIBRARIES.get(stage, ()):
        digest.update(version(library).encode())
    return digest.hexdigest()[:16]


def _files(root: Path) -> list[Path]:
    """Raise if there are none: results would then outlive edits to the code that has moved."""
    paths = sorted(root.rglob("*")) if root.is_dir() else [root] * root.exists()
    files = [path for path in paths if path.suffix in _SUFFIXES and not path.name.startswith(".")]
    if not files:
        raise FileNotFoundError(f"{root} holds no source; correct the list in {__file__}.")
    return files
