"""Choose and run the searches for one model."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.fast.bounds.adversary import Adversary
from mfrsp.solvers.fast.bounds.by_fleet import FleetBounds
from mfrsp.solvers.fast.bounds.decoupling import one_period
from mfrsp.solvers.fast.bounds.overnight import PeriodsApart
from mfrsp.solvers.fast.cuts.relaxation import Relaxation, RescaleError
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.masters.dense import UnstableError
from mfrsp.solvers.fast.moving import search_with_moves
from mfrsp.solvers.fast.opening import open_search
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.sharing import share_work
from mfrsp.solvers.fast.touring.keeper import Keeper
from mfrsp.solvers.fast.touring.search import search_tours
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree
from mfrsp.solvers.fast.tuning import Tuning
from mfrsp.solvers.monitor import Monitor


def solve_fast(model: Model, monitor: Monitor, tuning: Tuning | None = None) -> None:
    """Search until the monitor is closed. Raises `StoppedError` if it is stopped first."""
    if monitor.closed or model.settings.time_limit == 0:
        return
    threads = model.settings.threads
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as workers:
        run = Run(monitor, tuning or Tuning(), workers, threads)
        solve = _solve_plain if model.first_stage.plain else search_tours
        solve(SearchProblem.of(model, run.tuning), run)


def give_first_plan(model: Model, monitor: Monitor) -> None:
    """Give the monitor a first plan, so that another method has one however soon it is stopped."""
    run = Run(monitor)
    problem, stage = SearchProblem.of(model, run.tuning), model.first_stage
    best = (
        Incumbent(problem, run, stage.fleet, monitor.offer) if stage.plain else Keeper(problem, run)
    )
    with monitor.grace():
        best.guess()


def _solve_plain(whole: SearchProblem, run: Run) -> None:
    """Every search from here on takes short cuts that hold for the paper's first stage alone."""
    monitor, problem = run.monitor, _one_period_for_all(whole)

    def report(vehicles: Ints, cost: float) -> None:
        minima = best.minima if problem is whole and vehicles is best.vehicles else ()
        monitor.offer(np.broadcast_to(vehicles, (whole.num_periods, whole.num_sites)), cost, minima)

    best = Incumbent(problem, run, problem.first_stage.fleet, report)
    known = open_search(problem, run, best)
    monitor.report()
    best.offer(monitor.vehicles[: problem.num_periods])
    while True:
        try:
            return _search(problem, run, best, known)
        except RescaleError:
            continue
        except UnstableError:
            run.dense = False


def _one_period_for_all(problem: SearchProblem) -> SearchProblem:
    """If all periods are alike, the best placing for one is best for all, and nothing moves."""
    term, *others = problem.terms
    if others or not term.is_steady:
        return problem
    stop_cost = problem.first_stage.stop_cost.sum(axis=0, keepdims=True)
    return replace(
        problem.with_first_stage(stop_cost=stop_cost),
        terms=[replace(one_period(term, 0), weight=problem.num_periods * term.weight)],
        mean_demand=problem.mean_demand[:1],
    )


def _search(problem: SearchProblem, run: Run, best: Incumbent, known: Floats) -> None:
    """`known` has a bound on each fleet in the range."""
    monitor, tuning, stage = run.monitor, run.tuning, problem.first_stage
    many_sites = problem.num_sites >= tuning.many_sites
    apart = stage.overnight and (problem.num_periods > 1 or many_sites)
    coupled = any(term.ties_periods for term in problem.terms)
    guess = None
    if apart and not coupled:
        PeriodsApart(problem, run, problem.terms, best.vehicles, known, best.report).search()
        if not monitor.closed:
            best.offer(monitor.vehicles[: problem.num_periods])
    elif many_sites or (not apart and problem.num_periods * problem.num_sites > tuning.many_stops):
        guess = _ignore_ties(problem, run, best, known)
    if monitor.closed:
        return

    if not (stage.overnight or stage.parked):
        return search_with_moves(problem, run, best, guess, known)

    parts = relaxation, _, _ = Relaxation(problem, run), Brancher(problem, tuning), best
    tree = Tree(
        *parts,
        lambda: tuning.tree_tolerance * monitor.tolerance,
        best.centre(relaxation.master, guess),
        slack=tuning.parked_slack if stage.parked else None,
    )
    if apart and coupled:
        by_fleet = FleetBounds(*parts, tree.centre, known)
        # With many sites the tree's cuts are too slow to be of use, unless all else fails.
        while many_sites and not (monitor.closed or by_fleet.resting):
            by_fleet.step()
        tree.grow(tuning.coupled_head_start)
        share_work(problem, run, best, tree, by_fleet, None)
    tree.grow(math.inf)


def _ignore_ties(problem: SearchProblem, run: Run, best: Incumbent, known: Floats) -> Floats | None:
    """Quick bounds and plans from the periods apart, as if moves were overnight and the adversary
    kept to the best plan's worst case. Raises `known` by fleet, and returns counts to cut at.
    """
    best.recentre()
    if any(term.rough.scenarios() is None for term in problem.terms):
        return None
    adversary = Adversary(problem, run)
    terms = adversary.terms(adversary.learn(best.minima))
    counts = PeriodsApart(problem, run, terms, best.vehicles, known).search(brief=True)
    best.round(counts)
    if problem.first_stage.overnight:
        return counts.astype(np.float64)
    best.recentre()
    best.polish()
    return np.tile(counts.mean(axis=0), (problem.num_periods, 1))
