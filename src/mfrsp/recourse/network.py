"""The kernels as Python sees them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import cuts, raising, routing, serving

# Columns of a table of cuts. The cut is
#   g(n, rho) >= table[CONSTANT] + table[RHO_SLOPE] * rho + table[SLOPES:] . n,
# and table[VALUE] is g at the point where it was made.
VALUE, RHO_SLOPE, CONSTANT, SLOPES = 0, 1, 2, 3


class Service(NamedTuple):
    """How a plan serves scenarios."""

    demand: Floats  # by scenario; with a NaN if they were not all amounts
    assignment_cost: Floats  # by scenario
    unmet: Floats  # by scenario
    unmet_by_place: Floats  # periods x customers, a weighted sum over scenarios
    served: Floats  # periods x customers x sites, likewise; empty unless asked for


class Network:
    """Customers x sites unit costs, one vehicle's capacity and the cost of shortage."""

    def __init__(self, unit_cost: ArrayLike, capacity: float, shortage_cost: float) -> None:
        self.cost = plain(unit_cost)
        self.capacity, self.shortage_cost = float(capacity), float(shortage_cost)
        order = np.ascontiguousarray(np.argsort(self.cost, axis=1, kind="stable"), dtype=np.int64)
        self._fixed = (self.cost, order, self.capacity, self.shortage_cost)

    def serve(
        self,
        vehicles: ArrayLike,
        scenarios: Floats,
        weights: ArrayLike | None = None,
        *,
        by_site: bool = False,
    ) -> Service:
        """Serve scenarios x periods x customers demand at least cost."""
        count = len(scenarios)
        demand, cost, unmet = np.zeros((3, count))
        served = np.zeros((*scenarios.shape[1:], self.cost.shape[1] * by_site))
        result = Service(demand, cost, unmet, np.zeros(scenarios.shape[1:]), served)
        weights = np.ones(count) if weights is None else weights
        serving.serve(*self._fixed, plain(vehicles), plain(scenarios), plain(weights), *result)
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
    ) -> None:
        """Add the weighted cuts of periods x scenarios x rows `demand` to `table`.

        A share rho / gamma of each row may go short at its `discount_price`. Scenarios of weight
        0 are skipped, and one that only raises the one before it reuses its flow.
        """
        prices = np.empty((0, 0, 0)) if discount_price is None else plain(discount_price)
        share = rho / self.shortage_cost if self.shortage_cost else 0.0
        cuts.scenario_cuts(
            *self._fixed, plain(vehicles), plain(demand), prices, share, plain(weights), table
        )

    def raised_cuts(
        self,
        table: Floats,
        vehicles: ArrayLike,
        weights: Floats,
        samples: Floats,
        upper: Floats,
        rho: float,
        raised: NDArray[np.bool_],
        *,
        exact: bool,
    ) -> None:
        """Add the weighted cuts of max_S Q(S raised to `upper`) - rho * (amount raised).

        `raised` holds sets to try, and is overwritten with those found. They are maximal if
        `exact`, which needs whole numbers of vehicles, and otherwise local maxima.
        """
        problem = (plain(vehicles), plain(samples), plain(upper), float(rho))
        raising.raised_cuts(*self._fixed, *problem, bool(exact), raised, plain(weights), table)


def cheapest_routes(stop_cost: Floats, travel: Ints) -> tuple[Floats, Ints]:
    """The cost, and the sites by period, of the cheapest route that ends at each site."""
    periods, sites = stop_cost.shape
    lengths, routes = np.empty(sites), np.empty((sites, periods), dtype=np.int64)
    routing.cheapest_routes(plain(stop_cost), plain(travel, np.int64), lengths, routes)
    return lengths, routes


def plain(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """A writable C array, copied only if need be. Any other kind would compile a new kernel."""
    result: NDArray[Any] = np.ascontiguousarray(values, dtype=dtype)
    return result if result.flags.writeable else result.copy()
