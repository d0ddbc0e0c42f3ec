"""An instance together with its map and the source of its demand."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.problem import Instance
from mfrsp.problem.checks import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Region:
    """What a study knows of a place before it draws any sample.

    Attributes
    ----------
    lower, upper, mean, deviation
        Periods x customers: the range, and the mean and standard deviation of the lognormal.
    whole
        Whether drawn demand is rounded to whole numbers.
    mad
        Periods x customers, where a planner's files give moments and no history.
    history, held_out
        A planner's cycles to plan on, and those kept back to test on.
    site_xy, customer_xy
        Coordinates, if known: longitude and latitude when `map_unit` is "degrees".
    notes
        What reading a planner's files left out or assumed.
    """

    instance: Instance
    lower: Floats
    upper: Floats
    mean: Floats
    deviation: Floats
    whole: bool = True
    mad: Floats | None = None
    history: Floats | None = None
    held_out: Floats | None = None
    site_xy: Floats | None = None
    customer_xy: Floats | None = None
    map_unit: str = ""
    notes: list[str] = field(default_factory=list)

    def to_frame(self) -> pd.DataFrame:
        """One row, with a column a field and arrays as nested lists."""
        values = {f.name: getattr(self.instance, f.name) for f in fields(Instance)}
        values |= {f.name: getattr(self, f.name) for f in fields(self) if f.name != "instance"}
        return pd.DataFrame([{name: _plain(value) for name, value in values.items()}])

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Region":
        values = {str(name): restore(value) for name, value in frame.to_dict("records")[0].items()}
        for name in ("site_names", "customer_names", "notes"):
            values[name] = list(values[name])
        instance = Instance(**{f.name: values.pop(f.name) for f in fields(Instance)})
        return cls(instance=instance, **values)


def restore(value: Any) -> Any:
    """Nested lists come back from Parquet as arrays of arrays; make one array of them."""
    if isinstance(value, np.ndarray) and len(value) and isinstance(value[0], np.ndarray):
        return np.array([restore(part) for part in value])
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value
