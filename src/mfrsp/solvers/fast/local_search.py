"""Improve a plan by taking out one vehicle at a time and giving it the best route there is."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE, cheapest_routes
from mfrsp.solvers.fast.task import Task

_MOST_TRIALS = 6
_MOST_PASSES = 5


class LocalSearch:
    """Searches on a stand-in for the cost that is a sum over periods.

    The stand-in fixes each term's rho and its periods x scenarios weights. Plans that it finds
    must be priced again.
    """

    def __init__(self, task: Task, rhos: list[float], weights: list[Floats]) -> None:
        self._task = task
        self._parts = [
            (term.rough, rho, term.weight * (shares if term.rough is term else term.rough.weights))
            for term, rho, shares in zip(task.terms, rhos, weights, strict=True)
        ]

    def descend(self, routes: Ints) -> Iterator[Ints]:
        """Yield the periods x sites vehicles after each pass over the fleet that improves."""
        task, routes = self._task, routes.copy()
        vehicles = count_vehicles(routes, task.num_sites)
        cuts = self._evaluate(vehicles, np.ones(task.num_periods, dtype=bool))
        stuck: set[bytes] = set()
        for _ in range(_MOST_PASSES):
            improved = False
            for route in routes:
                if route.tobytes() in stuck:
                    continue
                others = vehicles - count_vehicles(route[None], task.num_sites)
                if (found := self._reroute(others, route, cuts)) is None:
                    stuck.add(route.tobytes())
                    continue
                route[:], cuts = found
                vehicles = others + count_vehicles(route[None], task.num_sites)
                improved, stuck = True, {route.tobytes()}
            if not improved:
                return
            yield vehicles

    def _reroute(self, others: Ints, route: Ints, cuts: Floats) -> tuple[Ints, Floats] | None:
        """A better route for one vehicle, with the cuts of the new plan.

        Cuts give optimistic costs for all stops. Only the stops on the cheapest route under those
        are evaluated, and each evaluation's cuts make the rest less optimistic.
        """
        task = self._task
        periods, sites = np.arange(task.num_periods), task.num_sites
        # The last column stands for "not parked", which a route writes as -1.
        tables = np.zeros((len(periods), sites + 1, cuts.shape[1]))
        known = np.zeros((len(periods), sites + 1), dtype=bool)
        estimate = np.zeros(known.shape)

        def learn(stops: Ints, table: Floats, which: Ints) -> None:
            tables[which, stops[which]], known[which, stops[which]] = table[which], True
            without = table[:, CONSTANT] + (table[:, SLOPES:] * others).sum(axis=1)
            np.maximum(estimate[:, :-1], without[:, None] + table[:, SLOPES:], out=estimate[:, :-1])
            estimate[which, stops[which]] = table[which, VALUE]

        def evaluate(stops: Ints) -> None:
            if (new := ~known[periods, stops]).any():
                trial = others + count_vehicles(stops[None], sites)
                learn(stops, self._evaluate(trial, new), periods[new])

        def cost(stops: Ints) -> float:
            return float(estimate[periods, stops].sum() - task.stay_reward * (stops >= 0).sum())

        learn(route, cuts, periods)
        evaluate(np.full(len(periods), -1))
        best, target = None, cost(route) - 1e-7 * abs(cost(route)) - 1e-9
        for _ in range(_MOST_TRIALS):
            stop_cost = estimate[:, :-1] - estimate[:, -1:] - task.stay_reward
            if task.overnight:
                trial = stop_cost.argmin(axis=1)
            else:
                lengths, routes = cheapest_routes(stop_cost, task.travel)
                trial = routes[lengths.argmin()]
            if cost(trial) >= target:
                break
            evaluate(trial)
            if cost(trial) < target:
                best, target = trial, cost(trial) - 1e-9
        return None if best is None else (best, tables[periods, best])

    def _evaluate(self, vehicles: Ints, wanted: NDArray[np.bool_]) -> Floats:
        """A cut for each wanted period, with rho folded into its constant; zeros for the others."""
        total = np.zeros((len(vehicles), SLOPES + vehicles.shape[1]))
        for term, rho, weights in self._parts:
            table = self._task.cuts(term, vehicles, rho, weights * wanted[:, None])[:, 0]
            table[:, CONSTANT] += rho * table[:, RHO_SLOPE]
            total += table
        return total
