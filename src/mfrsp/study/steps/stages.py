"""Prove a loose gap first, and tighter ones while there is time.

A search that aims at 0.01% can take many times as long to pass 1% as one that aims at 1%. Each
stage is therefore a solve of its own, which starts from the best plan so far.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from mfrsp.problem import Progress, Solution
from mfrsp.problem.solution import relative_gap
from mfrsp.solvers.proof import check_bound
from mfrsp.study.tasks import Stage

# How far the tolerances of any method may lift a bound, as a share of the cost.
_ROUNDING = 1e-4


def solve_in_stages(solve: Callable[..., Solution], stages: Sequence[Stage]) -> Solution:
    """The best plan and bound of all stages, on one clock. Ctrl-C raises `KeyboardInterrupt`.

    The first stage that misses its gap is the last. The status is "optimal" only if the gap of
    the final stage is proven.
    """
    best: Solution | None = None
    for gap, time_limit in stages:
        if best is not None and best.gap <= gap:
            continue
        start = None if best is None else best.plan
        latest = solve(gap=gap, time_limit=time_limit, start=start)
        if latest.status == "interrupted":
            raise KeyboardInterrupt
        best = latest if best is None else _joined(best, latest)
        if latest.status != "optimal" and best.gap > gap:
            return best
    assert best is not None
    return replace(best, status="optimal")


def _joined(first: Solution, second: Solution) -> Solution:
    cheaper = second if second.objective < first.objective else first
    proven = max(first.bound, second.bound)
    allowance = _ROUNDING * max(abs(cheaper.objective), 1)
    check_bound(proven, cheaper.objective, allowance, "The bound of one stage")

    history = list(first.history)
    for step in second.history:
        objective = min(step.objective, first.objective)
        bound = min(max(step.bound, first.bound), objective)
        seconds, iteration = first.seconds + step.seconds, first.iterations + step.iteration
        history.append(
            Progress(seconds, iteration, bound, objective, relative_gap(objective, bound))
        )
    return replace(
        cheaper,
        status=second.status,
        bound=min(proven, cheaper.objective),
        seconds=first.seconds + second.seconds,
        iterations=first.iterations + second.iterations,
        history=tuple(history),
    )
