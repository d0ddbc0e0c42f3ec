"""Where the examples and the workflow are: inside an installed wheel, or in the checkout."""

from pathlib import Path

import mfrsp

_PACKAGE = Path(mfrsp.__file__).resolve().parent


def example_folder(name: str = "lehigh") -> Path:
    return _find("_examples", "examples") / name


def workflow_folder() -> Path:
    return _find("_workflow", ".")


def _find(in_wheel: str, in_checkout: str) -> Path:
    installed = _PACKAGE / in_wheel
    return installed if installed.is_dir() else _PACKAGE.parents[1] / in_checkout
