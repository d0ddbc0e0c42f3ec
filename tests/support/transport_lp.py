"""The second stage as an LP written from its definition."""

import numpy as np
from scipy.optimize import linprog


def transport_cost(cost, capacity, penalty, vehicles, demand):
    """Least cost of serving rows x sites `cost`.

    A fractional count k + phi is k + 1 vehicles for a share phi of the time and k for the rest.
    """
    whole = np.floor(vehicles)
    shares = np.concatenate([1 - (vehicles - whole), vehicles - whole])
    room = capacity * shares * np.concatenate([whole, whole + 1])
    cost = np.hstack([cost, cost])
    rows, sites = cost.shape
    objective = np.concatenate([cost.ravel(), np.broadcast_to(penalty, rows)])
    meet = np.hstack([np.kron(np.eye(rows), np.ones(sites)), np.eye(rows)])
    load = np.hstack([np.tile(np.eye(sites), rows), np.zeros((sites, rows))])
    bounds = [(0, cap) for cap in np.outer(demand, shares).ravel()] + [(0, None)] * rows
    result = linprog(objective, load, room, meet, demand, bounds)
    assert result.status == 0
    return result.fun


def cost_with_capacity(cost, capacity, penalty, demand):
    """Least cost of serving from `capacity` by site. No flow crosses an infinite `cost`."""
    rows, sites = cost.shape
    meet = np.hstack([np.kron(np.eye(rows), np.ones(sites)), np.eye(rows)])
    load = np.hstack([np.tile(np.eye(sites), rows), np.zeros((sites, rows))])
    objective = np.concatenate([cost.ravel(), np.broadcast_to(penalty, rows)])
    way = objective < np.inf
    result = linprog(objective[way], load[:, way], capacity, meet[:, way], demand)
    assert result.status == 0
    return result.fun
