"""Choose and run the searches for one model."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.problem.checks import Floats
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.period import MANY_SITES
from mfrsp.solvers.fast.regions import Regions
from mfrsp.solvers.fast.relaxation import Relaxation, RescaleError
from mfrsp.solvers.fast.split import Split
from mfrsp.solvers.fast.task import StoppedError, Task
from mfrsp.solvers.fast.tree import Tree
from mfrsp.solvers.monitor import Monitor

# Nodes that the one tree gets before the periods are tried apart.
_HEAD_START = 40
_WITNESS_ROUNDS = 4


def solve_fast(model: Model, monitor: Monitor) -> None:
    """Search until the monitor is closed or stopped."""
    if monitor.closed:
        return
    instance, threads = model.instance, model.settings.threads
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as workers:
        task = Task(
            terms=model.terms,
            travel=instance.travel_periods.copy(),
            fixed_cost=instance.fixed_cost,
            stay_reward=instance.stay_reward,
            mean_demand=model.demand.mean,
            most_vehicles=model.max_fleet,
            regions=Regions(model.network),
            monitor=monitor,
            workers=workers,
        )
        best = Incumbent(task, (instance.min_fleet, model.max_fleet), monitor.offer)
        with suppress(StoppedError):
            best.guess()
            while True:
                with suppress(RescaleError):
                    return _search(task, best)


def _search(task: Task, best: Incumbent) -> None:
    monitor = task.monitor
    best.offer(monitor.plan.vehicles)
    monitor.report()
    many_sites = task.num_sites >= MANY_SITES
    apart = task.overnight and (task.num_periods > 1 or many_sites)
    tied = any(term.ties_periods for term in task.terms)
    centre = None
    if apart and not tied:
        Split(task, task.terms, best.fleet, best.vehicles, monitor.offer).run()
        best.offer(monitor.plan.vehicles)
    elif many_sites and not apart:
        centre = _ignore_travel(task, best)
    if monitor.closed:
        return

    tree = Tree(Relaxation(task), Brancher(task), best, lambda: 0.999 * monitor.tolerance, centre)
    if apart and tied:
        _grow(tree, monitor, 0 if many_sites else _HEAD_START)
        _split_under_witnesses(task, best)
    _grow(tree, monitor, math.inf)


def _grow(tree: Tree, monitor: Monitor, nodes: float) -> None:
    while not (monitor.closed or tree.finished or tree.nodes >= nodes):
        tree.step()
        monitor.prove(tree.bound)
    monitor.prove(tree.bound)


def _split_under_witnesses(task: Task, best: Incumbent) -> None:
    """Bound a model whose CVaR or radius ties the periods, by fixing what the adversary does.

    Against the best plan's worst case the periods are independent. Their optima bound the model
    from below and make a new plan; its worst case is mixed in for the next round.
    """
    monitor, witness, last = task.monitor, None, None
    for _ in range(_WITNESS_ROUNDS):
        if monitor.closed or best.vehicles is last:
            return
        last = best.vehicles
        if (witness := _witness(task, best, witness)) is None:
            return
        Split(task, [witness], best.fleet, last, lambda vehicles, _: best.offer(vehicles)).run()


def _ignore_travel(task: Task, best: Incumbent) -> Floats | None:
    """A quick bound and plan from pretending that moves are overnight, and a centre to cut at."""
    if (witness := _witness(task, best, None)) is None:
        return None
    split = Split(task, [witness], best.fleet, best.vehicles, lambda plan, _: best.round(plan))
    average = split.run(brief=True).mean(axis=0)
    best.polish()
    return np.tile(average, (task.num_periods, 1))


def _witness(task: Task, best: Incumbent, earlier: ScenarioTerm | None) -> ScenarioTerm | None:
    """The best plan's worst case as a mean over fixed scenarios, half and half with `earlier`."""
    parts = [] if earlier is None else [(0.5, (earlier.demand, earlier.weights))]
    for term, minimum in zip(task.terms, best.minima, strict=True):
        for share, tangent in minimum.support:
            if (part := term.witness(tangent.weights, tangent.note)) is None:
                return None
            parts.append((term.weight * share * (1.0 if earlier is None else 0.5), part))
    return ScenarioTerm.mix(task.terms[0].network, parts)
