"""The choices that one solve is made with."""

from dataclasses import dataclass

from mfrsp.problem import checks
from mfrsp.problem.errors import InputError

FORMULATIONS = ("exact", "published")
METHODS = ("auto", "extensive", "decomposition")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked options of `mfrsp.solve`, which describes them."""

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

    def __post_init__(self) -> None:
        checks.choice("formulation", self.formulation, FORMULATIONS)
        checks.choice("method", self.method, METHODS)
        values = vars(self)
        if self.time_limit == float("inf"):
            values["time_limit"] = None
        for field in ("mean_weight", "cvar_level", "gap"):
            values[field] = checks.number(field, values[field])
        for field in ("radius", "time_limit"):
            if values[field] is not None:
                values[field] = checks.number(field, values[field])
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
