"""The transportation problem between many sites, for integer counts, by the network simplex.

Where capacity is tight, each shortest path of `transport` crosses the whole map, and a pivot does
not. The nodes are the rows, the sites and a root, which takes unmet demand and fills spare
capacity. A row's arcs lead to sites and to the root; the root's lead to sites. None has a limit.
The tree is kept strongly feasible (Cunningham), so that degenerate pivots cannot cycle.
"""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import inlined, routine

# Lines of `links` and of `values`, by node. The arc of a node is the one to its parent.
PARENT, _KNOWN_AT, _SEEN_AT, _STACK = 0, 1, 2, 3
AMOUNT, POTENTIAL, _COST = 0, 1, 2
LINKS, VALUES = 4, 3

# The nearest sites that a row tries at first, and the rows whose best arc makes one pivot.
_NEAR, _BLOCK = 8, 8
# A reduced cost counts if it is below 0 by this share of the price.
_GAIN = 1e-13
# More pivots than this for each node mean that rounding has made it cycle.
_MOST_PIVOTS = 200


@inlined
def _potential(links: Ints, values: Floats, node: int, rows: int, now: int) -> float:
    """A row's price or a site's rent, worked out from its nearest ancestor that is known `now`."""
    depth = 0
    while links[_KNOWN_AT, node] < now:
        links[_STACK, depth], depth, node = node, depth + 1, links[PARENT, node]
    value = values[POTENTIAL, node]
    while depth:
        depth -= 1
        node = links[_STACK, depth]
        value += values[_COST, node] if node < rows else -values[_COST, node]
        values[POTENTIAL, node], links[_KNOWN_AT, node] = value, now
    return value


@routine
def _pivot(
    links: Ints, values: Floats, rows: int, tail: int, head: int, cost: float, now: int
) -> None:
    """Bring in the arc from `tail` to `head`. A row's own arc points up, and a site's down."""
    node = tail
    while node >= 0:
        links[_SEEN_AT, node], node = now, links[PARENT, node]
    amount, leaving, apex = np.inf, -1, head
    while links[_SEEN_AT, apex] < now:
        if apex >= rows and values[AMOUNT, apex] <= amount:
            amount, leaving = values[AMOUNT, apex], apex
        apex = links[PARENT, apex]
    node, below, above = tail, head, tail
    while node != apex:
        if node < rows and values[AMOUNT, node] < amount:
            amount, leaving, below, above = values[AMOUNT, node], node, tail, head
        node = links[PARENT, node]

    for node, change in ((tail, -amount), (head, amount)):
        while node != apex:
            values[AMOUNT, node] += change if node < rows else -change
            node = links[PARENT, node]
    while above != leaving:
        following = links[PARENT, below]
        values[AMOUNT, below], amount = amount, values[AMOUNT, below]
        values[_COST, below], cost = cost, values[_COST, below]
        links[PARENT, below], above, below = above, below, following


@routine
def solve(
    links: Ints,
    values: Floats,
    near: Ints,
    near_cost: Floats,
    capacity: Floats,
    shortage_cost: Floats,
    demand: Floats,
    halt: Floats,
) -> bool:
    """Find an optimal tree and its potentials, and say whether that worked.

    `near` lists each row's sites, cheapest first. Rows without demand take no part.
    """
    rows, sites = len(demand), len(capacity)
    root, width = rows + sites, min(_NEAR, sites)
    # At first each row goes in full to a near site that has capacity to spare, or else goes short.
    for node in range(root + 1):
        links[PARENT, node], links[_KNOWN_AT, node], links[_SEEN_AT, node] = root, 0, 0
        values[POTENTIAL, node] = values[_COST, node] = 0.0
    links[PARENT, root], links[_KNOWN_AT, root] = -1, np.iinfo(np.int64).max
    for k in range(sites):
        values[AMOUNT, rows + k] = capacity[k]
    for r in range(rows):
        values[AMOUNT, r], values[_COST, r] = demand[r], shortage_cost[r]
        for q in range(width):
            site = rows + near[r, q]
            if values[AMOUNT, site] > demand[r] and near_cost[r, q] < shortage_cost[r]:
                links[PARENT, r], values[_COST, r] = site, near_cost[r, q]
                values[AMOUNT, site] -= demand[r]
                break

    now, node = 1, 0
    while now < _MOST_PIVOTS * root and not halt[0]:
        best, tail, head, cost, looked = 0.0, -1, -1, 0.0, 0
        while looked < root and (tail < 0 or looked < _BLOCK):
            node, looked = node + 1 if node + 1 < root else 0, looked + 1
            if node < rows and demand[node] <= 0:
                continue
            value = _potential(links, values, node, rows, now)
            if node >= rows:
                if value < best and value < -_GAIN * values[_COST, node]:
                    best, tail, head, cost = value, root, node, 0.0
                continue
            least = min(best, -_GAIN * abs(value))
            if shortage_cost[node] - value < least:
                best = least = shortage_cost[node] - value
                tail, head, cost = node, root, shortage_cost[node]
            for q in range(width):
                reduced = near_cost[node, q] - value
                if reduced >= least:
                    break
                reduced += _potential(links, values, rows + near[node, q], rows, now)
                if reduced < least and rows + near[node, q] != links[PARENT, node]:
                    best = least = reduced
                    tail, head, cost = node, rows + near[node, q], near_cost[node, q]
        if tail >= 0:
            _pivot(links, values, rows, tail, head, cost, now)
            now += 1
        elif width < sites:
            width = min(3 * width, sites)
        else:
            return True
    return False
