"""Good prices for one period and a fixed fleet, without solving any transportation problem.

At prices lambda, no placing of m vehicles costs less than lambda . W minus the m largest
marginal earnings K_j(k + 1) - K_j(k) (see `cuts`). The volume algorithm (Barahona and Anbil)
climbs that bound. With hundreds of sites, a thousand of its steps cost less than a few rounds of
cuts at a fractional point, and the average of its placings is near the relaxation's optimum.
"""

import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.compiling import kernel, routine

# Entries of `state`.
BOUND, PACE, FAILURES = 0, 1, 2

_MEMORY = 0.95


@routine
def _rank(
    cost: Floats, price: Floats, near: Ints, count: int, profit: Floats, customer: Ints
) -> int:
    """List the customers that a site could serve at a profit, best first. Returns how many."""
    size = 0
    for q in range(count):
        i = near[q]
        gain = price[i] - cost[i]
        if gain > 0:
            place = size
            while place > 0 and profit[place - 1] < gain:
                profit[place], customer[place] = profit[place - 1], customer[place - 1]
                place -= 1
            profit[place], customer[place] = gain, i
            size += 1
    return size


@kernel
def climb(
    site_cost: Floats,
    site_order: Ints,
    capacity: float,
    shortage_cost: Floats,
    demand: Floats,
    weights: Floats,
    fleet: int,
    target: float,
    steps: int,
    state: Floats,
    prices: Floats,
    unserved: Floats,
    average: Floats,
    earnings: Floats,
) -> None:
    """Take `steps` steps from scenarios x customers `prices`, aiming at the cost `target`.

    Updates `prices` and the sites x vehicles marginal `earnings` at them when the bound rises,
    and always the running averages of the share `unserved` and of the vehicles by site. The last
    column of `earnings` bounds those of all further vehicles. A BOUND of -inf starts afresh.
    """
    scenarios, customers = demand.shape
    sites, depth = earnings.shape
    trial, left = np.empty((scenarios, customers)), np.empty((scenarios, customers))
    gains, placed = np.empty((sites, depth)), np.empty(sites, np.int64)
    near, count = np.empty((sites, customers), np.int64), np.empty(sites, np.int64)
    profit, customer, highest = (
        np.empty(customers),
        np.empty(customers, np.int64),
        np.empty(customers),
    )

    for _ in range(steps):
        fresh = state[BOUND] == -np.inf
        norm = 1e-300
        for s in range(scenarios):
            for i in range(customers):
                if unserved[s, i] < 0 or prices[s, i] < shortage_cost[i]:
                    norm += weights[s] * demand[s, i] * unserved[s, i] ** 2
        length = 0.0 if fresh else state[PACE] * max(target - state[BOUND], 0.01 * target) / norm

        bound = 0.0
        for i in range(customers):
            highest[i] = 0.0
        for s in range(scenarios):
            for i in range(customers):
                trial[s, i] = min(
                    max(prices[s, i] + length * unserved[s, i], 0.0), shortage_cost[i]
                )
                highest[i] = max(highest[i], trial[s, i])
                bound += weights[s] * demand[s, i] * trial[s, i]
                left[s, i] = 1.0

        for j in range(sites):
            count[j] = placed[j] = 0
            for q in range(customers):
                if site_cost[j, site_order[j, q]] < highest[site_order[j, q]]:
                    near[j, count[j]] = site_order[j, q]
                    count[j] += 1
            for k in range(depth):
                gains[j, k] = 0.0
            for s in range(scenarios):
                k, room = 0, capacity
                for q in range(_rank(site_cost[j], trial[s], near[j], count[j], profit, customer)):
                    amount = demand[s, customer[q]]
                    while k < depth and amount > room:
                        gains[j, k] += weights[s] * profit[q] * room
                        k, amount, room = k + 1, amount - room, capacity
                    if k == depth:
                        break
                    gains[j, k] += weights[s] * profit[q] * amount
                    room -= amount

        for _vehicle in range(fleet):
            best, most = 0, -1.0
            for j in range(sites):
                if gains[j, min(placed[j], depth - 1)] > most:
                    best, most = j, gains[j, min(placed[j], depth - 1)]
            placed[best] += 1
            bound -= most

        for j in range(sites):
            for s in range(scenarios if placed[j] else 0):
                room = capacity * placed[j]
                for q in range(_rank(site_cost[j], trial[s], near[j], count[j], profit, customer)):
                    amount = demand[s, customer[q]]
                    left[s, customer[q]] -= room / amount if amount > room else 1.0
                    room -= amount
                    if room <= 0:
                        break

        memory, agreement = 0.0 if fresh else _MEMORY, 0.0
        for j in range(sites):
            average[j] = memory * average[j] + (1 - memory) * placed[j]
        for s in range(scenarios):
            for i in range(customers):
                if trial[s, i] >= shortage_cost[i]:
                    left[s, i] = min(left[s, i], 0.0)
                unserved[s, i] = memory * unserved[s, i] + (1 - memory) * left[s, i]
                agreement += weights[s] * demand[s, i] * unserved[s, i] * left[s, i]

        if bound > state[BOUND]:
            state[BOUND], state[FAILURES] = bound, 0
            if agreement > 0:
                state[PACE] = min(1.1 * state[PACE], 2.0)
            for s in range(scenarios):
                for i in range(customers):
                    prices[s, i] = trial[s, i]
            for j in range(sites):
                for k in range(depth):
                    earnings[j, k] = gains[j, k]
        else:
            state[FAILURES] += 1
            if state[FAILURES] >= 10:
                state[PACE], state[FAILURES] = 0.66 * state[PACE], 0
