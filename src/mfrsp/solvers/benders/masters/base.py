"""What a search asks of its LP, the master.

A *location vector* has an entry for each *position*: each unary level if the problem has those, and
else each site. `location` holds one for each period. A certificate is a proof of a lower bound that
rests neither on the LP's tolerances nor on its routes.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import FirstStage
from mfrsp.recourse.routing import cheapest_routes
from mfrsp.solvers.benders.problem import SearchProblem, Technique

# In place of a period: the branch is on one of a point's auxiliaries, whose number is the cluster.
AUXILIARY = -1


class Branch(NamedTuple):
    """A limit on the count of one cluster of sites in one period, from above or from below."""

    period: int
    cluster: int
    upper: bool

    @property
    def sign(self) -> int:
        """The branch holds if sign * count >= sign * limit."""
        return -1 if self.upper else 1


Limits = dict[Branch, int]


class LpRows(NamedTuple):
    """positions[k] . n[period[k]] + factors[k] . y[variables[k]] >= lower[k], for each k.

    n is the location vector, and y holds the master's continuous variables. In a cut the first
    variable is the cost that it bounds.
    """

    period: Ints
    positions: Floats
    variables: Ints
    factors: Floats
    lower: Floats

    @classmethod
    def blank(cls, count: int, positions: int, width: int = 2) -> "LpRows":
        return cls(
            np.zeros(count, dtype=np.int64),
            np.zeros((count, positions)),
            np.zeros((count, width), dtype=np.int64),
            np.zeros((count, width)),
            np.zeros(count),
        )

    @property
    def size(self) -> int:
        return len(self.lower)

    def take(self, which: Any) -> "LpRows":
        return LpRows(*(column[which] for column in self))

    def join(self, other: "LpRows") -> "LpRows":
        return LpRows(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def violation(self, location: Floats, values: Floats) -> Floats:
        """By how much each row fails at a point."""
        planned = np.einsum("kj,kj->k", self.positions, location[self.period])
        return self.lower - planned - np.einsum("kw,kw->k", self.factors, values[self.variables])


class Certificate(NamedTuple):
    """Every plan of a node costs at least base + f * fleet + sum_tj stop_cost_tj * n_tj.

    Any duals of the master's rows give one. No vehicle can do better than the cheapest route, so
    a plan with m vehicles costs at least base + m * per_vehicle.
    """

    base: float
    stop_cost: Floats
    per_vehicle: float
    #: The cheapest route to each last stop, best first; none if moves are overnight or impossible.
    routes: Ints
    #: By variable of the master: how much of its cost the duals pay.
    charges: Floats

    @classmethod
    def make(
        cls, stage: FirstStage, base: float, stop_cost: Floats, charges: Floats
    ) -> "Certificate":
        routes = np.empty((0, len(stop_cost)), np.int64)
        if stage.overnight:
            cheapest = stop_cost.min(axis=1).sum()
        elif stage.parked:
            cheapest = stop_cost.sum(axis=0).min()
        else:
            lengths, routes = cheapest_routes(stop_cost, stage.travel)
            order = np.argsort(lengths, kind="stable")
            cheapest, routes = lengths[order[0]], routes[order]
        return cls(base, stop_cost, stage.fixed_cost + float(cheapest), routes, charges)

    def bound(self, fleet: tuple[int, int]) -> float:
        return self.base + min(fleet[0] * self.per_vehicle, fleet[1] * self.per_vehicle)

    def bounds(self, fleets: Ints) -> Floats:
        return self.base + self.per_vehicle * fleets.astype(np.float64)


# The tag of a row. Tags from 0 up belong to branches.
CUT, PERMANENT = -1, -2

# A count this near an integer is one, within the LP's tolerances.
INTEGRALITY = 1e-6

_NONE = np.empty(0)


def all_integer(numbers: Floats) -> bool:
    return bool(np.abs(numbers - np.rint(numbers)).max() <= INTEGRALITY)


class LpSolution(NamedTuple):
    """A solution of the LP, and what its duals prove."""

    location: Floats
    #: The counts, by period and site.
    vehicles: Floats
    fleet: float
    first_stage_cost: float
    #: The continuous variables, by number.
    values: Floats
    objective: float
    #: Those of the fixed rows, in the model's units.
    duals: Floats
    #: No plan of the node costs less than base + f * fleet + position_cost . location.
    base: float
    position_cost: Floats
    certificate: Certificate
    #: Auxiliary variables that are integer in any plan, such as the vehicles of each type.
    auxiliaries: Floats = _NONE

    @property
    def is_integer(self) -> bool:
        return all_integer(np.concatenate([self.vehicles.ravel(), [self.fleet], self.auxiliaries]))


class Master(Technique, ABC):
    """An LP over vehicles and continuous variables, with costs in a `unit` of about one period's.

    The methods that are not abstract suit a simple flow, whose fleet and cost follow from its
    counts.
    """

    # Whether new columns should wait until the cuts are nearly complete.
    columns_wait = False
    # Whether all periods share one location vector, so that a cut may span several.
    one_location = False
    # About how many cost variables a mean is to have, if more than one a period.
    cost_groups = 0
    # The most cuts on each cost variable that come back from the pool at once.
    recalls = 1

    def __init__(self, problem: SearchProblem) -> None:
        self._problem, self._run, self._tuning = problem, problem.run, problem.run.tuning.masters
        self.unit, self.positions = problem.run.size / problem.horizon, problem.num_positions

    def spread(self, by_site: Floats) -> Floats:
        """Give each position its site's entry on the last axis."""
        levels = self._problem.unary_levels
        return by_site if levels is None else by_site[..., levels.site]

    def locate(self, vehicles: Floats) -> Floats:
        """The location vector of periods x sites `vehicles`."""
        levels = self._problem.unary_levels
        return vehicles if levels is None else levels.fill(vehicles)

    def count(self, location: Floats) -> Floats:
        """The periods x sites vehicles of a location vector."""
        levels = self._problem.unary_levels
        return location if levels is None else levels.count(location)

    def bounds(self, point: LpSolution, fleets: Ints) -> Floats:
        """What the duals of `point` prove of each fleet, whatever the travel times.

        In each period the vehicles take the cheapest positions, down to one that holds them all.
        """
        levels, costs = self._problem.unary_levels, point.position_cost
        further = (costs if levels is None else costs[:, levels.last]).min(axis=1, keepdims=True)
        gains = np.sort(np.minimum(costs - further, 0.0), axis=1).sum(axis=0)
        gained = np.append(0.0, gains.cumsum())[np.minimum(fleets, len(gains))]
        per_vehicle = self._problem.first_stage.fixed_cost + float(further.sum())
        return point.base + per_vehicle * fleets + gained

    def first_stage_cost(self, location: Floats, mixed: float) -> float:
        """The cost at a mix of the LP's points, where `mixed` is the same mix of their costs.

        A master whose counts do not settle the cost returns `mixed`.
        """
        return self._problem.first_stage.cost_of_counts(self.count(location))

    def smooth(self, best: Certificate, latest: Certificate) -> Certificate:
        """Mix a node's best certificate with the LP's latest. The mix is often better than both."""
        stage, step = self._problem.first_stage, self._tuning.dual_step
        if stage.overnight:
            return latest
        # The latest may have more variables.
        charges = step * latest.charges
        charges[: len(best.charges)] += (1 - step) * best.charges
        base = best.base + step * (latest.base - best.base)
        stop_cost = best.stop_cost + step * (latest.stop_cost - best.stop_cost)
        return Certificate.make(stage, base, stop_cost, charges)

    def generate_columns(self, point: LpSolution, smoothed: Certificate) -> bool:
        """Add columns that would improve `point`, and return whether there are any."""
        return False

    def purge(self) -> LpRows | None:
        """Make the LP smaller. Returns any cuts that have left it."""
        return None

    @abstractmethod
    def switch(self, problem: SearchProblem) -> None:
        """Keep the variables and the cuts for a problem with other travel times or stop costs."""

    @abstractmethod
    def add_variables(self, costs: ArrayLike, most: ArrayLike) -> Ints:
        """Add continuous variables from 0 to `most`, and return their numbers."""

    @abstractmethod
    def add_rows(self, rows: LpRows, tags: Ints | int = CUT) -> None:
        """Add rows, which may be dropped again if they are cuts."""

    @abstractmethod
    def restrict(self, fleet: tuple[int, int], limits: Limits) -> None:
        """Impose a node's fleet range and its limits, and no others."""

    @abstractmethod
    def solve(self) -> LpSolution:
        """Solve the LP as it stands."""

    def _fleet_and_cost(self, vehicles: Floats) -> tuple[float, float]:
        """The fleet and the first stage's cost in the last solution, given its counts."""
        return float(vehicles[0].sum()), self._problem.first_stage.cost_of_counts(vehicles)
