"""The primal heuristics of a simple flow: rounding, and iterated local search on its routes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from mfrsp.ambiguity.terms import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Fact
from mfrsp.problem.plan import count_vehicles
from mfrsp.recourse.network import CONSTANT, SLOPES, VALUE
from mfrsp.solvers.benders.cuts import SeparationPoint
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.heuristics.surrogate import Surrogate
from mfrsp.solvers.benders.masters.base import INTEGRALITY, LpSolution, Master
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.incumbent import EvaluatedPlan


class RouteHeuristics(PrimalHeuristics):
    """Any counts that a fleet can make are a plan, so rounding keeps every rule."""

    # A vehicle's best route is a shortest path only while nothing ties it to the others.
    needs = Fact.SIMPLE_FLOW
    settles_counts = True

    def _prepare(self) -> None:
        self._surrogate: Surrogate | None = None
        self._random = np.random.default_rng(0)
        self._polished = math.inf
        self._seen: dict[int, float] = {}
        self._best_by_fleet: dict[int, EvaluatedPlan] = {}

    def offer(self, vehicles: Ints, routes: Ints | None = None) -> float:
        """Evaluate periods x sites `vehicles` for the incumbent, if a fleet can make them.

        Their `routes`, if known, save looking for some. Returns their cost, or a little less.
        """
        key = hash(tuple(vehicles.ravel().tolist()))
        if key in self._seen or not self.fleet[0] <= vehicles[0].sum() <= self.fleet[1]:
            return self._seen.get(key, math.inf)
        if routes is None and (routes := self._stage.routes_through(vehicles)) is None:
            return self._seen.setdefault(key, math.inf)
        cost, minima = self._evaluate(vehicles, self._stage.cost_of_counts(vehicles))
        self._consider(new := EvaluatedPlan(cost, vehicles, routes, minima))
        self.incumbent.offer(new)
        return self._seen.setdefault(key, cost)

    def guess_ample(self, capacity: float) -> None:
        fleet = math.ceil(capacity / self.problem.network.capacity)
        self.round(self.problem.spread_demand(), fleet)

    def guess(self) -> None:
        problem, tuning, started = self.problem, self._tuning, self.run.ticks
        spread = problem.spread_demand()
        needed = math.ceil(spread.sum(axis=1).mean())
        fleets = [needed + 1 + needed // every for every in tuning.spare_vehicle_every] + [needed]
        if problem.many_sites and self.fleet[0] < self.fleet[1]:
            fleets.insert(0, likely_fleet(problem))
        for fleet in fleets:
            if self.run.ticks < started + tuning.guess_ticks:
                self.round(spread, fleet)

    def first_centre(self, master: Master, vehicles: Floats | None = None) -> SeparationPoint:
        problem, even = self.problem, self._tuning.centre_evenness
        if vehicles is None:
            spread = self.problem.spread_demand().mean(axis=0) + 1e-9
            spread = (1 - even) * spread / spread.sum() + even / problem.num_sites
            vehicles = np.tile(spread * self.incumbent.fleet_size, (problem.num_periods, 1))
        rhos = np.array([minimum.rho for minimum in self.incumbent.best.minima])
        return SeparationPoint(master.locate(vehicles), rhos, self._stage.cost_of_counts(vehicles))

    def at_integer(self, vehicles: Ints, point: LpSolution) -> None:
        self.offer(vehicles)

    def at_centre(self, vehicles: Floats, point: LpSolution) -> None:
        self.round(vehicles)

    def at_node(self, point: LpSolution, near_root: bool) -> None:
        self.search_from(point.vehicles, near_root)

    def round(self, vehicles: Floats | Ints, fleet: int | None = None) -> None:
        """Offer an integer plan near fractional `vehicles`: parked, unless moves are overnight."""
        problem = self.problem
        fleet = round(vehicles[0].sum()) if fleet is None else fleet
        fleet = min(max(fleet, self.fleet[0]), self.fleet[1])
        if problem.first_stage.overnight:
            integer = np.array([problem.clusters.round(period, fleet) for period in vehicles])
        else:
            parked = problem.clusters.round(vehicles.mean(axis=0), fleet)
            integer = np.tile(parked, (problem.num_periods, 1))
        with self._timed():
            self.offer(integer)

    def recentre(self) -> None:
        """Move every vehicle of the incumbent to the best site for those whom it serves.

        That is quick where a descent is not. It serves only the mean demand, and parks the fleet
        unless moves are overnight.
        """
        problem, network = self.problem, self.problem.network
        vehicles, demand = self.incumbent.best.counts.copy(), problem.mean_demand
        if not problem.first_stage.overnight:
            vehicles, demand = vehicles[:1], demand.mean(axis=0, keepdims=True)
        for location, own in zip(vehicles, demand, strict=True):
            for _ in range(self._tuning.recentrings):
                self.run.deadline.check()
                used = np.flatnonzero(location)
                served = network.serve(location[None], own[None, None], by_site=True).served[0]
                costs = csr_array(served[:, used].T) @ network.cost
                better = costs.min(axis=1) < costs[np.arange(len(used)), used]
                if not better.any():
                    break
                sites = np.where(better, costs.argmin(axis=1), used)
                location[:] = np.bincount(sites, location[used], problem.num_sites)
        with self._timed():
            self.offer(np.broadcast_to(vehicles, problem.shape).copy())

    def search_from(self, vehicles: Floats, near_root: bool) -> None:
        """Round fractional counts and search on, within the heuristics' share of the time."""
        if not (near_root or self._has_time):
            return
        with self._timed():
            self.round(vehicles)
            if not self._stage.overnight and np.ptp(vehicles, axis=0).max() > INTEGRALITY:
                self._offer_routes(self._round_routes(vehicles))
            if self.run.ticks < self._tuning.quick_ticks:
                return
            if self.incumbent.cost < self._polished:
                self.polish()
            elif self._candidate is not None and (near_root or self._has_time):
                self._descend(self._search(self._candidate.routes, self._candidate.minima))
        if not near_root:
            self.explore()

    def explore(self) -> None:
        """Perturb good plans and descend from them, while the share of the time lasts."""
        if self.run.ticks < self._tuning.quick_ticks or not self.incumbent.fleet_size:
            return
        while self._has_time and not self.run.monitor.closed:
            with self._timed():
                self._perturb()

    def polish(self) -> None:
        """Search around the incumbent."""
        self._descend(self._search(self.incumbent.best.routes, self.incumbent.best.minima))
        self._polished = self.incumbent.cost

    def _consider(self, plan: EvaluatedPlan) -> None:
        """See each new plan, before it may become the incumbent."""
        if plan.cost <= self._best_by_fleet.get(len(plan.routes), plan).cost:
            self._best_by_fleet[len(plan.routes)] = plan
        if plan.cost < self.incumbent.cost:
            self.failures = 0
        else:
            self._note_candidate(plan)

    def _perturb(self) -> None:
        """Perturb the incumbent, or now and then the best of a fleet next to it, and descend."""
        random, fleet, start = self._random, self.incumbent.fleet_size, self.incumbent.best
        others = [m for m in (fleet - 1, fleet + 1) if max(self.fleet[0], 1) <= m <= self.fleet[1]]
        if others and random.random() < self._tuning.other_fleet:
            # A fleet that has no plan yet comes first.
            unknown = start._replace(cost=-math.inf)
            fleet = min(others, key=lambda m: self._best_by_fleet.get(m, unknown).cost)
            start = self._best_by_fleet.get(fleet, start)
        routes = np.resize(random.permutation(start.routes), (fleet, self.problem.num_periods))
        search = self._search(routes, start.minima)
        search.perturb(random, 1 + self.failures % self._tuning.most_perturbed)
        self._descend(search)

    def _search(self, routes: Ints, minima: Sequence[Minimum]) -> "LocalSearch":
        """Searches from the incumbent share their surrogate, and what it remembers."""
        if minima is not self.incumbent.best.minima:
            return LocalSearch(routes, Surrogate(self.problem, minima))
        if self._surrogate is None or self._surrogate.minima is not minima:
            self._surrogate = Surrogate(self.problem, minima)
        return LocalSearch(routes, self._surrogate)

    def _descend(self, search: "LocalSearch") -> None:
        self.failures += 1
        before, started = self.incumbent.cost, self.run.ticks
        for routes in search.descend():
            cost = self._offer_routes(routes)
            hopeless = self.incumbent.cost + self._tuning.hopeless * self.run.monitor.size
            if self.problem.has_cvar and cost > hopeless:
                break
        if self.incumbent.cost == before:
            self.failures += (self.run.ticks - started) // self._tuning.long_search
        self._candidate = None

    def _offer_routes(self, routes: Ints) -> float:
        return self.offer(count_vehicles(routes, self.problem.num_sites), routes)

    def _round_routes(self, vehicles: Floats) -> Ints:
        """Give each vehicle in turn the route that takes the most of what the others have left."""
        problem, left = self.problem, vehicles.copy()
        chosen = np.empty((round(vehicles[0].sum()), problem.num_periods), dtype=np.int64)
        for route in chosen:
            route[:] = problem.first_stage.cheapest_route(-left.clip(0.0, 1.0))
            left -= count_vehicles(route[None], problem.num_sites)
        return chosen


