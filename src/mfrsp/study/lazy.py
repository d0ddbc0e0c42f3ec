"""pandas, imported on first use, as `mfrsp.lazy` does for NumPy.

The Snakefile reads what each experiment declares, and must not wait for what its tables and
figures need. The experiments, and the helpers that they import, therefore take `pd` from here.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Pandas:
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()

__all__ = ["pd"]
