"""The primal heuristics of any first stage: rounding the stops, and annealing a timetable."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mfrsp.ambiguity.terms import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Fact, Plan
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.recourse import annealing
from mfrsp.recourse.annealing import BEST, DEAREST, PENALTY, PULL, STEPS, TEMPERATURE
from mfrsp.recourse.network import CONSTANT, SLOPES, VALUE, c_array
from mfrsp.solvers.benders.cuts import SeparationPoint
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.heuristics.surrogate import Surrogate
from mfrsp.solvers.benders.masters.base import INTEGRALITY, LpSolution, Master
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.incumbent import EvaluatedPlan


class TimetableHeuristics(PrimalHeuristics):
    """Schedules the LP's stops, rounded, and anneals them. It knows rules only by their rows."""

    needs = Fact.NONE
    # The cheapest plan with given counts is a MILP of its own, which annealing may miss.
    settles_counts = False

    def _prepare(self) -> None:
        self._annealer = Annealer(self.problem)
        self._tried: set[tuple[bytes, bytes, float]] = set()
        self._improvements = 0

    def guess(self) -> None:
        self._follow(self.problem.spread_demand(), self._tuning.first_effort)

    def guess_ample(self, capacity: float) -> None:
        spread = self.problem.spread_demand() + 1e-9
        stops = capacity / self.problem.network.capacity
        self._follow(spread * stops / spread.sum(axis=1)[:, None], self._tuning.ample_effort)

    def _follow(self, spread: Floats, effort: float) -> None:
        """Make the stops of `spread`, with more vehicles until the rules are kept."""
        problem, tuning, vehicle_types = self.problem, self._tuning, self._stage.vehicle_types
        network, sites = problem.network, self._stage.num_sites
        # The demand goes to the first type's stations, in vehicles of the largest.
        demand, sizes = spread[:, :sites], network.capacities[::sites] / network.capacity
        cheapest = np.argmin([each.fixed_cost for each in vehicle_types] / sizes)
        needed = demand.sum(axis=1).mean() / problem.stops_per_period / sizes[cheapest]
        for _ in range(tuning.first_fleets):
            fleets = round_fleets(problem, needed * (np.arange(len(vehicle_types)) == cheapest))
            stops = np.hstack([demand * fleet / (fleets @ sizes or 1.0) for fleet in fleets])
            if self._round(stops, fleets, effort) or fleets.sum() == self.fleet[1]:
                return
            needed = tuning.fleet_growth * fleets.sum() + 1

    def first_centre(self, master: Master, vehicles: Floats | None = None) -> SeparationPoint:
        best, even = self.incumbent.best, self._tuning.centre_evenness
        if vehicles is None:
            spread = self.problem.spread_demand()[:, : self._stage.num_sites] + 1e-9
            spread = np.tile(spread, len(self._stage.vehicle_types))
            spread = (1 - even) * spread / spread.sum(axis=1)[:, None] + even / spread.shape[1]
            vehicles = spread * best.counts.sum(axis=1, keepdims=True)
        rhos = np.array([minimum.rho for minimum in best.minima])
        # These counts may break the rules, so a full plan's cost keeps them from seeming good.
        return SeparationPoint(master.locate(vehicles), rhos, self.run.monitor.size)

    def at_integer(self, vehicles: Ints, point: LpSolution) -> None:
        with self._timed():
            self._schedule(vehicles, self._fleets(point), 1.0)

    def at_centre(self, vehicles: Floats, point: LpSolution) -> None:
        if self._has_time:
            with self._timed():
                self._round(vehicles, self._fleets(point), self._tuning.first_effort)

    def at_node(self, point: LpSolution, near_root: bool) -> None:
        if near_root or self._has_time:
            with self._timed():
                self._round(point.vehicles, self._fleets(point), 1.0)
            if self._has_time:
                self.improve()

    def explore(self) -> None:
        """Unless the order of the stops matters, the root's points lead to better plans sooner."""
        while self._stage.order_matters and self._has_time and self.improve():
            pass

    def improve(self) -> bool:
        """Anneal from the incumbent and the best new plan in turn, ever longer, if it may pay."""
        run, tuning, start = self.run, self._tuning, self.incumbent.best
        self.failures += 1
        if self._improvements % 2 and self._candidate is not None:
            start, self._candidate = self._candidate, None
        if run.ticks < tuning.quick_ticks or run.monitor.closed or not len(start.routes):
            return False
        assert start.plan is not None
        self._improvements += 1
        ticks = tuning.improving_ticks * start.routes.size * self._improvements
        with self._timed():
            routes = self._annealer.improve(start.plan, start.minima, ticks)
            self.offer(self._stage.share_out(routes, start.plan.types))
        return True

    def offer(self, plan: Plan, fresh: bool = False) -> list[Minimum]:
        """Evaluate a plan for the incumbent, and return its minima. Annealing may later start from
        one that is `fresh`: not itself the result of an improvement.
        """
        counts = plan.stops(self._stage.instance)
        cost, minima = self._evaluate(counts, self._stage.cost(plan))
        new = EvaluatedPlan(cost, counts, plan.routes, minima, plan)
        if cost < self.incumbent.cost - 1e-12 * abs(cost) and self._stage.allows(plan):
            self.incumbent.offer(new)
            self.failures = 0
        elif fresh:
            self._note_candidate(new)
        return minima

    def _fleets(self, point: LpSolution) -> Ints:
        types = len(self._stage.vehicle_types)
        wanted = point.auxiliaries[:types] if types > 1 else np.array([point.fleet])
        return round_fleets(self.problem, wanted)

    def _round(self, stops: Floats, fleets: Ints, effort: float) -> bool:
        problem, found = self.problem, False
        shifts = [each.roads.shift for each in self._stage.vehicle_types if each.order_matters]
        if max(shifts, default=0) > problem.stops_per_period:
            # Drives join the blocks, and few can be afforded: try the same stops in all of them.
            steady = round_stops(problem, stops.mean(axis=0, keepdims=True), fleets)
            found = self._schedule(steady.repeat(len(stops), axis=0), fleets, effort)
        return self._schedule(round_stops(problem, stops, fleets), fleets, effort) or found

    def _schedule(self, target: Ints, fleets: Ints, effort: float) -> bool:
        if (key := (fleets.tobytes(), target.tobytes(), effort)) in self._tried:
            return False
        self._tried.add(key)
        types = np.repeat(np.arange(len(fleets)), fleets)
        if (routes := self._annealer.schedule(target, types, effort)) is not None:
            self.offer(self._stage.share_out(routes, types), fresh=True)
        return routes is not None


