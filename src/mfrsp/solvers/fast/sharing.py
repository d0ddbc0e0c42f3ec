"""Share the work between three searches.

The tree over all plans always ends, and is the quickest if it needs few nodes. The Lagrangian
bound, from the periods apart, usually proves far more. A parked fleet proves next to nothing, but
its LP is a period's size, and its best plans are seldom more than a move or two from the best.
"""

import numpy as np

from mfrsp.solvers.fast.bounds.by_fleet import FleetBounds
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.tree.search import Tree


def share_work(
    problem: SearchProblem,
    run: Run,
    best: Incumbent,
    tree: Tree,
    by_fleet: FleetBounds,
    parked: Tree | None,
) -> None:
    """Search until the monitor is closed."""
    monitor, tuning = run.monitor, run.tuning
    start = max(run.work, tuning.least_start_work * problem.num_periods)
    on_fleets = on_parked = exchanged_at = 0
    root, credit = tree.bound, 0.0
    delay = tuning.lagrangian_delay[any(term.level is not None for term in problem.terms)]
    counted = min(delay * start, start + tuning.longest_delay)
    while not (monitor.closed or tree.finished):
        if tree.nodes > tuning.exchange_growth * exchanged_at:
            exchanged_at = tree.nodes
            tree.exchange(by_fleet.fleets, by_fleet.bounds)
        before, cutoff = run.work, best.cost - monitor.tolerance
        left = max(cutoff - tree.bound, monitor.noise)
        share = min(
            np.interp(left / max(cutoff - root, monitor.noise), *tuning.share_by_tree),
            np.interp((cutoff - by_fleet.estimate) / left, *tuning.share_by_estimate),
        )
        credit += share * max(before - counted, 0)
        counted = max(before, counted)
        if on_fleets < credit and not by_fleet.resting:
            by_fleet.step()
            on_fleets += run.work - before
        elif parked and not parked.finished and on_parked < tuning.parked_share * before:
            parked.step()
            on_parked += run.work - before
        else:
            tree.step()
        monitor.prove(tree.bound)
    monitor.prove(tree.bound)
