"""The kernels as Python sees them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import Instance
from mfrsp.recourse import cuts, serving, worst_case_separation

# Columns of a table of cuts. The cut is
#   g(n, rho) >= table[CONSTANT] + table[RHO_SLOPE] * rho + table[SLOPES:] . n,
# and table[VALUE] is g at the point where it was made.
VALUE, RHO_SLOPE, CONSTANT, SLOPES = 0, 1, 2, 3

_ALL = slice(None)


class StoppedError(Exception):
    """The clock or Ctrl-C ended the work."""


class Served(NamedTuple):
    """How a plan serves scenarios."""

    demand: Floats  # by scenario; NaN at the first with a negative or non-finite entry
    assignment_cost: Floats  # by scenario
    shortage_cost: Floats  # by scenario
    unmet: Floats  # by scenario
    unmet_by_place: Floats  # periods x customers, a weighted sum over scenarios
    served: Floats  # periods x customers x sites, likewise; empty unless asked for


class Network:
    """The transportation problems' data. Its "sites" are a plan's stations (see `Plan.stops`).

    Parameters
    ----------
    unit_cost
        Customers x sites, infinite where there is no way.
    capacity, shortage_cost
        One vehicle's capacity by site, and the cost of shortage by customer, or one number each.
    standing
        Periods x sites: the capacity without vehicles. One row holds for all periods. A method that
        is given only some periods is told which.

    Attributes
    ----------
    capacity, shortage_cost
        The largest of `capacities` and of `shortage_costs`.
    halt
        One entry. Once another thread has set it, every call ends at once with `StoppedError`.
    """

    def __init__(
        self,
        unit_cost: ArrayLike,
        capacity: ArrayLike,
        shortage_cost: ArrayLike,
        standing: ArrayLike | None = None,
    ) -> None:
        cost = c_array(unit_cost)
        self.capacities = c_array(np.broadcast_to(capacity, cost.shape[1]))
        self.shortage_costs = c_array(np.broadcast_to(shortage_cost, len(cost)))
        self.standing = c_array(np.zeros((1, cost.shape[1])) if standing is None else standing)
        self.capacity = float(self.capacities.max())
        self.shortage_cost = float(self.shortage_costs.max())
        # No unit is ever served for more than its shortage costs.
        self.cost = cost
        if cost.max() == np.inf:
            self.cost = np.where(cost < np.inf, cost, 2 * self.shortage_cost + 1)
        self.halt = np.zeros(1)

    @classmethod
    def of(cls, instance: Instance, periods: int, most: float = np.inf) -> "Network":
        """That of a plan of so many periods, with no vehicle's capacity above `most`."""
        types, sites = instance.types, instance.num_sites
        standing = np.zeros((periods // instance.waiting_periods, len(types) * sites))
        standing[:, :sites] = instance.standing_by_block(periods)
        capacity = np.repeat([min(each.capacity, most) for each in types], sites)
        cost = np.tile(instance.unit_cost, len(types))
        return cls(cost, capacity, instance.shortage_costs, standing if standing.any() else None)

    @cached_property
    def order(self) -> Ints:
        """Customers x sites: each one's sites, cheapest first."""
        return ranking(self.cost)

    @cached_property
    def by_site(self) -> tuple[Floats, Ints]:
        """Sites x customers: each one's costs in rising order, and whose they are."""
        cost = c_array(self.cost.T)
        order = self.order if np.array_equal(cost, self.cost) else ranking(cost)
        return np.take_along_axis(cost, order, axis=1), order

    def check_halt(self) -> None:
        if self.halt[0]:
            raise StoppedError

    @property
    def uniform(self) -> bool:
        """Whether all capacity comes in vehicles of one size, and all shortage at one cost."""
        return not (np.ptp(self.capacities) or np.ptp(self.shortage_costs) or self.standing.any())

    def serve(
        self,
        vehicles: ArrayLike,
        scenarios: Floats,
        weights: ArrayLike | None = None,
        *,
        by_site: bool = False,
        periods: slice = _ALL,
    ) -> Served:
        """Serve scenarios x periods x customers demand at least cost."""
        count = len(scenarios)
        demand, cost, short, unmet = np.zeros((4, count))
        served = np.zeros((*scenarios.shape[1:], self.cost.shape[1] * by_site))
        result = Served(demand, cost, short, unmet, np.zeros(scenarios.shape[1:]), served)
        weights = np.ones(count) if weights is None else weights
        problem = c_array(vehicles), c_array(scenarios), c_array(weights)
        self._call(serving.serve, periods, *problem, *result)
        return result

    def new_table(self, weights: Floats, *, separate: bool, slopes: bool) -> Floats:
        """Zeros for the kernels to add to: periods x (scenarios, or 1 for their sum) x columns."""
        columns = SLOPES + self.cost.shape[1] if slopes else CONSTANT
        return np.zeros((len(weights), weights.shape[1] if separate else 1, columns))

    def scenario_cuts(
        self,
        table: Floats,
        vehicles: ArrayLike,
        weights: Floats,
        demand: Floats,
        discount_price: Floats | None = None,
        rho: float = 0.0,
        *,
        steps: Ints | None = None,
        periods: slice = _ALL,
    ) -> None:
        """Add the weighted cuts of periods x scenarios x rows `demand` to `table`.

        A share rho / gamma of each row may go short at its `discount_price`. Scenarios of weight
        0 are skipped, and one that only raises the one before it reuses its flow.

        With `steps`, periods x 2 x rows, `demand` has three levels in place of the scenarios. A row
        takes the middle one from the scenario of its first step on, and the top from its second.
        """
        prices = np.empty((0, 0, 0)) if discount_price is None else c_array(discount_price)
        share = rho / self.shortage_cost if self.shortage_cost else 0.0
        steps = c_array(np.empty((0, 0, 0)) if steps is None else steps, np.int64)
        problem = c_array(vehicles), c_array(demand), steps, prices, share
        self._call(cuts.scenario_cuts, periods, *problem, c_array(weights), table)

    def raised_cuts(
        self,
        table: Floats,
        vehicles: ArrayLike,
        weights: Floats,
        samples: Floats,
        upper: Floats,
        rho: float,
        raised: Bools,
        *,
        exact: bool,
        periods: slice = _ALL,
    ) -> None:
        """Add the weighted cuts of max_S Q(S raised to `upper`) - rho * (amount raised).

        `raised` holds sets to try, and is overwritten with those found. They are maximal if
        `exact`, which needs integer counts, and otherwise local maxima.
        """
        problem = c_array(vehicles), c_array(samples), c_array(upper), float(rho), bool(exact)
        kernel = worst_case_separation.raised_cuts
        self._call(kernel, periods, *problem, raised, c_array(weights), table)

    def _call(self, kernel: Callable[..., None], periods: slice, *arguments: Any) -> None:
        standing = self.standing if len(self.standing) == 1 else self.standing[periods]
        fixed = self.cost, self.order, self.capacities, self.shortage_costs, self.halt
        kernel(*fixed, standing, *arguments)
        self.check_halt()


def ranking(values: Floats) -> Ints:
    """The order of each row. Ties keep theirs, unless that would take long."""
    return c_array(np.argsort(values, axis=1, stable=values.size < 1e6), np.int64)


def c_array(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """A writable C array, copied only if need be. Any other kind would compile a new kernel."""
    result: NDArray[Any] = np.ascontiguousarray(values, dtype=dtype)
    return result if result.flags.writeable else result.copy()
