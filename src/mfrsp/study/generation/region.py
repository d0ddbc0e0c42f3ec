"""An instance together with its map and the source of its demand."""

import json
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from mfrsp import rules
from mfrsp.arrays import Floats
from mfrsp.problem import Depot, Instance, VehicleType


@dataclass(frozen=True, eq=False, kw_only=True)
class Region:
    """What a study knows of a place before it draws any sample."""

    instance: Instance
    #: The range, and the mean and standard deviation of the lognormal. Each is blocks x customers,
    #: where a block is the periods within which demand can wait: by default, one.
    lower: Floats
    upper: Floats
    mean: Floats
    deviation: Floats
    #: Whether drawn demand is rounded to whole numbers.
    whole: bool = True
    #: Blocks x customers, where a planner's files give moments and no history.
    mad: Floats | None = None
    #: A planner's cycles to plan on, and those kept back to test on.
    history: Floats | None = None
    held_out: Floats | None = None
    #: Coordinates, if known: longitude and latitude when `map_unit` is "degrees".
    site_xy: Floats | None = None
    customer_xy: Floats | None = None
    #: For a planner's files, each vehicle type's depot; an empty name or NaN where unknown.
    depot_names: list[str] = field(default_factory=list)
    depot_xy: Floats | None = None
    map_unit: str = ""
    #: What reading a planner's files left out or assumed.
    notes: list[str] = field(default_factory=list)

    @property
    def periods(self) -> int:
        """The periods of a plan, of which a block of the demand may hold several."""
        return len(self.mean) * self.instance.waiting_periods

    def to_frame(self) -> pd.DataFrame:
        """One row, with a column a field, arrays as nested lists, and rules and types as JSON."""
        values = {f.name: getattr(self.instance, f.name) for f in fields(Instance)}
        values |= {f.name: getattr(self, f.name) for f in fields(self) if f.name != "instance"}
        if types := self.instance.vehicle_types:
            values["vehicle_types"] = json.dumps([_plain(vars(kind)) for kind in types])
        values["rules"] = json.dumps([rule.as_dict() for rule in self.instance.rules])
        return pd.DataFrame([_plain(values)])

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Region":
        """A field that the frame lacks keeps its default."""
        values = {str(name): restore(value) for name, value in frame.to_dict("records")[0].items()}
        for name in ("site_names", "customer_names", "depot_names", "notes"):
            values[name] = list(values.get(name, ()))
        if values.get("depot_xy") is not None:
            # Parquet has no numbers in a column that is all NaN, as when there is no depot.
            values["depot_xy"] = values["depot_xy"].astype(np.float64)
        values = _with_depot(values)
        if types := values.get("vehicle_types"):
            values["vehicle_types"] = [VehicleType(**_with_depot(k)) for k in json.loads(types)]
        values["rules"] = list(map(rules.from_dict, json.loads(values.get("rules", "[]"))))
        given = {f.name: values.pop(f.name) for f in fields(Instance) if f.name in values}
        return cls(instance=Instance(**given), **values)


def restore(value: Any) -> Any:
    """Nested lists come back from Parquet as arrays of arrays; make one array of them."""
    if isinstance(value, np.ndarray) and len(value) and isinstance(value[0], np.ndarray):
        return np.array([restore(part) for part in value])
    return value


def _with_depot(values: dict[str, Any]) -> dict[str, Any]:
    return values if values.get("depot") is None else values | {"depot": Depot(*values["depot"])}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, Depot):
        return [value.to_site.tolist(), value.from_site.tolist()]
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value