def round_fleets(problem: SearchProblem, wanted: Floats) -> Ints:
    """By type: `wanted` rounded up, as far as the bounds allow."""
    stage = problem.first_stage
    least, most = np.array([each.fleet for each in stage.vehicle_types]).T
    total = min(max(np.ceil(wanted.sum() - INTEGRALITY), stage.fleet[0]), stage.fleet[1])
    fleets = np.floor(wanted + INTEGRALITY).astype(np.int64).clip(least, most)
    while step := int(np.sign(total - fleets.sum())):
        free = (fleets + step).clip(least, most) != fleets
        fleets[np.where(free, step * (wanted - fleets), -np.inf).argmax()] += step
    return np.asarray(fleets)


def round_stops(problem: SearchProblem, stops: Floats, fleets: Ints) -> Ints:
    """Blocks x stations: integer stops near `stops`, for which `fleets` have the periods."""
    from scipy.optimize import linear_sum_assignment

    by_type = stops.reshape(len(stops), len(fleets), -1)
    # Rounding the running total keeps the sum over blocks, which working days may limit.
    totals = np.diff(np.floor(by_type.sum(axis=2).cumsum(axis=0) + 0.5), axis=0, prepend=0)
    totals = totals.clip(0, problem.stops_per_period * fleets).astype(np.int64)
    target = np.zeros(by_type.shape, dtype=np.int64)
    for block, own in enumerate(totals):
        integer = problem.clusters.round(stops[block], int(own.sum()))
        sites = np.repeat(np.arange(len(integer)) % by_type.shape[2], integer)
        types = np.repeat(np.arange(len(own)), own)
        if len(fleets) > 1:
            # Sites are rounded for all types at once. Each gets the type that it has most of.
            sites = sites[linear_sum_assignment(-by_type[block][types][:, sites])[1]]
        np.add.at(target[block], (types, sites), 1)
    return target.reshape(stops.shape)


