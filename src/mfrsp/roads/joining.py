"""Join places to the nearest point of a road from which all the others can be reached."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.roads.network import Indices, RoadNetwork, arc_length, in_space, on_surface

# The k-d tree holds points along each segment, at most this many km apart.
_SPACING = 0.2


class Joints(NamedTuple):
    """For each place: a segment, the share of the way along it, that point, and the km to it."""

    segment: Ints
    share: Floats
    xy: Floats
    away: Floats


def find_joints(network: RoadNetwork, places: Floats) -> tuple[Joints, Floats] | None:
    """Return the joints, and each place's km from any road at all; None without a usable road.

    The joints all lie in one strongly connected component. Of the largest component and the three
    that hold most places' nearest roads, it is the one with the least total distance to the places.
    """
    tails, heads, _ = network.arcs()
    size = len(network.xy)
    graph = csr_array((np.ones(len(tails), dtype=bool), (tails, heads)), shape=(size, size))
    parts = connected_components(graph, connection="strong")[1][network.ends]
    part = np.where(network.can_stop & (parts[:, 0] == parts[:, 1]), parts[:, 0], -1)
    if (part < 0).all():
        return None
    nodes, points = in_space(network.xy), in_space(places)

    def nearest(segments: Bools) -> Joints:
        return _nearest(nodes, network.ends, np.flatnonzero(segments), points)

    anywhere = nearest(network.can_stop)
    found, votes = np.unique(part[anywhere.segment], return_counts=True)
    if len(found) == 1 and found[0] >= 0:
        return anywhere, anywhere.away
    # The largest part may be the mainland beside an island's service.
    likely = {np.bincount(part[part >= 0]).argmax(), *found[np.argsort(-votes)[:3]]} - {-1}
    best = min((nearest(part == p) for p in sorted(likely)), key=lambda joints: joints.away.sum())
    return best, anywhere.away


def _nearest(nodes: Floats, ends: Indices, segments: Ints, places: Floats) -> Joints:
    start = nodes[ends[segments, 0]]
    step = nodes[ends[segments, 1]] - start
    pieces = (np.linalg.norm(step, axis=1) // _SPACING).astype(int) + 1
    owner = np.repeat(np.arange(len(segments)), pieces)
    middle = (np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner] + 0.5) / pieces[owner]
    tree = KDTree(start[owner] + middle[:, None] * step[owner], 64, False, balanced_tree=False)

    chosen, shares = np.zeros(len(places), dtype=int), np.zeros(len(places))
    for k, (place, away) in enumerate(zip(places, tree.query(places)[0], strict=True)):
        near = np.unique(owner[tree.query_ball_point(place, away + _SPACING)])
        offset, along = place - start[near], step[near]
        squared_length = np.maximum((along**2).sum(axis=1), 1e-18)
        share = ((offset * along).sum(axis=1) / squared_length).clip(0, 1)
        best = np.linalg.norm(offset - share[:, None] * along, axis=1).argmin()
        chosen[k], shares[k] = near[best], share[best]
    xy = on_surface(start[chosen] + shares[:, None] * step[chosen])
    return Joints(segments[chosen], shares, xy, arc_length(places, in_space(xy)))


def with_joints(network: RoadNetwork, joints: Joints) -> tuple[RoadNetwork, Ints]:
    """Return the network with a node at each joint, and those nodes."""
    nodes = len(network.xy) + np.arange(len(joints.segment))
    ends: list[tuple[int, int]] = []
    copied: list[int] = []
    for segment in np.unique(joints.segment):
        first, last = network.ends[segment]
        here = np.flatnonzero(joints.segment == segment)
        # Places at one point share a node, or a one-way street would lead round the block.
        known = {0.0: first, 1.0: last}
        for place in here:
            nodes[place] = known.setdefault(round(joints.share[place], 9), nodes[place])
        ends += pairwise(known[share] for share in sorted(known))
        copied += [segment] * (len(known) - 1)
    joined = RoadNetwork(
        np.vstack([network.xy, joints.xy]),
        np.vstack([network.ends, np.array(ends)]).astype(np.int32),
        np.vstack([network.speeds, network.speeds[copied]]),
        np.append(network.can_stop, network.can_stop[copied]),
    )
    return joined, nodes
