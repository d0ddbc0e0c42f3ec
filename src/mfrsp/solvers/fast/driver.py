"""Choose and run the searches for one model."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.regions import Regions
from mfrsp.solvers.fast.relaxation import Relaxation
from mfrsp.solvers.fast.split import Split
from mfrsp.solvers.fast.task import StoppedError, Task
from mfrsp.solvers.fast.tree import Tree
from mfrsp.solvers.monitor import Monitor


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
            best = Incumbent(task, (instance.min_fleet, model.max_fleet), monitor.offer)
            best.guess()
            best.offer(monitor.plan.vehicles)
            if task.overnight and task.num_periods > 1 and not any(t.ties_periods for t in task.terms):
                Split(task, best, [(term.weights, np.zeros(0)) for term in task.terms]).run()
            if not monitor.closed:
                _search_together(task, best)


def _search_together(task: Task, best: Incumbent) -> None:
    monitor = task.monitor
    best.offer(monitor.plan.vehicles)
    relaxation = Relaxation(task, max(abs(best.cost), 1.0))
    tree = Tree(relaxation, Brancher(task), best, lambda: 0.999 * monitor.tolerance)
    monitor.tree = tree
    while not (monitor.closed or tree.finished):
        tree.step()
        monitor.prove(tree.bound)
    if tree.bound >= best.cost:
        monitor.prove(monitor.objective)
    monitor.prove(tree.bound)
