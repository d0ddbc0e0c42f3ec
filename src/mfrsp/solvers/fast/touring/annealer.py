"""Drive `recourse.annealing`: lay out given stops, or improve a timetable on its true cost."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mfrsp.ambiguity.terms.pricing import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Plan
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.recourse import annealing
from mfrsp.recourse.annealing import (
    ALLOWANCE,
    BEST,
    DEAREST,
    FAULTS,
    HEAT,
    PENALTY,
    PULL,
    STEPS,
    Ground,
    Outlook,
)
from mfrsp.recourse.network import CONSTANT, SLOPES, VALUE, plain
from mfrsp.solvers.fast.heuristics.surrogate import Surrogate
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


class Annealer:
    """Both searches keep the fleet, and return only routes that keep the rules' rows."""

    def __init__(self, problem: SearchProblem, run: Run) -> None:
        self._problem, self._run, self._tuning = problem, run, run.tuning
        self._ground = ground = _ground(problem)
        self._random = np.ones(1, dtype=np.int64)
        self._drives = problem.first_stage.order_matters
        # Blocks x stations: the cheapest stop, with its drives if it is alone in a shift.
        legs = np.nan_to_num(ground.to_site + ground.from_site, posinf=0.0)
        costs = ground.stop_cost[:, None] + legs
        costs = costs.reshape(problem.num_periods, -1, problem.num_sites)
        self._cheapest, self._dearest = costs.min(axis=1), float(np.abs(costs).max())

    def lay_out(self, target: Ints, types: Ints, effort: float = 1.0) -> Ints | None:
        """Routes for vehicles of these `types`, as near to the `target` stops as is allowed."""
        waiting = self._ground.waiting
        self._take_fleet(types)
        routes = np.full((len(types), len(target), waiting), NOT_PARKED, dtype=np.int64)
        left = target.reshape(len(target), len(self._ground.shift), -1).copy()
        for block, own in enumerate(left):
            # A vehicle repeats its stops of the block before where it can, which saves moves.
            for (vehicle, period), site in np.ndenumerate(routes[:, block - 1]):
                if site != NOT_PARKED and own[types[vehicle], site]:
                    routes[vehicle, block, period] = site
                    own[types[vehicle], site] -= 1
            for kind, stops in enumerate(own):
                free = np.argwhere((routes[:, block] == NOT_PARKED) & (types == kind)[:, None])
                sites = np.repeat(np.arange(len(stops)), stops)[: len(free)]
                routes[free[: len(sites), 0], block, free[: len(sites), 1]] = sites
        return self._cool(routes.reshape(len(types), len(target) * waiting), target, effort)

    def _cool(self, routes: Ints, target: Ints, effort: float) -> Ints | None:
        tuning = self._tuning
        scale, best = self._scale(target), routes.copy()
        state = self._state(scale, pull=2 * scale + self._dearest)
        steps = effort * routes.size * tuning.layout_steps[self._drives]
        stages = max(tuning.layout_stages, math.ceil(steps / tuning.annealing_run))
        # Where the order of the stops is free, nothing beats each at its cheapest.
        goal = -math.inf if self._drives else np.vdot(self._cheapest, target) + 1e-9 * scale
        nothing = Outlook._make(np.empty((0,) * axes) for axes in (2, 2, 2, 3))
        for heat in scale * np.geomspace(*tuning.layout_heat, stages):
            state[HEAT] = heat
            self._anneal(nothing, target, math.ceil(steps / stages), 0, state, routes, best, best)
            if state[BEST] <= goal:
                break
        return best if state[BEST] < math.inf else None

    def improve(self, plan: Plan, minima: list[Minimum], work: float) -> Ints:
        """Anneal for about this much work, on a surrogate of the second stage around `minima`."""
        problem, run, tuning = self._problem, self._run, self._tuning
        self._take_fleet(plan.types)
        judge = _Judge(problem, run, minima, self._counts(plan.routes))
        routes, best, proposal = (
            np.array(plan.routes, dtype=np.int64, order="C") for _ in range(3)
        )
        scale, started = self._scale(judge.counts), run.work
        state = self._state(scale, pull=0.0)
        hot, cold = tuning.improving_heat
        lowest, quiet = math.inf, 0
        while (done := (run.work - started) / work) < 1:
            state[HEAT], state[BEST] = scale * hot * (cold / hot) ** done, lowest - judge.value
            steps = quiet + tuning.annealing_run // tuning.layout_stages
            parts = judge.counts, steps, quiet, state, routes, best, proposal
            proposed = self._anneal(judge.outlook(), *parts)
            if state[FAULTS] > 1e-6:
                state[PENALTY] = min(tuning.breach_growth * state[PENALTY], state[DEAREST])
            lowest, before = state[BEST] + judge.value, run.work
            if proposed and judge.consider(self._counts(proposal), state[ALLOWANCE]):
                routes[:] = proposal
            # Where the order of the stops matters, it gets as much work as their choice.
            quiet = self._drives * (run.work - before) // tuning.step_ticks
        return best

    def _anneal(
        self, outlook: Outlook, target: Ints, steps: int, quiet: int, state: Floats, *routes: Ints
    ) -> bool:
        self._run.check_clock()
        before, target = state[STEPS], plain(target, np.int64)
        parts = self._ground, outlook, target, steps, int(quiet), self._random, state
        proposed = routes[0].size > 0 and annealing.anneal(*parts, *routes)
        self._run.work += self._tuning.annealing_ticks
        if self._run.monitor.has_plan and self._run.monitor.report_is_due:
            self._run.monitor.report()
        self._run.work += self._tuning.step_ticks * int(state[STEPS] - before)
        return proposed

    def _state(self, scale: float, pull: float) -> Floats:
        state, dearest = np.zeros(STEPS + 1), self._tuning.dearest_breach * (scale + self._dearest)
        state[[PULL, PENALTY, DEAREST, BEST]] = pull, scale + pull, dearest, math.inf
        return state

    def _counts(self, routes: Ints) -> Ints:
        stage = self._problem.first_stage
        fleet = self._ground.kind, len(stage.kinds)
        return stage.instance.by_block(count_vehicles(routes, stage.num_sites, *fleet))

    def _take_fleet(self, types: Ints) -> None:
        stage = self._problem.first_stage
        fixed = sum(stage.kinds[k].fixed_cost for k in types.tolist())
        budget = stage.budget - fixed
        self._ground = self._ground._replace(budget=float(budget), kind=plain(types, np.int64))

    def _scale(self, counts: Ints) -> float:
        """About the whole cost for each stop. Heats are shares of this."""
        monitor = self._run.monitor
        size = min(monitor.size, self._tuning.usual_cost) or self._tuning.usual_cost
        return size / max(int(counts.sum()), 1)


