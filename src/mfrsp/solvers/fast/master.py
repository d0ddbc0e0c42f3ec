"""What a search asks of its LP, the master.

A *placing* is periods x places, where the places are the task's berths, or else its sites.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.certificate import Certificate
from mfrsp.solvers.fast.rows import Rows
from mfrsp.solvers.fast.task import Task

# The tag of a row. Tags from 0 up belong to branches.
CUT, PERMANENT = -1, -2


class Point(NamedTuple):
    """A solution of the LP, and what its duals prove.

    Attributes
    ----------
    values
        The continuous variables, by number.
    duals
        Those of the fixed rows, in the model's units.
    base, place_cost
        No plan of the node costs less than base + f * fleet + place_cost . placing.
    """

    placing: Floats
    vehicles: Floats
    values: Floats
    objective: float
    duals: Floats
    base: float
    place_cost: Floats
    certificate: Certificate


class Master(ABC):
    """An LP over vehicles and continuous variables, with costs in units of `unit`."""

    # Whether new columns should wait until the cuts are nearly complete.
    prices_late = False

    def __init__(self, task: Task, unit: float) -> None:
        self._task, self.unit, self.places = task, unit, task.num_places

    def spread(self, by_site: Floats) -> Floats:
        """Give each place its site's entry on the last axis."""
        berths = self._task.berths
        return by_site if berths is None else by_site[..., berths.site]

    def place(self, vehicles: Floats) -> Floats:
        """The placing of periods x sites `vehicles`."""
        berths = self._task.berths
        return vehicles if berths is None else berths.fill(vehicles)

    def count(self, placing: Floats) -> Floats:
        """The periods x sites vehicles of a placing."""
        berths = self._task.berths
        return placing if berths is None else berths.count(placing)

    def bounds(self, point: Point, fleets: Ints) -> Floats:
        """What the duals of `point` prove of each fleet, whatever the travel times.

        In each period the vehicles take the cheapest places, down to one that holds them all.
        """
        berths, costs = self._task.berths, point.place_cost
        further = (costs if berths is None else costs[:, berths.last]).min(axis=1, keepdims=True)
        gains = np.sort(np.minimum(costs - further, 0.0), axis=1).sum(axis=0)
        gained = np.append(0.0, gains.cumsum())[np.minimum(fleets, len(gains))]
        return point.base + (self._task.fixed_cost + float(further.sum())) * fleets + gained

    def price(self, point: Point, guide: Certificate) -> bool:
        """Add columns that would improve `point`, and return whether there are any."""
        return False

    def purge(self) -> Rows | None:
        """Make the LP smaller. Returns any cuts that have left it."""
        return None

    @abstractmethod
    def switch(self, task: Task) -> None:
        """Keep the variables and the cuts for a task with other travel times or stay rewards."""

    @abstractmethod
    def add_variables(self, costs: ArrayLike, most: ArrayLike) -> Ints:
        """Add continuous variables from 0 to `most`, and return their numbers."""

    @abstractmethod
    def add_rows(self, rows: Rows, tags: Ints | int = CUT) -> None:
        """Add rows, which may be dropped again if they are cuts."""

    @abstractmethod
    def restrict(self, fleet: tuple[int, int], limits: dict[int, int]) -> None:
        """Impose a node's fleet range and its limits, by tag (see `branching`), and no others."""

    @abstractmethod
    def solve(self) -> Point:
        """Solve the LP as it stands."""