class Annealer:
    """Drives `recourse.annealing`, to schedule given stops or to improve a timetable.

    Both searches keep the fleet, and return only routes that keep the rules' rows.
    """

    def __init__(self, problem: SearchProblem) -> None:
        self._problem, self._run, self._tuning = problem, problem.run, problem.run.tuning.annealing
        self._data = data = _timetable_data(problem)
        self._random = np.ones(1, dtype=np.int64)
        self._drives = problem.first_stage.order_matters
        # Blocks x stations: the cheapest stop, with its drives if it is alone in a shift.
        legs = np.nan_to_num(data.to_site + data.from_site, posinf=0.0)
        costs = data.stop_cost[:, None] + legs
        costs = costs.reshape(problem.num_periods, -1, problem.num_sites)
        self._cheapest, self._dearest = costs.min(axis=1), float(np.abs(costs).max())

    def schedule(self, target: Ints, types: Ints, effort: float = 1.0) -> Ints | None:
        """Routes for vehicles of these `types`, as near to the `target` stops as is allowed."""
        waiting = self._data.waiting
        self._take_fleet(types)
        routes = np.full((len(types), len(target), waiting), NOT_PARKED, dtype=np.int64)
        left = target.reshape(len(target), len(self._data.shift), -1).copy()
        for block, own in enumerate(left):
            # A vehicle repeats its stops of the block before where it can, which saves moves.
            for (vehicle, period), site in np.ndenumerate(routes[:, block - 1]):
                if site != NOT_PARKED and own[types[vehicle], site]:
                    routes[vehicle, block, period] = site
                    own[types[vehicle], site] -= 1
            for k, stops in enumerate(own):
                free = np.argwhere((routes[:, block] == NOT_PARKED) & (types == k)[:, None])
                sites = np.repeat(np.arange(len(stops)), stops)[: len(free)]
                routes[free[: len(sites), 0], block, free[: len(sites), 1]] = sites
        return self._cool(routes.reshape(len(types), len(target) * waiting), target, effort)

    def _cool(self, routes: Ints, target: Ints, effort: float) -> Ints | None:
        tuning = self._tuning
        scale, best = self._scale(target), routes.copy()
        state = self._state(scale, pull=2 * scale + self._dearest)
        steps = effort * routes.size * tuning.scheduling_steps[self._drives]
        stages = max(tuning.stages, math.ceil(steps / tuning.steps_a_call))
        # Where the order of the stops is free, nothing beats each at its cheapest.
        goal = -math.inf if self._drives else np.vdot(self._cheapest, target) + 1e-9 * scale
        nothing = annealing.CutBounds._make(np.empty((0,) * axes) for axes in (2, 2, 2, 3))
        for temperature in scale * np.geomspace(*tuning.scheduling_temperature, stages):
            state[TEMPERATURE] = temperature
            self._anneal(nothing, target, math.ceil(steps / stages), 0, state, routes, best, best)
            if state[BEST] <= goal:
                break
        return best if state[BEST] < math.inf else None

    def improve(self, plan: Plan, minima: Sequence[Minimum], ticks: float) -> Ints:
        """Anneal for about so many ticks, on a surrogate of the second stage around `minima`."""
        problem, run, tuning = self._problem, self._run, self._tuning
        self._take_fleet(plan.types)
        second_stage = _SecondStage(problem, minima, self._counts(plan.routes))
        routes, best, proposal = (c_array(plan.routes, np.int64).copy() for _ in range(3))
        scale, started = self._scale(second_stage.counts), run.ticks
        state = self._state(scale, pull=0.0)
        hot, cold = tuning.improving_temperature
        lowest, quiet = math.inf, 0
        while (done := (run.ticks - started) / ticks) < 1:
            state[TEMPERATURE] = scale * hot * (cold / hot) ** done
            state[BEST] = lowest - second_stage.value
            steps = quiet + tuning.steps_a_call // tuning.stages
            parts = second_stage.counts, steps, quiet, state, routes, best, proposal
            proposed = self._anneal(second_stage.cuts(), *parts)
            if state[annealing.FAULTS] > 1e-6:
                state[PENALTY] = min(tuning.breach_growth * state[PENALTY], state[DEAREST])
            lowest, before = state[BEST] + second_stage.value, run.ticks
            allowance = state[annealing.ALLOWANCE]
            if proposed and second_stage.consider(self._counts(proposal), allowance):
                routes[:] = proposal
            # For so many steps the stops only change their order, which gets as much time as their
            # choice did, if it matters.
            quiet = self._drives * (run.ticks - before) // tuning.step_ticks
        return best

    def _anneal(
        self,
        cuts: annealing.CutBounds,
        target: Ints,
        steps: int,
        quiet: int,
        state: Floats,
        *routes: Ints,
    ) -> bool:
        self._run.deadline.check()
        before, target = state[STEPS], c_array(target, np.int64)
        parts = self._data, cuts, target, steps, int(quiet), self._random, state
        proposed = routes[0].size > 0 and annealing.anneal(*parts, *routes)
        made = int(state[STEPS] - before)
        self._run.ticks += self._tuning.call_ticks + self._tuning.step_ticks * made
        if self._run.monitor.has_plan and self._run.monitor.report_is_due:
            self._run.monitor.report()
        return proposed

    def _state(self, scale: float, pull: float) -> Floats:
        """The kernel's first state. `pull` is the price of missing a stop of the target."""
        state, dearest = np.zeros(STEPS + 1), self._tuning.dearest_breach * (scale + self._dearest)
        state[[PULL, PENALTY, DEAREST, BEST]] = pull, scale + pull, dearest, math.inf
        return state

    def _counts(self, routes: Ints) -> Ints:
        stage = self._problem.first_stage
        fleet = self._data.types, len(stage.vehicle_types)
        return stage.instance.by_block(count_vehicles(routes, stage.num_sites, *fleet))

    def _take_fleet(self, types: Ints) -> None:
        stage = self._problem.first_stage
        fixed = sum(stage.vehicle_types[k].fixed_cost for k in types.tolist())
        budget = stage.budget - fixed
        self._data = self._data._replace(budget=float(budget), types=c_array(types, np.int64))

    def _scale(self, counts: Ints) -> float:
        """About the whole cost for each stop. Temperatures are shares of this."""
        monitor = self._run.monitor
        size = min(monitor.size, self._tuning.usual_cost) or self._tuning.usual_cost
        return size / max(int(counts.sum()), 1)


