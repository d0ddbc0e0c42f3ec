"""The result of a solve, and the choices that it was made with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError
from mfrsp.problem.plan import Plan

Status = Literal["optimal", "time_limit", "interrupted"]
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


def relative_gap(objective: float, bound: float) -> float:
    """(objective - bound) / |objective|, and 0 where they agree."""
    if bound >= objective:
        return 0.0
    return (objective - bound) / abs(objective) if 0 < abs(objective) < math.inf else math.inf


def disappointment(total_costs: ArrayLike, objective: float) -> Floats:
    """By how many per cent each cost exceeds the promised `objective`; 0 where it does not."""
    excess = np.maximum(np.asarray(total_costs, dtype=np.float64) - objective, 0.0)
    if objective == 0:
        return np.where(excess > 0, math.inf, excess)
    return 100 * excess / abs(objective)


class Progress(NamedTuple):
    """The state of a solve at one moment.

    Attributes
    ----------
    seconds, iteration
        The time and the rounds of the method so far.
    bound, objective, gap
        The lower bound, the cost of the best plan so far, and the relative gap between them.
    """

    seconds: float
    iteration: int
    bound: float
    objective: float
    gap: float


class Distribution(NamedTuple):
    """A discrete distribution of demand.

    Attributes
    ----------
    scenarios
        Scenarios x periods x customers.
    probabilities
        One for each scenario. They add up to 1.
    """

    scenarios: Floats
    probabilities: Floats


class WorstCase(NamedTuple):
    """The distributions that are worst for a plan.

    Attributes
    ----------
    mean, cvar
        That with the greatest mean cost, and that with the greatest CVaR. The second is None when
        `mean_weight` is 1.
    """

    mean: Distribution
    cvar: Distribution | None


@dataclass(frozen=True)
class CostBreakdown:
    """The parts of an objective.

    Attributes
    ----------
    fixed
        The cost of the fleet.
    stay_reward
        The credit for standing still, which the total subtracts.
    assignment, shortage
        The second-stage costs under the worst case, weighted as in the objective.
    relaxation
        What the published formulation adds to the plan's exact cost; 0 for the exact one.
    stops, driving
        The costs of the stops, and of the distance driven.
    """

    fixed: float
    stay_reward: float
    assignment: float
    shortage: float
    relaxation: float = 0.0
    stops: float = 0.0
    driving: float = 0.0

    @property
    def total(self) -> float:
        """The objective: the sum of the parts, less the stay reward."""
        first_stage = self.fixed + self.stops + self.driving - self.stay_reward
        return first_stage + self.assignment + self.shortage + self.relaxation


class Analyst(Protocol):
    """Works out the details of a plan, which a solution asks for only on demand."""

    def worst_case(self, plan: Plan) -> WorstCase: ...

    def breakdown(self, plan: Plan) -> CostBreakdown: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible plan, its cost, and how far from the best it can be.

    Attributes
    ----------
    status
        "optimal" if the gap asked for is proven; otherwise "time_limit" or "interrupted".
    objective
        The cost of `plan` under the model, checked and evaluated outside the solver.
    bound
        No plan costs less than this.
    plan
        The best plan found. It keeps every rule.
    settings
        The options that it was solved with.
    seconds
        Wall time, without the one-off compilation or loading of the kernels.
    iterations
        Rounds of the method: master problems solved.
    history
        The bound and the best cost over time.
    """

    status: Status
    objective: float
    bound: float
    plan: Plan
    settings: Settings
    seconds: float
    iterations: int
    history: tuple[Progress, ...] = field(repr=False)
    _analyst: Analyst = field(repr=False)

    @property
    def gap(self) -> float:
        """(objective - bound) / |objective|."""
        return relative_gap(self.objective, self.bound)

    def worst_case(self) -> WorstCase:
        """The distributions in the ambiguity set that attain the plan's exact cost."""
        return self._analyst.worst_case(self.plan)

    def breakdown(self) -> CostBreakdown:
        """The objective, split by cause."""
        return self._analyst.breakdown(self.plan)

    def disappointment(self, total_costs: ArrayLike) -> Floats:
        """By how many per cent each cost exceeds `objective`, or else 0: the paper's measure.

        The costs are usually the column "total_cost" of `mfrsp.simulate`.
        """
        return disappointment(total_costs, self.objective)

    def summary(self) -> str:
        """A few lines for a person to read."""
        plan = self.plan
        fleet = plan.describe_fleet() if plan.type_names else f"{plan.fleet_size} vehicles"
        return (
            f"model      {self.settings.model} ({self.settings.formulation})\n"
            f"status     {self.status} after {self.seconds:.2f} s\n"
            f"objective  {self.objective:,.8g}\n"
            f"bound      {self.bound:,.8g} (gap {self.gap:.4%})\n"
            f"fleet      {fleet}, {self.plan.num_moves} moves"
        )
