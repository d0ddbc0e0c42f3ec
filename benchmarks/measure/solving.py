"""Time a solve or a calibration."""

import math
import signal
from pathlib import Path

import numpy as np

import mfrsp
from benchmarks import problems
from benchmarks.measure.timing import Unavailable, timed
from mfrsp.calibration import PAPER_RADII
from mfrsp.recourse import warm_up


def solve(cell, parked=False, repeats=1, **options):
    """Of several solves from scratch, the one whose time is the median is reported."""
    instance, demand = problems.problem(cell)
    instance = instance.parked() if parked else instance
    options |= problems.model_options(cell, demand)
    _load(options, tours="service" in cell)
    runs = [timed(lambda: _solve_or_none(instance, demand, options)) for _ in range(repeats)]
    solution, times = sorted(runs, key=lambda run: run[1]["seconds"])[repeats // 2]
    if solution is None:
        nothing = dict.fromkeys(["objective", "gap", "first_plan"], math.inf)
        return {**times, **nothing, "status": "no_plan", "bound": -math.inf, "trace": []}

    # The solve's own clock leaves out its checks and scaling, which count here.
    outside = times["seconds"] - solution.seconds
    trace = []
    for row in solution.history:
        if not trace or row.gap < trace[-1][1]:
            trace.append((row.seconds + outside, row.gap))
    # Running no vehicles does not count as a first plan.
    idle = _idle_cost(instance, demand, options)
    plans = [row.seconds + outside for row in solution.history if _is_plan(row.objective, idle)]
    plans.append(times["seconds"] if _is_plan(solution.objective, idle) else math.inf)
    return {
        **times,
        "first_plan": plans[0],
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound,
        "gap": solution.gap,
        "fleet_size": solution.plan.fleet_size,
        "iterations": solution.iterations,
        "trace": [*trace, (times["seconds"], solution.gap)],
    }


def solve_in_checkout(cell, checkout, **options):
    """`solve` by the library of another checkout, which the runner has put on the path."""
    if checkout is None:
        raise Unavailable("no --checkout was given")
    if not Path(mfrsp.__file__).is_relative_to(checkout):
        raise RuntimeError(f"mfrsp was imported from {mfrsp.__file__}, and not from {checkout}.")
    return solve(cell, **options)


def calibrate(cell, gap, time_limit):
    """The limit is on the whole calibration, which Ctrl-C ends."""
    instance, demand = problems.problem(cell)
    calibrate_radius = mfrsp.calibrate_radius
    _load({"model": "wasserstein", "radius": 1})

    def work():
        try:
            found = calibrate_radius(instance, demand, PAPER_RADII, gap=gap, time_limit=None)
            return found.scores["gap"].max()
        except KeyboardInterrupt:
            return math.inf

    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.setitimer(signal.ITIMER_REAL, time_limit)
    worst, times = timed(work)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return {**times, "gap": worst}


def _is_plan(cost, idle):
    return cost < math.inf and not math.isclose(cost, idle, rel_tol=1e-6)


def _idle_cost(instance, demand, options):
    periods = demand.num_periods * getattr(instance, "waiting_periods", 1)
    nobody = mfrsp.Plan.from_routes(instance, np.empty((0, periods), dtype=int))
    priced = ("model", "formulation", "radius", "mean_weight", "cvar_level")
    return mfrsp.price(instance, demand, nobody, **{k: options[k] for k in priced if k in options})


def _solve_or_none(instance, demand, options):
    try:
        return mfrsp.solve(instance, demand, **options)
    # An older checkout always has a plan, and no such error.
    except getattr(mfrsp, "NoPlanError", ()):
        return None


def _load(options, tours=False):
    """Keep compilation and imports off the clock, by solving a toy in the same way."""
    warm_up()
    toy = mfrsp.Instance(9 * (1 - np.eye(2)), np.zeros((2, 2)), 5, 4, 1, 5)
    toy = toy.replace(driving_cost=0.1) if tours else toy
    mfrsp.solve(toy, mfrsp.Demand(samples=[4 * np.eye(2)]), **options | {"time_limit": None})
