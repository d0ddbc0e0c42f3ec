"""Choose and run the searches for one model."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.period import MANY_SITES
from mfrsp.solvers.fast.regions import Regions
from mfrsp.solvers.fast.relaxation import Relaxation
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
        with suppress(StoppedError):
            _search(task, Incumbent(task, (instance.min_fleet, model.max_fleet), monitor.offer))


def _search(task: Task, best: Incumbent) -> None:
    monitor = task.monitor
    best.guess()
    best.offer(monitor.plan.vehicles)
    monitor.report()
    many_sites = task.num_sites >= MANY_SITES
    apart = task.overnight and (task.num_periods > 1 or many_sites)
    tied = any(term.ties_periods for term in task.terms)
    if apart and not tied:
        Split(task, task.terms, best.fleet, best.vehicles, monitor.offer).run()
        best.offer(monitor.plan.vehicles)
    if monitor.closed:
        return

    relaxation = Relaxation(task, max(abs(best.cost), 1.0))
    tree = Tree(relaxation, Brancher(task), best, lambda: 0.999 * monitor.tolerance)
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
        parts = [
            (term.weight * share, term.witness(tangent.weights, tangent.note))
            for term, minimum in zip(task.terms, best.minima, strict=True)
            for share, tangent in minimum.support
        ]
        known = [(weight, part) for weight, part in parts if part is not None]
        if len(known) < len(parts):
            return
        if witness is not None:
            known = [
                (0.5, (witness.demand, witness.weights)),
                *((weight / 2, part) for weight, part in known),
            ]
        witness = ScenarioTerm.mix(task.terms[0].network, known)
        Split(task, [witness], best.fleet, last, lambda vehicles, _: best.offer(vehicles)).run()
