"""The choices that one solve is made with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from mfrsp.problem import checks
from mfrsp.problem.errors import InputError

FORMULATIONS = ("exact", "published")
METHODS = ("auto", "extensive", "decomposition")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked options of `mfrsp.solve`, which describes them.

    A `Solution` carries them. `parameters` holds those that a model declares for itself.
    """

    model: str = "mad"
    formulation: str = "exact"
    method: str = "auto"
    radius: float | None = None
    mean_weight: float = 1.0
    cvar_level: float = 0.95
    gap: float = 1e-4
    time_limit: float | None = None
    threads: int = 1
    solver: str = "appsi_highs"
    multi_cut: bool = True
    lower_bound_rows: bool = True
    order_vehicles: bool = True
    order_first_sites: bool = True
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        checks.choice("formulation", self.formulation, FORMULATIONS)
        checks.choice("method", self.method, METHODS)
        values = vars(self)
        if self.time_limit == float("inf"):
            values["time_limit"] = None
        for name in ("mean_weight", "cvar_level", "gap"):
            values[name] = checks.number(name, values[name])
        for name in ("radius", "time_limit"):
            if values[name] is not None:
                values[name] = checks.number(name, values[name])
        values["threads"] = checks.count("threads", self.threads, least=1)

        if self.mean_weight > 1:
            raise InputError(f"mean_weight is {self.mean_weight:g}; give a number from 0 to 1.")
        if self.cvar_level >= 1:
            raise InputError(f"cvar_level is {self.cvar_level:g}; give a number in [0, 1).")
        if self.method == "decomposition" and self.formulation != "published":
            raise InputError(
                "method is 'decomposition', the paper's algorithm, which does not solve "
                "formulation 'exact'; pass formulation='published', or use method='auto'."
            )
        if self.method == "auto" and self.solver != "appsi_highs":
            raise InputError(
                f"solver is {self.solver!r}, but method 'auto' always runs on HiGHS; "
                "pass method='extensive' to use another Pyomo solver."
            )

    @classmethod
    def of(cls, **keywords: Any) -> "Settings":
        """From the flat keywords of `solve`: any that is no field is a model's parameter."""
        own = {f.name: keywords.pop(f.name) for f in fields(cls) if f.name in keywords}
        return cls(**own, parameters=keywords)

    def keywords(self) -> dict[str, Any]:
        """The keywords of `solve` that give these settings."""
        flat = dict(vars(self))
        return {**flat.pop("parameters"), **flat}
