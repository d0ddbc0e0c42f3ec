"""What a search asks of its LP, the master.

A *placing* is periods x places, where the places are the problem's berths, or else its sites.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.fast.masters.branch import Limits
from mfrsp.solvers.fast.masters.certificate import Certificate
from mfrsp.solvers.fast.masters.rows import LpRows
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run

# The tag of a row. Tags from 0 up belong to branches.
CUT, PERMANENT = -1, -2

# A count this near a whole number is one, within the LP's tolerances.
WHOLE = 1e-6

_NONE = np.empty(0)


def all_whole(numbers: Floats) -> bool:
    return bool(np.abs(numbers - np.rint(numbers)).max() <= WHOLE)


class Point(NamedTuple):
    """A solution of the LP, and what its duals prove.

    Attributes
    ----------
    vehicles
        The counts, by period and site.
    values
        The continuous variables, by number.
    duals
        Those of the fixed rows, in the model's units.
    base, place_cost
        No plan of the node costs less than base + f * fleet + place_cost . placing.
    tallies
        Further numbers that are whole in any plan, such as the vehicles of each type.
    """

    placing: Floats
    vehicles: Floats
    fleet: float
    first_stage_cost: float
    values: Floats
    objective: float
    duals: Floats
    base: float
    place_cost: Floats
    certificate: Certificate
    tallies: Floats = _NONE

    @property
    def is_whole(self) -> bool:
        return all_whole(np.concatenate([self.vehicles.ravel(), [self.fleet], self.tallies]))


class Master(ABC):
    """An LP over vehicles and continuous variables, with costs in units of `unit`.

    The methods that are not abstract suit a plain first stage, whose fleet and cost follow from
    its counts.
    """

    # Whether new columns should wait until the cuts are nearly complete.
    columns_wait = False
    # Whether all periods share one placing, so that a cut may span several.
    one_placing = False
    # About how many cost variables a mean is to have, if more than one a period.
    cost_groups = 0
    # The most cuts on each cost variable that come back from the pool at once.
    recalls = 1

    def __init__(self, problem: SearchProblem, run: Run, unit: float) -> None:
        self._problem, self._run, self._tuning = problem, run, run.tuning
        self.unit, self.places = unit, problem.num_places

    def spread(self, by_site: Floats) -> Floats:
        """Give each place its site's entry on the last axis."""
        berths = self._problem.berths
        return by_site if berths is None else by_site[..., berths.site]

    def place(self, vehicles: Floats) -> Floats:
        """The placing of periods x sites `vehicles`."""
        berths = self._problem.berths
        return vehicles if berths is None else berths.fill(vehicles)

    def count(self, placing: Floats) -> Floats:
        """The periods x sites vehicles of a placing."""
        berths = self._problem.berths
        return placing if berths is None else berths.count(placing)

    def bounds(self, point: Point, fleets: Ints) -> Floats:
        """What the duals of `point` prove of each fleet, whatever the travel times.

        In each period the vehicles take the cheapest places, down to one that holds them all.
        """
        berths, costs = self._problem.berths, point.place_cost
        further = (costs if berths is None else costs[:, berths.last]).min(axis=1, keepdims=True)
        gains = np.sort(np.minimum(costs - further, 0.0), axis=1).sum(axis=0)
        gained = np.append(0.0, gains.cumsum())[np.minimum(fleets, len(gains))]
        per_vehicle = self._problem.first_stage.fixed_cost + float(further.sum())
        return point.base + per_vehicle * fleets + gained

    def first_stage_cost(self, placing: Floats, mixed: float) -> float:
        """That of a placing between points of the LP, where `mixed` is the same mix of theirs.

        A master whose counts do not settle the cost returns `mixed`.
        """
        return self._problem.first_stage.cost_of_counts(self.count(placing))

    def smooth(self, best: Certificate, latest: Certificate) -> Certificate:
        """A certificate between a node's best and the LP's latest, whose duals swing less."""
        stage = self._problem.first_stage
        return latest if stage.overnight else best.towards(latest, self._tuning.dual_step, stage)

    def generate_columns(self, point: Point, smoothed: Certificate) -> bool:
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
    def solve(self) -> Point:
        """Solve the LP as it stands."""

    def _fleet_and_cost(self, vehicles: Floats) -> tuple[float, float]:
        """Those of the first stage in the solution just found, whose counts are `vehicles`."""
        return float(vehicles[0].sum()), self._problem.first_stage.cost_of_counts(vehicles)
