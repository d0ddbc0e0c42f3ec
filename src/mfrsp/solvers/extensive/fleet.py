"""The first stage: whole numbers of vehicles, joined by a flow through time and space."""

from typing import Any

import pyomo.environ as pyo

from mfrsp.ambiguity import Model
from mfrsp.solvers.pyomo_session import Session


def add_fleet(session: Session, model: Model) -> Any:
    """Add `fleet.parked[t, j]` and the moves between stops, and return their cost.

        parked[t, j] = sum_k move[t, j, k]                         in all periods but the last
        parked[t, k] = sum_j move[t - 1 - travel[j, k], j, k]      in all but the first

    To stay is to move from j to j. Whole numbers of parked vehicles admit a whole flow, so the
    moves are continuous.
    """
    program, instance = session.program, model.instance
    periods, sites = range(model.demand.num_periods), range(instance.num_sites)
    travel = instance.travel_periods.tolist()

    fleet = program.fleet = pyo.Block()
    fleet.parked = pyo.Var(periods, sites, within=pyo.Integers, bounds=(0, model.max_fleet))
    fleet.size = pyo.Var(bounds=(instance.min_fleet, model.max_fleet))
    fleet.start = pyo.Constraint(expr=fleet.size == pyo.quicksum(fleet.parked[0, j] for j in sites))
    session.add(fleet)

    program.leaving = pyo.Block(pyo.Any)
    for t in periods[:-1]:
        for j in sites:
            stop = program.leaving[t, j]
            reachable = [k for k in sites if t + 1 + travel[j][k] in periods]
            stop.move = pyo.Var(reachable, within=pyo.NonNegativeReals)
            moves = pyo.quicksum(stop.move.values())
            stop.balance = pyo.Constraint(expr=fleet.parked[t, j] == moves)
            session.add(stop)

    program.arriving = pyo.Block(pyo.Any)
    for t in periods[1:]:
        for k in sites:
            stop = program.arriving[t, k]
            origins = [(t - 1 - travel[j][k], j) for j in sites if travel[j][k] < t]
            moves = pyo.quicksum(program.leaving[origin].move[k] for origin in origins)
            stop.balance = pyo.Constraint(expr=fleet.parked[t, k] == moves)
            session.add(stop)

    stays = pyo.quicksum(fleet.parked.values())
    return instance.fixed_cost * fleet.size - instance.stay_reward * stays
