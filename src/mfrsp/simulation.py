"""Score a fixed plan on scenarios that it was not made for."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.problem import InputError, Instance, Plan, checks
from mfrsp.problem.checks import Floats
from mfrsp.problem.plan import require_plan
from mfrsp.recourse import Network

if TYPE_CHECKING:
    import pandas as pd

# Demands in one piece of work: small enough for the cache, large enough to hide Python.
_CHUNK = 60_000


def simulate(
    instance: Instance, plan: Plan, scenarios: ArrayLike | Iterator[ArrayLike], threads: int = 1
) -> "pd.DataFrame":
    """Serve each scenario at least cost with the plan's vehicles.

    Parameters
    ----------
    scenarios
        Scenarios x periods x customers; they may lie outside the range planned for. An iterator
        of such arrays is read one at a time, so that any number fit in memory.

    Returns
    -------
    A row a scenario: total_cost, first_stage_cost, second_stage_cost, assignment_cost,
    shortage_cost, demand and unmet_demand.
    """
    import pandas as pd

    network = _network(instance, plan)

    def serve(chunk: Floats) -> Floats:
        service = network.serve(plan.vehicles, chunk)
        return np.array([service.assignment_cost, service.unmet, chunk.sum(axis=(1, 2))])

    parts = [np.empty((3, 0))]
    with ThreadPoolExecutor(checks.count("threads", threads, least=1)) as pool:
        for block in scenarios if isinstance(scenarios, Iterator) else [scenarios]:
            values = _checked(instance, plan, block)
            step = max(1, _CHUNK // (plan.num_periods * instance.num_customers))
            chunks = (values[at : at + step] for at in range(0, len(values), step))
            parts.extend(map(serve, chunks) if threads == 1 else pool.map(serve, chunks))

    assignment, unmet, demand = np.concatenate(parts, axis=1)
    first_stage, shortage = plan.first_stage_cost(instance), instance.shortage_cost * unmet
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
    """Periods x customers: the mean unmet demand. Scenarios are equally likely by default.

    Where two customers are equally dear to serve, which of them goes short is arbitrary.
    """
    network, values = _network(instance, plan), _checked(instance, plan, scenarios)
    if probabilities is None:
        probabilities = np.ones(len(values)) / max(len(values), 1)
    weights = checks.array("probabilities", probabilities, "scenarios")
    checks.require_shape("probabilities", weights, (len(values),), "there is one a scenario")
    if abs(weights.sum() - 1) > 1e-6:
        raise InputError(f"probabilities add up to {weights.sum():g}; divide them by their sum.")
    return network.serve(plan.vehicles, values, weights).unmet_by_place


def _network(instance: Instance, plan: Plan) -> Network:
    require_plan("plan", plan)
    plan.require_fit(instance, plan.num_periods)
    return Network(instance.unit_cost, instance.capacity, instance.shortage_cost)


def _checked(instance: Instance, plan: Plan, scenarios: ArrayLike) -> Floats:
    values = checks.as_floats("scenarios", scenarios, "scenarios x periods x customers")
    shape = (len(values), plan.num_periods, instance.num_customers)
    why = f"the plan has {shape[1]} periods and the instance {shape[2]} customers"
    checks.require_shape("scenarios", values, shape, why)
    checks.require_amounts("scenarios", values)
    return values
