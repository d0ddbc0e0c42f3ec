"""Overnight moves: for a given fleet, solve the periods apart.

One tree for all periods has to enumerate the product of their trees, and stalls. Apart, their
sizes only add up. Where moves do take time, ignoring that still gives a lower bound.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms import ScenarioTerm
from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import Fact
from mfrsp.recourse.network import c_array
from mfrsp.recourse.volume import BOUND, Iterate, VolumeData, shortlist, take_steps
from mfrsp.solvers.benders.bounds.decoupling import Adversary, period_problem, worst_case
from mfrsp.solvers.benders.branching import Brancher
from mfrsp.solvers.benders.cuts import Relaxation
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.problem import SearchProblem, Technique
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.benders.tree import Tree
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent
from mfrsp.solvers.tuning import VolumeTuning


class PeriodDecomposition(Phase):
    """Solves the problem outright where nothing ties the periods together."""

    # A period on its own has no rows that span periods, and does not know its standing capacity.
    needs = Fact.SIMPLE_FLOW | Fact.NO_STANDING

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        return periods_come_apart(problem) and not problem.ties_periods

    @staticmethod
    def run(state: SearchState) -> None:
        problem, incumbent = state.problem, state.incumbent
        parts = problem.terms, incumbent.best.counts, state.bounds, incumbent.offer
        PeriodSearches(problem, *parts).search()
        if not state.run.monitor.closed:
            # The tree takes over, and needs the minima that the periods' plans came without.
            minima = worst_case(problem, incumbent.best.counts)
            incumbent.best = incumbent.best._replace(minima=minima)


class RelaxedPeriods(Phase):
    """Quick bounds and plans for a large problem, as if moves were overnight and the adversary
    kept to the incumbent's worst case. It leaves counts at which to make the first cuts.
    """

    needs = PeriodDecomposition.needs

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        if PeriodDecomposition.suits(problem):
            return False
        many_stops = problem.num_periods * problem.num_sites > problem.run.tuning.search.many_stops
        return problem.many_sites or (many_stops and not periods_come_apart(problem))

    @staticmethod
    def run(state: SearchState) -> None:
        problem, heuristics = state.problem, state.heuristics
        assert isinstance(heuristics, RouteHeuristics)
        heuristics.recentre()
        if any(term.rough.scenarios() is None for term in problem.terms):
            return
        adversary, best = Adversary(problem), state.incumbent.best
        terms = adversary.terms(adversary.learn(best.minima))
        counts = PeriodSearches(problem, terms, best.counts, state.bounds).search(brief=True)
        heuristics.round(counts)
        if problem.first_stage.overnight:
            state.guess = counts.astype(np.float64)
        else:
            heuristics.recentre()
            heuristics.polish()
            state.guess = np.tile(counts.mean(axis=0), (problem.num_periods, 1))


def periods_come_apart(problem: SearchProblem) -> bool:
    """Whether moves are overnight, and there are several periods or sites enough to gain by it."""
    return problem.first_stage.overnight and (problem.num_periods > 1 or problem.many_sites)


class PeriodSearches:
    """The search over fleets, with a search of each period for each fleet that might be best.

    Parameters
    ----------
    terms
        Sums over periods, which add up to the problem's second stage or to less.
    start
        Periods x sites: the best plan known.
    known
        A bound on each fleet in the range, which the search raises.
    on_improved
        Receives each better plan, with its cost under `terms`.
    """

    def __init__(
        self,
        problem: SearchProblem,
        terms: Sequence[Term],
        start: Ints,
        known: Floats,
        on_improved: Callable[[EvaluatedPlan], object] | None = None,
    ) -> None:
        self._monitor, self._tuning = problem.run.monitor, problem.run.tuning
        self._fleets, self._known, stage = problem.fleets, known, problem.first_stage
        # In a simple flow a stop costs the same at every site.
        per_vehicle = stage.fixed_cost + float(stage.stop_cost[:, 0].sum())
        self._first_stage = per_vehicle * self._fleets
        self._periods = [Period(problem, terms, t) for t in range(problem.num_periods)]
        self._tried: list[int] = []
        self._incumbent, self._start = Incumbent(problem.shape, on_improved), start

    def search(self, *, brief: bool = False) -> Ints:
        """Search until the gap is closed, be it the monitor's or that under the terms.

        A `brief` search ends once the most promising fleet has its first bound. Returns the best
        vehicles under the terms.
        """
        monitor, fleet = self._monitor, int(self._vehicles[0].sum())
        while True:
            self._step(fleet)
            ruled_out = self._known >= self._incumbent.cost - monitor.tolerance
            if monitor.closed or ruled_out.all():
                return self._vehicles
            bounded = all(period.has_first_bound(fleet) for period in self._periods)
            if bounded or ruled_out[fleet - self._fleets[0]]:
                fleet = self._next_fleet(ruled_out)
                if brief and fleet in self._tried:
                    return self._vehicles

    def open(self, fleet: int) -> Ints:
        """Give one fleet its first bound, and return its best vehicles under the terms."""
        while fleet not in self._tried or not all(p.has_first_bound(fleet) for p in self._periods):
            self._step(fleet)
        return self._vehicles

    @property
    def _vehicles(self) -> Ints:
        return self._incumbent.best.counts if self._incumbent.cost < np.inf else self._start

    def _step(self, fleet: int) -> None:
        """Work on the most urgent period. What it finds counts even if the deadline stops it."""
        try:
            if fleet not in self._tried:
                for period, start in zip(self._periods, self._vehicles, strict=True):
                    period.open(fleet, start)
                self._tried.append(fleet)
            max(self._periods, key=lambda period: period.urgency(fleet)).advance(fleet)
        finally:
            totals = self._first_stage + sum(period.bounds for period in self._periods)
            np.maximum(self._known, totals, out=self._known)
            self._monitor.prove_by_fleet(self._fleets, self._known)
            if fleet in self._tried:
                self._combine(fleet)

    def _combine(self, fleet: int) -> None:
        """Offer the plan that is made of each period's best location vector."""
        best = [period.best(fleet) for period in self._periods]
        cost = self._first_stage[fleet - self._fleets[0]] + sum(each.cost for each in best)
        if cost < self._incumbent.cost:
            counts, routes = zip(*((each.counts, each.routes) for each in best), strict=True)
            self._incumbent.offer(EvaluatedPlan(cost, np.vstack(counts), np.hstack(routes)))

    def _next_fleet(self, ruled_out: Bools) -> int:
        """The fleet with the lowest bound, or a step towards it: far bounds are merely loose."""
        wanted = int(self._fleets[self._known.argmin()])
        nearest = min(self._tried, key=lambda fleet: abs(fleet - wanted))
        stride = max(1, nearest // self._tuning.periods.fleet_stride)
        step = min(max(wanted, nearest - stride), nearest + stride)
        return wanted if ruled_out[step - self._fleets[0]] else step


class Period:
    """The searches of one period, one for each fleet that is tried. They share its LP and cuts.

    Attributes
    ----------
    bounds
        A lower bound on the period's second stage for each fleet in the range.
    """

    def __init__(self, problem: SearchProblem, terms: Sequence[Term], period: int) -> None:
        # The heuristics get their share of this period's own time.
        self._run, self._tuning = replace(problem.run, ticks=0), problem.run.tuning
        one = replace(period_problem(problem, terms, period), run=self._run)
        self._problem = one.with_first_stage(stop_cost=np.zeros((1, problem.num_sites)))
        self._uses_volume = VolumeAlgorithm.supports(self._problem)
        self._share, self._fleets = 1 / problem.num_periods, problem.fleets
        self.bounds = np.zeros(len(self._fleets))
        self._heuristics: dict[int, RouteHeuristics] = {}
        self._searches: dict[int, Iterator[None]] = {}
        self._bounded: set[int] = set()

    def open(self, fleet: int, start: Ints) -> None:
        """Make first plans for a fleet, one of them near `start`."""
        incumbent = Incumbent(self._problem.shape)
        heuristics = RouteHeuristics(self._problem, incumbent, (fleet, fleet))
        self._heuristics[fleet] = heuristics
        heuristics.round(start[None])
        heuristics.guess()
        self._searches[fleet] = self._search(fleet)

    def advance(self, fleet: int) -> None:
        """Do a little more work on a fleet that is open and not finished."""
        next(self._searches[fleet])
        for opened in self._heuristics:
            bound = self.bounds[opened - self._fleets[0]]
            self._run.monitor.check(bound, self.best(opened).cost, "The bound on one period")

    def best(self, fleet: int) -> EvaluatedPlan:
        return self._heuristics[fleet].incumbent.best

    def urgency(self, fleet: int) -> tuple[bool, bool, float]:
        """Of the unfinished periods, one with no bound yet comes first, and then the widest gap."""
        gap = self.best(fleet).cost - self.bounds[fleet - self._fleets[0]]
        return not self._finished(fleet), not self.has_first_bound(fleet), gap

    def has_first_bound(self, fleet: int) -> bool:
        """Whether the fleet's bound is good enough to compare with another's."""
        return fleet in self._bounded or self._finished(fleet)

    def _finished(self, fleet: int) -> bool:
        bound = self.bounds[fleet - self._fleets[0]]
        return bool(bound >= self.best(fleet).cost - self._tolerance())

    def _tolerance(self) -> float:
        return self._tuning.periods.tolerance * self._share * self._run.monitor.tolerance

    def _search(self, fleet: int) -> Iterator[None]:
        heuristics, guess = self._heuristics[fleet], None
        if self._uses_volume:
            guess = yield from self._run_volume(fleet)
            self._bounded.add(fleet)
            yield
            heuristics.polish()
            yield

        centre = heuristics.first_centre(self._shared[0].master, guess)
        tree = Tree(*self._shared, heuristics, self._tolerance, centre, self._raise_bounds)
        while True:
            for _ in range(1 if self._uses_volume else self._tuning.periods.burst):
                if not tree.finished:
                    tree.step()
            if tree.nodes > 1:
                self._bounded.add(fleet)
            # Fewer vehicles never serve better.
            fewer = self.bounds[: fleet - self._fleets[0] + 1]
            np.maximum(fewer, tree.bound, out=fewer)
            yield

    def _run_volume(self, fleet: int) -> Generator[None, None, Floats]:
        """Run the volume algorithm and round it. Returns counts near the relaxation's best."""
        heuristics, run, tuning = self._heuristics[fleet], self._run, self._tuning.volume
        term = self._problem.terms[0].rough
        assert isinstance(term, ScenarioTerm)
        volume, bound = VolumeAlgorithm(term, self.best(fleet).counts[0], tuning), -np.inf
        least, most = tuning.stages
        for stages in range(1, most + 1):
            before, cost = bound, self.best(fleet).cost
            for _ in range(tuning.runs):
                run.deadline.check()
                bound = volume.advance(float(cost), int(tuning.steps))
            np.maximum(self.bounds, volume.bounds(*self._fleets[[0, -1]]), out=self.bounds)
            run.monitor.tick()
            if stages >= least and bound - before < tuning.least_gain * (cost - bound):
                break
            yield
        heuristics.round(volume.vehicles[None])
        heuristics.recentre()
        return volume.vehicles[None]

    def _raise_bounds(self, point: LpSolution) -> None:
        proven = self._shared[0].master.bounds(point, self._fleets)
        np.maximum(self.bounds, proven, out=self.bounds)

    @cached_property
    def _shared(self) -> tuple[Relaxation, Brancher]:
        return Relaxation(self._problem), Brancher(self._problem)


class VolumeAlgorithm(Technique):
    """A quick bound for every fleet size of one period, and a location vector to round.

    It drives `recourse.volume` for the fleet of the counts `vehicles`. A customer's price starts at
    its cost from the nearest site that is likely to have a vehicle. In a scenario whose demand the
    fleet cannot hold, the best price is far higher, so it starts at the cost of shortage.
    """

    # A site's capacity is its count times one number.
    needs = Fact.ONE_TYPE | Fact.NO_STANDING

    def __init__(self, term: ScenarioTerm, vehicles: Ints, tuning: VolumeTuning) -> None:
        network, demand, weights = term.network, term.demand[0], term.weight * term.weights[0]
        self._network, self._tuning, self._fleet = network, tuning, int(vehicles.sum())
        self._demand, self._weights = c_array(demand[weights > 0]), c_array(weights[weights > 0])
        sites, most = len(vehicles), network.shortage_costs
        near = network.order[:, min(max(sites // max(self._fleet, 1), 2), sites - 1)]
        start = np.minimum(network.cost[np.arange(len(near)), near], most)
        # A price's leeway is a share of this, so it must not be 0 where sites coincide.
        self._start = np.maximum(start, 0.1 * (start.mean() or network.shortage_cost))

        short = self._demand.sum(axis=1) > self._fleet * network.capacity
        self._prices = np.where(short[:, None], most, start)
        self._unserved = np.zeros(self._prices.shape)
        self._state = np.array([-np.inf, tuning.first_step, 0.0, 0.0])
        self.vehicles = vehicles.astype(np.float64)

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        """It runs on the rough term: a few scenarios that never cost more than the period."""
        term, *others = problem.terms
        return problem.many_sites and not others and isinstance(term.rough, ScenarioTerm)

    def advance(self, target: float, steps: int) -> float:
        """Step towards `target`, the cost of some location vector of the fleet.

        Returns what the bound would be if no site could take many more vehicles than it has had.
        """
        network, tuning, prices = self._network, self._tuning, self._prices
        self._depth = np.ceil(self.vehicles).clip(1, tuning.depth).astype(np.int64)
        self._earnings = np.zeros((len(self._depth), self._depth.max() + 1))
        leeway = tuning.leeway[0] * self._start + tuning.leeway[1] * prices
        reach = np.minimum(prices + leeway, network.shortage_costs)
        data = VolumeData(network.capacity, self._demand, leeway, reach, self._weights, self._depth)
        iterate = Iterate(self._state, prices, self._earnings, self._unserved, self.vehicles)
        lists = shortlist(*network.by_site, data, prices)
        take_steps(lists, data, network.shortage_costs, self._fleet, target, steps, iterate)
        return float(self._state[BOUND])

    def bounds(self, least: int, most: int) -> Floats:
        """The bound at the best prices for each fleet from `least` to `most`."""
        further = np.take_along_axis(self._earnings, self._depth[:, None], axis=1).max()
        listed = np.sort(self._earnings[self._earnings > further])[::-1][:most]
        gains = np.concatenate([[0.0], listed, np.full(most - len(listed), further)])
        revenue = self._weights @ (self._prices * self._demand).sum(axis=1)
        return revenue - np.cumsum(gains)[least:]
