"""Improve a plan by taking out one vehicle at a time and giving it the best route there is."""

from collections.abc import Iterator

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import Fact
from mfrsp.problem.plan import count_vehicles
from mfrsp.recourse.network import CONSTANT, SLOPES, VALUE
from mfrsp.solvers.benders.heuristics.surrogate import Surrogate
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.technique import Technique


class LocalSearch(Technique):
    """A descent from vehicles x periods `routes`.

    Attributes
    ----------
    sharpens
        Whether there is a CVaR, which is soft at first and sharper at each stage.
    """

    # A vehicle's best route is a shortest path only while nothing ties it to the others.
    needs = Fact.SIMPLE_FLOW

    def __init__(self, problem: SearchProblem, run: Run, routes: Ints, cost: Surrogate) -> None:
        self._problem, self._routes = problem, routes.copy()
        self._stage, self._tuning, self._cost = problem.first_stage, run.tuning.local_search, cost
        self._vehicles = count_vehicles(routes, problem.num_sites)
        self._run = run
        self.sharpens = self._cost.has_tail
        self._size = run.monitor.size or 1.0
        self._softness = run.tuning.local_search.softness[0] * self._size
        # Vehicles are looked at if they stop at one of these sites. The last is the road.
        self._active = np.arange(problem.num_sites + 1) < problem.num_sites

    def perturb(self, random: np.random.Generator, count: int) -> None:
        """Force some of the least useful vehicles to go elsewhere, and reroute them last.

        The descent then keeps to the surroundings of what has changed.
        """
        self._active[:] = False
        problem, order = self._problem, random.permutation(len(self._routes))
        order = order[np.argsort(self._margins()[0][order], kind="stable")]
        least_useful = order[: max(count, len(order) // self._tuning.perturbed_one_in)]
        chosen = random.permutation(least_useful)[:count]
        for vehicle in chosen:
            route = self._routes[vehicle]
            stop_cost = _Stops(problem, self._cost, self._vehicles, route).costs(self._gradient())
            stop_cost *= random.uniform(self._tuning.noise, 1.0, problem.num_sites)
            banned = np.ones(len(route), dtype=bool)
            if random.random() < self._tuning.part_time:
                early = np.arange(len(route)) <= random.integers(len(route))
                banned = early if random.random() < 0.5 or early.all() else ~early
            stop_cost[np.ix_(banned, route[route >= 0])] = self._size
            self._take(vehicle, self._stage.cheapest_route(stop_cost))
        others = random.permutation(np.setdiff1d(order, chosen))
        self._routes = self._routes[np.concatenate([others, chosen])]

    def descend(self) -> Iterator[Ints]:
        """Yield the routes as they improve: for a CVaR after each stage, else after each pass."""
        tuning, handed_in = self._tuning, self._run.ticks
        for softness in tuning.softness if self.sharpens else tuning.softness[:1]:
            self._softness = softness * self._size
            stuck: set[bytes] = set()
            for _ in range(tuning.descent_passes):
                before = self._vehicles
                hopeful = np.flatnonzero(self._margins()[1] < -tuning.least_gain * self._size)
                for vehicle in hopeful.tolist():
                    route = self._routes[vehicle]
                    if self._active[route].any() and route.tobytes() not in stuck:
                        if self._reroute(vehicle):
                            stuck.clear()
                        stuck.add(route.tobytes())
                    if self._run.ticks > handed_in + tuning.pass_ticks and not self.sharpens:
                        yield self._routes.copy()
                        handed_in = self._run.ticks
                if self._vehicles is before:
                    break
                if not self.sharpens:
                    yield self._routes.copy()
            yield self._routes.copy()

    def _gradient(self) -> Floats:
        totals = self._cost.cuts(self._vehicles)[..., VALUE].sum(axis=0)
        return self._cost.risk(totals, self._softness)[1]

    def _margins(self) -> tuple[Floats, Floats]:
        """By vehicle: at least what it would cost to lose it, and to give it another route."""
        problem, count = self._problem, len(self._routes)
        if problem.unary_levels is None:
            return np.zeros(count), np.full(count, -np.inf)
        gradient = self._gradient()
        margins = self._cost.margins(self._vehicles, problem.unary_levels)
        loss, gain = (gradient @ margin - self._stage.stop_cost for margin in margins)
        worth, elsewhere = np.empty(count), np.empty(count)
        for vehicle, route in enumerate(self._routes):
            own, stop_cost = (route >= 0, route[route >= 0]), -gain
            stop_cost[own] = -loss[own]
            best = self._stage.cheapest_route(stop_cost)
            worth[vehicle] = loss[own].sum()
            elsewhere[vehicle] = stop_cost[best >= 0, best[best >= 0]].sum()
        return worth, worth + elsewhere

    def _reroute(self, vehicle: int) -> bool:
        """Replace one vehicle's route, if a better one is found.

        Only the stops on the cheapest route under the estimates are evaluated. Where a route only
        shifts a CVaR's tail to other samples, those count for more in the next trial.
        """
        problem, route = self._problem, self._routes[vehicle]
        stops = _Stops(problem, self._cost, self._vehicles, route)

        def cost(trial: Ints) -> tuple[float, Floats]:
            value, gradient = self._cost.risk(stops.totals(trial), self._softness)
            return value + float(self._stage.cost_of_stops(trial)), gradient

        best, (lowest, weights) = route, cost(route)
        least = self._tuning.least_gain * self._size
        for attempt in range(self._tuning.reroute_trials):
            trial = self._stage.cheapest_route(stops.costs(weights))
            if (trial == best).all():
                break
            value, gradient = cost(trial)
            if value < lowest - least:
                stops.evaluate(trial)
                value, gradient = cost(trial)
            elif not self.sharpens:
                break
            if value < lowest - least:
                best, lowest, weights = trial, value, gradient
            else:
                weights = weights + (gradient - weights) / (attempt + self._tuning.trial_damping)
        if best is not route:
            self._take(vehicle, best)
        return best is not route

    def _take(self, vehicle: int, route: Ints) -> None:
        self._routes[vehicle], before = route, self._vehicles
        self._vehicles = count_vehicles(self._routes, self._problem.num_sites)
        changed = (self._vehicles != before).any(axis=0)
        self._active[self._problem.clusters.neighbours[changed]] = True


class _Stops:
    """The cost of each period and group, for each stop that the vehicle on `route` could make.

    Cuts give optimistic costs for all stops, and each evaluation makes the rest less optimistic.
    The last stop stands for "not parked", which a route writes as -1.
    """

    def __init__(
        self, problem: SearchProblem, cost: Surrogate, vehicles: Ints, route: Ints
    ) -> None:
        self._problem, self._cost = problem, cost
        self._periods = np.arange(problem.num_periods)
        self._others = vehicles - count_vehicles(route[None], problem.num_sites)
        self._estimate = np.zeros((problem.num_periods, cost.num_groups, problem.num_sites + 1))
        self.evaluate(route)
        self.evaluate(np.full(problem.num_periods, -1))

    def evaluate(self, route: Ints) -> None:
        table = self._cost.cuts(self._others + count_vehicles(route[None], self._problem.num_sites))
        without = table[..., CONSTANT, None] + table[..., SLOPES:] @ self._others[..., None]
        parked = self._estimate[..., :-1]
        np.maximum(parked, without + table[..., SLOPES:], out=parked)
        self._estimate[self._periods, :, route] = table[..., VALUE]

    def totals(self, route: Ints) -> Floats:
        """Each group's cost over the periods."""
        totals: Floats = self._estimate[self._periods, :, route].sum(axis=0)
        return totals

    def costs(self, weights: Floats) -> Floats:
        """Periods x sites: the weighted cost of a stop, over that of not being parked."""
        mixed = weights @ self._estimate
        return mixed[:, :-1] - mixed[:, -1:] + self._problem.first_stage.stop_cost