def likely_fleet(problem: SearchProblem) -> int:
    """An estimate of the best fleet size, for when evaluating several plans would take long.

    It assumes that everyone goes to the nearest vehicle, and that capacity is pooled.
    """
    stage, network, tuning = problem.first_stage, problem.network, problem.run.tuning
    demand, spread = problem.mean_demand.mean(axis=0), problem.spread_demand().mean(axis=0)
    vehicle = stage.fixed_cost / problem.num_periods + float(stage.stop_cost.mean())
    # One period may stand for many.
    vehicle /= sum(term.weight for term in problem.terms)
    # In a very large problem some of the customers stand for all.
    some = slice(None, None, 1 + network.cost.size // tuning.clock.chunk)
    savings = (network.shortage_costs[some, None] - network.cost[some]).clip(0.0)
    weights = demand[some] * demand.sum() / (demand[some].sum() or 1.0)
    loads, probabilities = problem.loads

    def estimate(fleet: int) -> float:
        network.check_halt()
        saving = float(weights @ savings[:, problem.clusters.round(spread, fleet) > 0].max(axis=1))
        served = float(probabilities @ np.minimum(loads, fleet * network.capacity))
        return vehicle * fleet - saving * served / (float(probabilities @ loads) or 1.0)

    count = tuning.heuristics.fleets_estimated
    low, high = (max(end, 1) for end in stage.fleet)
    for _ in range(3):
        fleets = np.unique(np.geomspace(low, high, count).round().astype(int))
        best = int(np.argmin([estimate(fleet) for fleet in fleets.tolist()]))
        low, high = fleets[max(best - 1, 0)], fleets[min(best + 1, len(fleets) - 1)]
    return int(fleets[best])


class LocalSearch:
    """Improves vehicles x periods `routes` by giving one vehicle at a time its best route.

    A CVaR is smoothed, and less so at each stage of the descent.
    """

    def __init__(self, routes: Ints, cost: Surrogate) -> None:
        self._routes, self._cost = routes.copy(), cost
        self._problem, self._run = problem, run = cost.problem, cost.problem.run
        self._stage, self._tuning = problem.first_stage, run.tuning.local_search
        self._vehicles = count_vehicles(routes, problem.num_sites)
        self._size, self._softness = run.size, self._tuning.softness[0] * run.size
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
            stop_cost = _Stops(self._cost, self._vehicles, route).costs(self._gradient())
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
        tuning, yielded_at, cvar = self._tuning, self._run.ticks, self._problem.has_cvar
        for softness in tuning.softness if cvar else tuning.softness[:1]:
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
                    if self._run.ticks > yielded_at + tuning.pass_ticks and not cvar:
                        yield self._routes.copy()
                        yielded_at = self._run.ticks
                if self._vehicles is before:
                    break
                if not cvar:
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
        route = self._routes[vehicle]
        stops = _Stops(self._cost, self._vehicles, route)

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
            elif not self._problem.has_cvar:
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

    def __init__(self, cost: Surrogate, vehicles: Ints, route: Ints) -> None:
        self._problem = problem = cost.problem
        self._cost, self._periods = cost, np.arange(problem.num_periods)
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