class _SecondStage:
    """The second stage of a timetable that keeps changing, and the latest cuts on it."""

    def __init__(self, problem: SearchProblem, minima: Sequence[Minimum], counts: Ints) -> None:
        self._levels, self._surrogate = problem.unary_levels, Surrogate(problem, minima)
        run = problem.run
        self._softness = run.tuning.local_search.softness[0] * run.size
        self._accept(counts, self._surrogate.cuts(counts))
        self._cuts = np.repeat(self._here[..., None], run.tuning.annealing.remembered_cuts, axis=2)
        self._made = np.zeros(len(counts), dtype=np.int64)

    def cuts(self) -> annealing.CutBounds:
        slopes = c_array(self._cuts[:, SLOPES:])
        heights = self._cuts[:, CONSTANT] + np.einsum("bjk,bj->bk", slopes, self.counts)
        heights = c_array((heights - self._here[:, VALUE, None]).clip(max=0.0))
        return annealing.CutBounds(*self._margins, heights, slopes)

    def consider(self, counts: Ints, allowance: float) -> bool:
        """Move to `counts` if that adds less than `allowance`."""
        table = self._surrogate.cuts(counts)
        changed = np.flatnonzero((counts != self.counts).any(axis=1))
        self._made[changed] += 1
        slots = self._made[changed] % self._cuts.shape[2]
        self._cuts[changed, :, slots] = self._gradient @ table[changed]
        value = self._surrogate.risk(table[..., VALUE].sum(axis=0), self._softness)[0]
        if pays := value - self.value < allowance:
            self._accept(counts, table)
        return pays

    def _accept(self, counts: Ints, table: Floats) -> None:
        self.counts, totals = counts, table[..., VALUE].sum(axis=0)
        self.value, self._gradient = self._surrogate.risk(totals, self._softness)
        self._here = self._gradient @ table
        margins = (-table[..., SLOPES:],) * 2
        if self._levels is not None:
            margins = self._surrogate.margins(counts, self._levels)
        self._margins = c_array(self._gradient @ margins[0]), c_array(self._gradient @ margins[1])


def _timetable_data(problem: SearchProblem) -> annealing.TimetableData:
    """The first stage as the annealing kernel reads it. Each search puts in its own fleet."""
    stage = problem.first_stage
    rows, vehicle_types, sites = stage.rows, stage.vehicle_types, stage.num_sites
    quantities = rows.first_capped + len(rows.cap)
    entries = csr_array((rows.factor, (rows.quantity, rows.row)), (quantities, len(rows.floor)))
    members = np.ones(len(rows.member)), (rows.member, rows.group)
    groups = csr_array(members, (rows.stops.size, len(rows.cap)))

    def priced(legs: str) -> Floats:
        distance = np.array([getattr(each.roads, legs) for each in vehicle_types])
        rate = np.array([each.driving_cost for each in vehicle_types])
        cost = (np.nan_to_num(distance, posinf=0.0).T * rate).T
        return c_array(np.where(distance < np.inf, cost, np.inf))

    def integers(values: ArrayLike) -> Ints:
        return c_array(values, np.int64)

    return annealing.TimetableData(
        day=vehicle_types[0].roads.day,
        waiting=problem.stops_per_period,
        budget=math.inf,
        stay_reward=stage.stay_reward,
        types=integers([]),
        shift=integers([each.roads.shift for each in vehicle_types]),
        stop_cost=c_array(stage.stop_cost),
        least=c_array(rows.least),
        most=c_array(rows.most),
        travel=integers(stage.travel),
        between=priced("between"),
        to_site=priced("to_site"),
        from_site=priced("from_site"),
        neighbours=integers(problem.clusters.neighbours[:sites] % sites),
        row_lower=c_array(rows.floor),
        first_entry=integers(entries.indptr),
        row=integers(entries.indices),
        factor=c_array(entries.data),
        first_group=integers(groups.indptr),
        group=integers(groups.indices),
        cap=c_array(rows.cap),
    )
