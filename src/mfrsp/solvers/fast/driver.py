"""Choose and run the searches for one model."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse import StoppedError
from mfrsp.solvers.fast.bounds.decoupling import fix_worst_case, one_period
from mfrsp.solvers.fast.bounds.overnight import PeriodsApart
from mfrsp.solvers.fast.cuts.relaxation import Relaxation, RescaleError
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.masters.dense import UnstableError
from mfrsp.solvers.fast.moving import search_with_moves
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.touring.search import search_tours
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree
from mfrsp.solvers.fast.tuning import Tuning
from mfrsp.solvers.monitor import Monitor


def solve_fast(model: Model, monitor: Monitor, tuning: Tuning | None = None) -> None:
    """Search until the monitor is closed or stopped."""
    if monitor.closed:
        return
    threads = model.settings.threads
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as workers:
        run = Run(monitor, tuning or Tuning(), workers, threads)
        solve = _solve_plain if model.first_stage.plain else search_tours
        with suppress(StoppedError):
            solve(SearchProblem.of(model, run.tuning), run)


def _solve_plain(whole: SearchProblem, run: Run) -> None:
    """Every search from here on takes short cuts that hold for the paper's first stage alone."""
    monitor, problem = run.monitor, _one_period_for_all(whole)

    def report(vehicles: Ints, cost: float) -> None:
        minima = best.minima if problem is whole and vehicles is best.vehicles else ()
        monitor.offer(np.broadcast_to(vehicles, (whole.num_periods, whole.num_sites)), cost, minima)

    best = Incumbent(problem, run, problem.first_stage.fleet, report)
    with monitor.grace():
        best.guess()
    monitor.report()
    best.offer(monitor.vehicles[: problem.num_periods])
    while True:
        try:
            return _search(problem, run, best)
        except RescaleError:
            continue
        except UnstableError:
            run.dense = False


def _one_period_for_all(problem: SearchProblem) -> SearchProblem:
    """If all periods are alike, the best placing for one is best for all, and nothing moves."""
    term, *others = problem.terms
    if others or not isinstance(term, ScenarioTerm) or not term.is_steady:
        return problem
    stop_cost = problem.first_stage.stop_cost.sum(axis=0, keepdims=True)
    return replace(
        problem.with_first_stage(stop_cost=stop_cost),
        terms=[replace(one_period(term, 0), weight=problem.num_periods * term.weight)],
        mean_demand=problem.mean_demand[:1],
    )


def _search(problem: SearchProblem, run: Run, best: Incumbent) -> None:
    monitor, tuning, stage = run.monitor, run.tuning, problem.first_stage
    many_sites = problem.num_sites >= tuning.many_sites
    apart = stage.overnight and (problem.num_periods > 1 or many_sites)
    coupled = any(term.ties_periods for term in problem.terms)
    guess = None
    if apart and not coupled:
        PeriodsApart(problem, run, problem.terms, best.vehicles, best.report).search()
        if not monitor.closed:
            best.offer(monitor.vehicles[: problem.num_periods])
    elif not apart and (many_sites or problem.num_periods * problem.num_sites > tuning.many_stops):
        guess = _ignore_travel(problem, run, best)
    if monitor.closed:
        return

    if not (stage.overnight or stage.parked):
        return search_with_moves(problem, run, best, guess)

    relaxation = Relaxation(problem, run)
    tree = Tree(
        relaxation,
        Brancher(problem, tuning),
        best,
        lambda: tuning.tree_tolerance * monitor.tolerance,
        best.centre(relaxation.master, guess),
        slack=tuning.parked_slack if stage.parked else None,
    )
    if apart and coupled:
        tree.grow(0 if many_sites else tuning.coupled_head_start)
        _solve_against_worst_cases(problem, run, best)
    tree.grow(math.inf)


def _solve_against_worst_cases(problem: SearchProblem, run: Run, best: Incumbent) -> None:
    """Bound a model whose CVaR or radius couples the periods, by fixing what the adversary does.

    Against the best plan's worst case the periods are independent. Their optima bound the model
    from below and make a new plan; its worst case is mixed in for the next round.
    """
    worst, last = None, None
    for _ in range(run.tuning.worst_case_rounds):
        if run.monitor.closed or best.vehicles is last:
            return
        last = best.vehicles
        if (worst := fix_worst_case(problem.terms, best.minima, worst)) is None:
            return
        PeriodsApart(problem, run, [worst], last, lambda plan, _: best.offer(plan)).search()


def _ignore_travel(problem: SearchProblem, run: Run, best: Incumbent) -> Floats | None:
    """A quick bound and plan from pretending that moves are overnight, and counts to cut at."""
    if (worst := fix_worst_case(problem.terms, best.minima)) is None:
        return None
    apart = PeriodsApart(problem, run, [worst], best.vehicles, lambda plan, _: best.round(plan))
    average = apart.search(brief=True).mean(axis=0)
    best.polish()
    return np.tile(average, (problem.num_periods, 1))
