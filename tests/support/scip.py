"""SCIP's own command line, run from the library in PySCIPOpt's wheel, which has no program."""

import ctypes
import sys
from importlib.util import find_spec
from pathlib import Path


def library():
    """None if PySCIPOpt is absent, or is not from its wheel for Linux."""
    spec = find_spec("pyscipopt")
    return spec and next(Path(spec.origin).parents[1].glob("pyscipopt.libs/libscip*"), None)


def install(folder):
    """Write a program called scip."""
    (program := folder / "scip").write_text(
        f'#!/bin/sh\nexec "{sys.executable}" "{__file__}" "$@"\n'
    )
    program.chmod(0o755)


if __name__ == "__main__":
    words = [word.encode() for word in sys.argv]
    arguments = (ctypes.c_char_p * (len(words) + 1))(*words, None)
    okay = ctypes.CDLL(library()).SCIPrunShell(len(words), arguments, b"scip.set") == 1
    sys.exit(not okay)
