"""Score a fixed plan on scenarios that it was not made for."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats, Ints
from mfrsp.deadline import watched
from mfrsp.problem import InputError, Instance, Plan, checks
from mfrsp.problem.plan import require_plan
from mfrsp.recourse import Network

if TYPE_CHECKING:
    import pandas as pd

# Demands in one piece of work: small enough for the cache, large enough to hide Python.
_CHUNK = 60_000


class Flows(NamedTuple):
    """The mean demand served, as a list of the entries of blocks x customers x sites above 0."""

    block: Ints
    customer: Ints
    site: Ints
    amount: Floats


def simulate(
    instance: Instance, plan: Plan, scenarios: ArrayLike | Iterator[ArrayLike], threads: int = 1
) -> "pd.DataFrame":
    """Serve each scenario at least cost with the plan's vehicles.

    Parameters
    ----------
    scenarios
        Scenarios x periods of the demand x customers; they may lie outside the range planned for.
        An iterator of such arrays is read one at a time, so that any number fit in memory.

    Returns
    -------
    A row a scenario: total_cost, first_stage_cost, second_stage_cost, assignment_cost,
    shortage_cost, demand and unmet_demand.
    """
    _require_fit(instance, plan)
    network, stops, _ = _in_use(instance, plan)
    threads = checks.count("threads", threads, least=1)
    parts = [np.empty((4, 0))]
    with ThreadPoolExecutor(threads) as pool:
        for block in scenarios if isinstance(scenarios, Iterator) else [scenarios]:
            values = _shaped(instance, plan, block)
            parts.append(_serve(network, stops, values, pool, threads))

    return cost_table(plan.first_stage_cost(instance), *np.concatenate(parts, axis=1))


def cost_table(
    first_stage: float, demand: Floats, assignment: Floats, shortage: Floats, unmet: Floats
) -> "pd.DataFrame":
    """The table of `simulate`, from its parts by scenario."""
    import pandas as pd

    return pd.DataFrame(
        {
            "total_cost": first_stage + assignment + shortage,
            "first_stage_cost": np.full(len(unmet), float(first_stage)),
            "second_stage_cost": assignment + shortage,
            "assignment_cost": assignment,
            "shortage_cost": shortage,
            "demand": demand,
            "unmet_demand": unmet,
        }
    )


def expected_shortage(
    instance: Instance, plan: Plan, scenarios: ArrayLike, probabilities: ArrayLike | None = None
) -> Floats:
    """The mean unmet demand under a plan, as periods of the demand x customers.

    Scenarios are equally likely by default. Where two customers are equally dear to serve, which
    of them goes short is arbitrary.
    """
    return simulate_in_detail(instance, plan, scenarios, probabilities)[1]


def expected_service(
    instance: Instance, plan: Plan, scenarios: ArrayLike, probabilities: ArrayLike | None = None
) -> Floats:
    """The mean demand that each site serves, as periods of the demand x customers x sites.

    The arguments are those of `expected_shortage`. Between equally dear sites it is arbitrary.
    """
    _, unmet, flows = simulate_in_detail(instance, plan, scenarios, probabilities)
    served = np.zeros((*unmet.shape, instance.num_sites))
    np.add.at(served, flows[:3], flows.amount)
    return served


def simulate_in_detail(
    instance: Instance, plan: Plan, scenarios: ArrayLike, probabilities: ArrayLike | None
) -> tuple["pd.DataFrame", Floats, Flows]:
    """What `simulate`, `expected_shortage` and `expected_service` find, in one pass."""
    values = checked_scenarios(instance, plan, scenarios)
    weights = checked_probabilities(probabilities, len(values))
    network, stops, sites = _in_use(instance, plan)
    totals, unmet, flows = np.zeros((4, len(values))), np.zeros(values.shape[1:]), []
    for block in range(len(stops)):
        own = slice(block, block + 1)
        service = network.serve(stops[own], values[:, own], weights, by_site=True, periods=own)
        totals += service[:4]
        unmet[own] = service.unmet_by_place
        at = np.nonzero(service.served)
        flows.append((at[0] + block, at[1], sites[at[2]], service.served[at]))
    table = cost_table(plan.first_stage_cost(instance), *totals)
    return table, unmet, Flows(*map(np.concatenate, zip(*flows, strict=True)))


def _in_use(instance: Instance, plan: Plan) -> tuple[Network, Ints, Ints]:
    """The network of only those stations that have capacity, the stops at them, and their sites."""
    stops = plan.stops(instance)
    standing = np.zeros(stops.shape)
    standing[:, : instance.num_sites] = instance.standing_by_block(plan.num_periods)
    used = np.flatnonzero((stops + standing).any(axis=0))
    used = used if len(used) else np.zeros(1, dtype=np.int64)
    types, sites = np.divmod(used, instance.num_sites)
    capacity = np.array([each.capacity for each in instance.types])[types]
    costs = instance.unit_cost[:, sites], capacity, instance.shortage_costs
    return watched(Network(*costs, standing[:, used])), stops[:, used], sites


def checked_scenarios(instance: Instance, plan: Plan, scenarios: ArrayLike) -> Floats:
    """The scenarios as an array, once they and the plan are known to fit the instance."""
    _require_fit(instance, plan)
    values = _shaped(instance, plan, scenarios)
    checks.require_amounts("scenarios", values)
    return values


def checked_probabilities(probabilities: ArrayLike | None, scenarios: int) -> Floats:
    """One for each scenario; by default, all the same."""
    if probabilities is None:
        probabilities = np.ones(scenarios) / max(scenarios, 1)
    weights = checks.array("probabilities", probabilities, "scenarios")
    checks.require_shape("probabilities", weights, (scenarios,), "there is one a scenario")
    if abs(weights.sum() - 1) > 1e-6:
        raise InputError(f"probabilities add up to {weights.sum():g}; divide them by their sum.")
    return weights


def _serve(network: Network, stops: Ints, values: Floats, pool: Executor, threads: int) -> Floats:
    """Each scenario's demand, two costs and unmet demand. The caller is one thread."""
    totals, vehicles = np.empty((4, len(values))), stops.astype(np.float64)
    step = max(1, _CHUNK // math.prod(values.shape[1:]))
    # The threads share this iterator, so each takes whichever chunk is next.
    starts = iter(range(0, len(values), step))

    def work() -> None:
        for first in starts:
            part = slice(first, first + step)
            totals[:, part] = network.serve(vehicles, values[part])[:4]

    helpers = [pool.submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        # Use it up, so that after Ctrl-C the helpers find nothing left to do.
        list(starts)
    for helper in helpers:
        helper.result()
    if np.isnan(totals[0]).any():
        checks.require_amounts("scenarios", values)
        raise InputError(
            "scenarios add up to more than a float holds; use a larger unit of demand."
        )
    return totals


def _require_fit(instance: Instance, plan: Plan) -> None:
    require_plan("plan", plan)
    plan.require_fit(instance, plan.num_periods)


def _shaped(instance: Instance, plan: Plan, scenarios: ArrayLike) -> Floats:
    values = checks.as_floats("scenarios", scenarios, "scenarios x periods x customers")
    waiting = instance.waiting_periods
    shape = (len(values), plan.num_periods // waiting, instance.num_customers)
    unit = "periods" if waiting == 1 else f"blocks of {waiting} periods"
    why = f"the plan has {shape[1]} {unit} and the instance {shape[2]} customers"
    checks.require_shape("scenarios", values, shape, why)
    return values
