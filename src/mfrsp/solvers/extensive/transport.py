"""The second stage of one scenario in one period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Piece
from mfrsp.arrays import Floats
from mfrsp.recourse import Network
from mfrsp.solvers.pyomo.session import Session


def add_transport(
    session: Session,
    block: Any,
    network: Network,
    period: int,
    piece: Piece,
    parked: Sequence[Any],
    rho: Any,
) -> None:
    """Fill `block` with the transportation problem of `piece`, whose cost is `block.cost`.

        cost = sum c[i, j] served[l, i, j] + sum penalty[l, i] short[l, i]
        sum_j served[l, i, j] + short[l, i] = demand[l, i] + rho * demand_per_rho[l, i]
        sum_li served[l, i, j] <= C[j] * parked[j] + standing[j]
        sum_l served[l, i, j] <= standing[j] + (the most that i asks for beyond it) * parked[j]

    The last rows cut off no plan, but without them the LP bound is far weaker.
    """
    asked, useful, peak = _extent(network, piece)
    most = peak.tolist()

    block.short = pyo.Var(_indices(asked), within=pyo.NonNegativeReals)
    # Each is made as its row first names it, so that the clock is heeded meanwhile.
    block.served = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    block.cost = pyo.Var()
    served = block.served

    block.demand = pyo.Constraint(pyo.Any)
    costs = []
    for (layer, i), short in block.short.items():
        session.pulse()
        demand = float(piece.demand[layer, i])
        if slope := float(piece.demand_per_rho[layer, i]):
            demand += slope * rho
        sites = np.flatnonzero(useful[layer, i])
        flows = [served[layer, i, j] for j in sites.tolist()]
        block.demand[layer, i] = pyo.quicksum(flows) + short == demand
        prices = [*network.cost[i, sites].tolist(), float(piece.penalty[layer, i])]
        costs += [price * amount for price, amount in zip(prices, [*flows, short], strict=True)]

    block.capacity = pyo.Constraint(pyo.Any)
    block.reach = pyo.Constraint(pyo.Any)
    for (j,) in _indices(useful.any(axis=(0, 1))):
        session.pulse()
        layers: dict[int, list[Any]] = {}
        for layer, i in _indices(useful[:, :, j]):
            layers.setdefault(i, []).append(served[layer, i, j])
        load = pyo.quicksum(flow for flows in layers.values() for flow in flows)
        capacity = float(network.capacities[j])
        standing = float(network.standing[period % len(network.standing), j])
        block.capacity[j] = load <= capacity * parked[j] + standing
        for i, flows in layers.items():
            if standing < most[i] < capacity + standing:
                block.reach[i, j] = (
                    pyo.quicksum(flows) <= (most[i] - standing) * parked[j] + standing
                )

    block.total = pyo.Constraint(expr=block.cost == pyo.quicksum(costs))
    session.add(block)


def transport_size(network: Network, piece: Piece) -> int:
    """About how many variables and rows `add_transport` makes."""
    asked, useful, most = _extent(network, piece)
    reach = useful.any(axis=0) & (most[:, None] < network.capacities)
    return int(np.count_nonzero(useful) + np.count_nonzero(reach) + 2 * asked.sum())


def _extent(network: Network, piece: Piece) -> tuple[Any, Any, Floats]:
    """Which layers x customers ask at all, which sites may serve them, and each customer's most."""
    at_greatest_rho = piece.demand + network.shortage_cost * piece.demand_per_rho
    asked = (piece.demand > 0) | (at_greatest_rho > 0)
    # It never pays to serve a unit for more than its penalty.
    useful = asked[:, :, None] & (network.cost < piece.penalty[:, :, None])
    return asked, useful, np.maximum(piece.demand.sum(axis=0), at_greatest_rho.sum(axis=0))


def _indices(mask: Any) -> list[tuple[int, ...]]:
    return [tuple(index) for index in np.argwhere(mask).tolist()]
