"""Choose and run the searches for one model."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import Berths
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.dense_master import UnstableError
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.moving import search_with_moves
from mfrsp.solvers.fast.period import MANY_SITES, one_period
from mfrsp.solvers.fast.regions import Regions
from mfrsp.solvers.fast.relaxation import Relaxation, RescaleError
from mfrsp.solvers.fast.split import Split
from mfrsp.solvers.fast.task import StoppedError, Task
from mfrsp.solvers.fast.tree import Tree
from mfrsp.solvers.fast.witness import witness
from mfrsp.solvers.monitor import Monitor

# Nodes that the one tree gets before the periods are tried apart.
_HEAD_START = 40
_WITNESS_ROUNDS = 4

# From this many periods x sites on, the LP with moves is slow to give its first bound.
_MANY_STOPS = 2000

# No move can evade a branch on a parked fleet, so it pays to branch early.
_PARKED_SLACK = 0.5

# Berths are used if this share of the customers have a home, if the costs' short cuts add up to
# less than the second share, and if a site has no more than this many on average.
_AT_HOME, _SHORT_CUTS, _MOST_BERTHS = 0.5, 0.02, 8
# Finding the short cuts takes customers x sites steps a home, and does not heed the clock.
_MOST_STEPS = 1e8


def solve_fast(model: Model, monitor: Monitor) -> None:
    """Search until the monitor is closed or stopped."""
    if monitor.closed:
        return
    threads, periods = model.settings.threads, model.demand.num_periods
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as workers:
        task = _one_period_for_all(_task(model, monitor, workers))

        def report(vehicles: Ints, cost: float) -> None:
            monitor.offer(np.broadcast_to(vehicles, (periods, task.num_sites)), cost)

        best = Incumbent(task, (model.instance.min_fleet, model.max_fleet), report)
        with suppress(StoppedError):
            best.guess()
            best.offer(monitor.vehicles[: task.num_periods])
            monitor.report()
            while True:
                try:
                    return _search(task, best)
                except RescaleError:
                    continue
                except UnstableError:
                    task.dense = False


def _task(model: Model, monitor: Monitor, workers: Executor | None) -> Task:
    return Task(
        terms=model.terms,
        travel=model.instance.travel_periods.copy(),
        fixed_cost=model.instance.fixed_cost,
        stay_reward=np.full(model.instance.num_sites, model.instance.stay_reward, dtype=float),
        mean_demand=np.sum([term.weight * term.typical_demand for term in model.terms], axis=0),
        most_vehicles=model.max_fleet,
        regions=Regions(model.network),
        monitor=monitor,
        berths=_berths(model),
        workers=workers,
    )


def _berths(model: Model) -> Berths | None:
    """The berths, if they fit the costs and are worth their columns."""
    network, peak = model.network, model.demand.upper.max(axis=0)
    crowded = np.ceil(peak / network.capacity).sum() > (_MOST_BERTHS - 1) * network.cost.shape[1]
    if crowded or min(network.cost.shape) * network.cost.size > _MOST_STEPS:
        return None
    berths = Berths(network, peak)
    fitting = (berths.home >= 0).mean() >= _AT_HOME and berths.short_cuts < _SHORT_CUTS
    return berths if fitting else None


def _one_period_for_all(task: Task) -> Task:
    """If all periods are alike, the best placing for one is best for all, and nothing moves."""
    term, *others = task.terms
    if others or not isinstance(term, ScenarioTerm) or not term.is_steady:
        return task
    periods, first = task.num_periods, one_period(term, 0)
    return replace(
        task,
        terms=[replace(first, weight=periods * term.weight)],
        stay_reward=periods * task.stay_reward,
        mean_demand=task.mean_demand[:1],
    )


def _search(task: Task, best: Incumbent) -> None:
    monitor = task.monitor
    many_sites = task.num_sites >= MANY_SITES
    apart = task.overnight and (task.num_periods > 1 or many_sites)
    tied = any(term.ties_periods for term in task.terms)
    centre = None
    if apart and not tied:
        Split(task, task.terms, best.fleet, best.vehicles, best.report).run()
        best.offer(monitor.vehicles[: task.num_periods])
    elif not apart and (many_sites or task.num_periods * task.num_sites > _MANY_STOPS):
        centre = _ignore_travel(task, best)
    if monitor.closed:
        return

    if not (task.overnight or task.parked):
        return search_with_moves(task, best, centre)

    parts = Relaxation(task), Brancher(task), best, lambda: 0.999 * monitor.tolerance, centre
    tree = Tree(*parts, slack=_PARKED_SLACK if task.parked else None)
    if apart and tied:
        tree.grow(0 if many_sites else _HEAD_START)
        _split_under_witnesses(task, best)
    tree.grow(math.inf)


def _split_under_witnesses(task: Task, best: Incumbent) -> None:
    """Bound a model whose CVaR or radius ties the periods, by fixing what the adversary does.

    Against the best plan's worst case the periods are independent. Their optima bound the model
    from below and make a new plan; its worst case is mixed in for the next round.
    """
    monitor, worst, last = task.monitor, None, None
    for _ in range(_WITNESS_ROUNDS):
        if monitor.closed or best.vehicles is last:
            return
        last = best.vehicles
        if (worst := witness(task.terms, best.minima, worst)) is None:
            return
        Split(task, [worst], best.fleet, last, lambda vehicles, _: best.offer(vehicles)).run()


def _ignore_travel(task: Task, best: Incumbent) -> Floats | None:
    """A quick bound and plan from pretending that moves are overnight, and a centre to cut at."""
    if (worst := witness(task.terms, best.minima)) is None:
        return None
    split = Split(task, [worst], best.fleet, best.vehicles, lambda plan, _: best.round(plan))
    average = split.run(brief=True).mean(axis=0)
    best.polish()
    return np.tile(average, (task.num_periods, 1))
