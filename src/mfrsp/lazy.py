"""NumPy, imported on first use.

`mfrsp --help` reads what each rule and model declares, and must not wait for what their methods
need. Their files take `np` from here, import types under `TYPE_CHECKING`, and reach all else
through a package whose `__init__.pyi` lists its names, which then load on first use too.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Numpy:
    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, getattr(import_module("numpy"), name))


if TYPE_CHECKING:
    import numpy as np
else:
    np = _Numpy()

__all__ = ["np"]
