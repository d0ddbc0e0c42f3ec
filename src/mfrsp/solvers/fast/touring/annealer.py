"""Drive `recourse.annealing`: lay out given stops, or improve a timetable on its true cost."""

import math

import numpy as np
from scipy.sparse import csr_array

from mfrsp.ambiguity.pricing import Minimum
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.recourse import annealing
from mfrsp.recourse.annealing import ALLOWANCE, BEST, HEAT, PENALTY, PULL, STEPS, Ground, Outlook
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
        self._drives = problem.first_stage.drives_matter
        # Blocks x sites: the cheapest stop, with its drives if it is alone in a shift.
        legs = np.nan_to_num(ground.to_site + ground.from_site, posinf=0.0)
        costs = (ground.stop_cost + legs).reshape(problem.num_periods, -1, problem.num_sites)
        self._cheapest, self._dearest = costs.min(axis=1), float(np.abs(costs).max())

    def lay_out(self, target: Ints, fleet: int, effort: float = 1.0) -> Ints | None:
        """Routes whose stops in each block are as near to `target` as the rules allow."""
        tuning, (blocks, sites) = self._tuning, target.shape
        slots = np.full((blocks, fleet * self._ground.waiting), NOT_PARKED)
        for own, stops in zip(slots, target, strict=True):
            wanted = np.repeat(np.arange(sites), stops)[: len(own)]
            own[: len(wanted)] = wanted
        routes = plain(
            np.hstack(list(slots.reshape(blocks, fleet, self._ground.waiting))), np.int64
        )

        scale, best = self._scale(target), routes.copy()
        state = _state(pull=2 * scale + self._dearest, penalty=2 * scale, best=math.inf)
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

    def improve(self, routes: Ints, minima: list[Minimum], work: float) -> Ints:
        """Anneal for about this much work, on a surrogate of the second stage around `minima`."""
        problem, run, tuning = self._problem, self._run, self._tuning
        judge = _Judge(problem, run, minima, self._counts(routes))
        routes, best, proposal = (np.array(routes, dtype=np.int64, order="C") for _ in range(3))
        scale, started = self._scale(judge.counts), run.work
        state = _state(pull=0.0, penalty=scale, best=math.inf)
        hot, cold = tuning.improving_heat
        lowest, quiet = math.inf, 0
        while (done := (run.work - started) / work) < 1:
            state[HEAT], state[BEST] = scale * hot * (cold / hot) ** done, lowest - judge.value
            steps = quiet + tuning.annealing_run // tuning.layout_stages
            parts = judge.counts, steps, quiet, state, routes, best, proposal
            proposed = self._anneal(judge.outlook(), *parts)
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
        self._run.work += self._tuning.kernel_ticks
        self._run.work += self._tuning.step_ticks * int(state[STEPS] - before)
        return proposed

    def _counts(self, routes: Ints) -> Ints:
        stage = self._problem.first_stage
        return stage.instance.by_block(count_vehicles(routes, stage.num_sites))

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


def _state(pull: float, penalty: float, best: float) -> Floats:
    state = np.zeros(STEPS + 1)
    state[[PULL, PENALTY, BEST]] = pull, penalty, best
    return state


def _ground(problem: SearchProblem) -> Ground:
    stage = problem.first_stage
    rows, roads = stage.rows, stage.roads
    quantities = rows.first_capped + len(rows.cap)
    entries = csr_array((rows.factor, (rows.quantity, rows.row)), (quantities, len(rows.floor)))
    group, stop = rows.memberships()
    groups = csr_array((np.ones(len(stop)), (stop, group)), (rows.stops.size, len(rows.cap)))
    drives = roads.between, roads.to_site, roads.from_site
    return Ground._make(
        [
            roads.day,
            roads.shift,
            problem.stops_per_period,
            *map(plain, (stage.stop_cost, rows.least, rows.most)),
            plain(roads.travel, np.int64),
            *(
                np.where(d < np.inf, stage.driving_cost * np.nan_to_num(d, posinf=0), d)
                for d in drives
            ),
            plain(problem.clusters.neighbours, np.int64),
            plain(rows.floor),
            *(plain(each, np.int64) for each in (entries.indptr, entries.indices)),
            plain(entries.data),
            *(plain(each, np.int64) for each in (groups.indptr, groups.indices)),
            plain(rows.cap),
        ]
    )