class _Judge:
    """The second stage of a timetable that keeps changing, and the latest cuts on it."""

    def __init__(
        self, problem: SearchProblem, run: Run, minima: list[Minimum], counts: Ints
    ) -> None:
        self._berths, self._surrogate = problem.berths, Surrogate(problem, run, minima)
        self._softness = run.tuning.softness[0] * (run.monitor.size or 1.0)
        self._accept(counts, self._surrogate.cuts(counts))
        self._cuts = np.repeat(self._here[..., None], run.tuning.remembered_cuts, axis=2)
        self._made = np.zeros(len(counts), dtype=np.int64)

    def outlook(self) -> Outlook:
        slopes = plain(self._cuts[:, SLOPES:])
        heights = self._cuts[:, CONSTANT] + np.einsum("bjk,bj->bk", slopes, self.counts)
        heights = plain((heights - self._here[:, VALUE, None]).clip(max=0.0))
        return Outlook(*self._margins, heights, slopes)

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
        if self._berths is not None:
            margins = self._surrogate.margins(counts, self._berths)
        self._margins = plain(self._gradient @ margins[0]), plain(self._gradient @ margins[1])


def _ground(problem: SearchProblem) -> Ground:
    """For no vehicles yet."""
    stage = problem.first_stage
    rows, kinds, sites = stage.rows, stage.kinds, stage.num_sites
    quantities = rows.first_capped + len(rows.cap)
    entries = csr_array((rows.factor, (rows.quantity, rows.row)), (quantities, len(rows.floor)))
    members = np.ones(len(rows.member)), (rows.member, rows.group)
    groups = csr_array(members, (rows.stops.size, len(rows.cap)))

    def priced(legs: str) -> Floats:
        distance = np.array([getattr(kind.roads, legs) for kind in kinds])
        rate = np.array([kind.driving_cost for kind in kinds])
        cost = (np.nan_to_num(distance, posinf=0.0).T * rate).T
        return plain(np.where(distance < np.inf, cost, np.inf))

    def whole(values: ArrayLike) -> Ints:
        return plain(values, np.int64)

    return Ground(
        day=kinds[0].roads.day,
        waiting=problem.stops_per_period,
        budget=math.inf,
        stay_reward=stage.stay_reward,
        kind=whole([]),
        shift=whole([kind.roads.shift for kind in kinds]),
        stop_cost=plain(stage.stop_cost),
        least=plain(rows.least),
        most=plain(rows.most),
        travel=whole(stage.travel),
        between=priced("between"),
        to_site=priced("to_site"),
        from_site=priced("from_site"),
        neighbours=whole(problem.clusters.neighbours[:sites] % sites),
        floor=plain(rows.floor),
        first_entry=whole(entries.indptr),
        row=whole(entries.indices),
        factor=plain(entries.data),
        first_group=whole(groups.indptr),
        group=whole(groups.indices),
        cap=plain(rows.cap),
    )
