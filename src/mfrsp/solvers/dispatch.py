"""The public `solve` and `price`."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from mfrsp.ambiguity import Model
from mfrsp.first_stage.spacing import space_out
from mfrsp.problem import Demand, Fact, InputError, Instance, Plan, Progress, Solution
from mfrsp.problem.plan import require_plan
from mfrsp.problem.solution import Status
from mfrsp.recourse import warm_up
from mfrsp.solvers import settings_among
from mfrsp.solvers.benders import give_first_plan, solve_benders
from mfrsp.solvers.feasibility import require_some_plan
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.proof import check_bound, rounding
from mfrsp.solvers.scaling import scale
from mfrsp.solvers.tuning import DEFAULT_TUNING, Tuning


def solve(
    instance: Instance,
    demand: Demand,
    model: str = "mad",
    *,
    formulation: str = "exact",
    method: str = "auto",
    radius: float | None = None,
    mean_weight: float = 1.0,
    cvar_level: float = 0.95,
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int = 1,
    solver: str = "appsi_highs",
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    multi_cut: bool = True,
    lower_bound_rows: bool = True,
    order_vehicles: bool = True,
    order_first_sites: bool = True,
    tuning: Tuning = DEFAULT_TUNING,
    **parameters: Any,
) -> Solution:
    """Find the best fleet and routes, with a proven bound on how much better any could be.

    They minimise

        first-stage cost + Theta * sup E[Q] + (1 - Theta) * sup CVaR_kappa[Q]

    within the instance's rules. The first stage is the fixed, stop and driving costs less the stay
    reward, and Q is the cost of assignment and shortage over the horizon.

    Parameters
    ----------
    model
        What the suprema range over: "sp" (the samples), "mad" (all distributions with the
        range, mean and mean absolute deviation) or "wasserstein" (those near the samples).
    formulation
        "exact", or "published" for the paper's relaxation, which overstates the worst case.
    method
        "auto" (branch-and-Benders-cut), "extensive" (one Pyomo model) or "decomposition" (the
        paper's algorithm, for the published formulation).
    radius
        The Wasserstein radius (eps), in units of demand. Other models ignore it.
    mean_weight, cvar_level
        Theta, the weight of the mean cost; and kappa: the CVaR is the mean of the costliest
        1 - kappa of outcomes.
    gap
        Stop once (objective - bound) / |objective| is this small; less than 1e-7 counts as 1e-7.
    time_limit
        Seconds. At the limit, or on Ctrl-C, the best plan is returned with its gap.
    threads
        The most that the solve may use.
    solver
        The Pyomo solver behind the methods "extensive" and "decomposition".
    start
        A plan to improve on. One that breaks a rule or the fleet bounds is ignored.
    progress
        Called a few times a second, or once an iteration, with the bound and the best cost.
    multi_cut, lower_bound_rows, order_vehicles, order_first_sites
        Switches of method "decomposition": a cut for each period, the lower-bound inequalities,
        and the two families of symmetry-breaking constraints.
    tuning
        The numbers that steer method "auto", and the first plan of the others.
    **parameters
        The options that a model declares for itself. Other models ignore them.

    Raises
    ------
    InputError
        If a value is bad, or the values do not fit together. It is an `InfeasibleError` if no
        plan keeps all the rules, and a `NoPlanError` if the time limit ends before any plan keeps
        them.
    RuntimeError
        If a bound turns out to be above the cost of a plan, so that nothing is proven.
    """
    settings = settings_among(locals())
    if not isinstance(tuning, Tuning):
        raise InputError(
            f"tuning is a {type(tuning).__name__}; give an mfrsp.Tuning, such as "
            'mfrsp.Tuning().replace(search={"many_sites": 100}).'
        )
    started = time.perf_counter()
    original = Model(instance, demand, settings)
    scaled, money = scale(original)
    if start is not None:
        require_plan("start", start)
        start.require_fit(instance, original.num_periods)
    adaptive, spent = any(term.adaptive for term in scaled.terms), time.perf_counter() - started
    search = _method(method, tuning)
    warm_up(adaptive, Fact.SIMPLE_FLOW not in scaled.first_stage.facts)

    monitor = Monitor(scaled, money, progress, spent)
    with monitor.deadline.catching_interrupts(), monitor.deadline.enforced(scaled.network):
        if start is not None:
            monitor.offer(scaled.first_stage.tidy(start.routes, start.types))
        if method != "auto":
            give_first_plan(scaled, monitor, tuning)
        search(scaled, monitor)
    require_some_plan(monitor)
    return _conclude(original, monitor, money)


def price(
    instance: Instance,
    demand: Demand,
    plan: Plan,
    model: str = "mad",
    *,
    formulation: str = "exact",
    radius: float | None = None,
    mean_weight: float = 1.0,
    cvar_level: float = 0.95,
    **parameters: Any,
) -> float:
    """The objective of any plan, even one that breaks rules. The options are those of `solve`."""
    chosen = Model(instance, demand, settings_among(locals()))
    require_plan("plan", plan)
    plan.require_fit(instance, chosen.num_periods)
    return chosen.evaluate(plan)


def _method(name: str, tuning: Tuning) -> Callable[[Model, Monitor], None]:
    # Imported on demand: Pyomo takes most of a second to load.
    if name == "extensive":
        from mfrsp.solvers.extensive import solve_extensive

        return solve_extensive
    if name == "decomposition":
        from mfrsp.solvers.decomposition import solve_decomposition

        return solve_decomposition
    return partial(solve_benders, tuning=tuning)


def _conclude(original: Model, monitor: Monitor, money: float) -> Solution:
    """Check the incumbent and evaluate it again, on the caller's own numbers."""
    best, deadline = space_out(monitor.model.first_stage, monitor.plan()), monitor.deadline
    plan = Plan.from_routes(original.instance, best.routes, best.types)
    if not original.first_stage.allows(plan):
        raise RuntimeError(f"The best plan, {plan}, breaks a rule. This is a fault in mfrsp.")
    # The monitor's cost is exact too, but for the last bits. It stands in when time is short.
    if monitor.evaluation_seconds > 0.3 + (0 if deadline.interrupted else deadline.remaining):
        objective, minima = money * monitor.objective, monitor.incumbent.best.minima
    else:
        objective, minima = original.evaluate_with_minima(plan)
    original.remember(plan, minima)
    allowance = rounding(original, money * monitor.size)
    check_bound(money * monitor.bound, objective, allowance, "The final bound")
    bound = min(money * monitor.bound, objective)

    status: Status
    if monitor.closed:
        status = "optimal"
        if monitor.objective - monitor.bound <= monitor.noise:
            bound = objective
    elif deadline.interrupted:
        status = "interrupted"
    elif deadline.stopped:
        status = "time_limit"
    else:
        raise RuntimeError(
            f"The search ended at a cost of {objective:.10g} with a bound of only {bound:.10g}. "
            "The costs may span too many orders of magnitude; ask for a larger gap."
        )
    if original.settings.method == "auto" or not monitor.history:
        monitor.report()
    return Solution(
        status=status,
        objective=objective,
        bound=bound,
        plan=plan,
        settings=original.settings,
        seconds=deadline.elapsed,
        iterations=monitor.iterations,
        history=tuple(monitor.history),
        _analyst=original,
    )
