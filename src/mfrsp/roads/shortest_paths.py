"""The quickest drives between some nodes of a network."""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.compiling import kernel
from mfrsp.roads.network import Indices, RoadNetwork, arc_length, in_space


def quickest(network: RoadNetwork, nodes: Ints) -> tuple[Floats, Floats]:
    """Return the km and the minutes of the quickest drive from each of `nodes` to each."""
    tails, heads, speeds = network.arcs()
    order = np.argsort(tails, kind="stable")
    tails, heads, points = tails[order], heads[order], in_space(network.xy)
    km = arc_length(points[tails], points[heads])
    costs = np.column_stack([km / speeds[order] * 60, km])
    first = np.searchsorted(tails, np.arange(len(points) + 1)).astype(np.uint32)
    graph = (first, heads.astype(np.uint32), costs, 2 * float(costs[:, 0].mean()))
    targets, back = np.unique(nodes.astype(np.int64), return_inverse=True)
    found = np.array([_drive(*graph, source, targets) for source in targets])[np.ix_(back, back)]
    return found[..., 1], found[..., 0]


@kernel
def _drive(
    first: Indices, heads: Indices, costs: Floats, stride: float, source: int, targets: Ints
) -> Floats:
    """Return the minutes and the km to each target.

    Each round passes on the labels that are within `stride` of the least one waiting, and a label
    that improves later waits again. That is exact, as Dijkstra's method is, and needs no heap.
    """
    size = len(first) - 1
    labels, waits = np.full((size, 2), np.inf), np.zeros(size, np.bool_)
    queue, later = np.empty(size, np.uint32), np.empty(size, np.uint32)
    labels[source, 0] = labels[source, 1] = least = 0.0
    queue[0], count, open_target = source, 1, 0
    while count and open_target < len(targets):
        limit, least, kept = least + stride, np.inf, 0
        for position in range(count):
            node = queue[position]
            minutes, km = labels[node, 0], labels[node, 1]
            if minutes > limit:
                later[kept], kept, least = node, kept + 1, min(least, minutes)
                continue
            waits[node] = False
            for arc in range(first[node], first[node + 1]):
                head, arrival = heads[arc], minutes + costs[arc, 0]
                if arrival < labels[head, 0]:
                    labels[head, 0], labels[head, 1] = arrival, km + costs[arc, 1]
                    least = min(least, arrival)
                    if not waits[head]:
                        waits[head], later[kept], kept = True, head, kept + 1
        queue, later, count = later, queue, kept
        while open_target < len(targets) and labels[targets[open_target], 0] <= least:
            open_target += 1
    found = np.empty((len(targets), 2))
    for k in range(len(targets)):
        found[k, 0], found[k, 1] = labels[targets[k], 0], labels[targets[k], 1]
    return found
