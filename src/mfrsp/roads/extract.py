"""Read the roads and the water of an OpenStreetMap extract."""

from array import array
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import EntityFilter, KeyFilter, TagFilter

from mfrsp.roads.network import COAST, LAKE, RIVER, Lines, RoadNetwork
from mfrsp.roads.profile import road_of

# Osmium keeps degrees as integers, and marks a node that the extract lacks with a huge one.
_PER_DEGREE = 10_000_000
_NOT_DRAWN = 99
_LAKES = (("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir"))


class _Ways:
    """The nodes of many ways, kept compactly."""

    def __init__(self) -> None:
        self.nodes, self.sizes, self.traits = array("q"), array("q"), array("d")

    def add(self, nodes: Iterable[Any], kind: int, *driving: float) -> None:
        before = len(self.nodes)
        for node in nodes:
            at = node.location
            self.nodes.extend((node.ref, at.x, at.y))
        self.sizes.append((len(self.nodes) - before) // 3)
        self.traits.extend((kind, *(driving or (0, 0, 0))))


def read_extract(path: Path) -> tuple[RoadNetwork, Lines]:
    """Return the roads to drive on, and the lines of a map.

    Raises
    ------
    RuntimeError
        From osmium, if the file is no extract or is damaged.
    """
    ways, kinds = _Ways(), osmium.osm
    # Osmium goes by the file's name, and would fetch one that looks like an address.
    with path.open("rb") as file:
        binary = b"OSMHeader" in file.read(32)
    reader = (
        osmium.FileProcessor(osmium.io.File(str(path.resolve()), "pbf" if binary else ""))
        .with_areas(TagFilter(*_LAKES))
        .with_filter(EntityFilter(kinds.WAY | kinds.AREA))
        .with_filter(KeyFilter("highway", "route", "waterway", "natural", "landuse"))
    )
    item: Any
    for item in reader:
        tags = item.tags
        if item.is_area():
            if any(tags.get(key) == value for key, value in _LAKES):
                for shore in item.outer_rings():
                    for ring in (shore, *item.inner_rings(shore)):
                        ways.add(ring, LAKE)
        elif road := road_of(tags):
            ways.add(item.nodes, _NOT_DRAWN if road.rank is None else road.rank, *road[:3])
        elif tags.get("natural") == "coastline":
            ways.add(item.nodes, COAST)
        elif tags.get("waterway") in ("river", "canal") and "tunnel" not in tags:
            ways.add(item.nodes, RIVER)
    return _as_arrays(ways)


def _as_arrays(ways: _Ways) -> tuple[RoadNetwork, Lines]:
    nodes, traits = np.array(ways.nodes).reshape(-1, 3), np.array(ways.traits).reshape(-1, 4)
    way = np.repeat(np.arange(len(traits)), np.array(ways.sizes))
    xy = nodes[:, 1:] / _PER_DEGREE
    # A way that leaves the extract and comes back is two lines, with no road between them.
    known = (np.abs(xy) <= (180, 90)).all(axis=1)
    line = (way + np.cumsum(~known))[known]
    ids, xy, traits = nodes[known, 0], xy[known], traits[way[known]]

    starts = np.flatnonzero((np.diff(line) == 0) & traits[:-1, 1:3].any(axis=1))
    points = np.column_stack([starts, starts + 1]).ravel()
    _, first, node = np.unique(ids[points], return_index=True, return_inverse=True)
    # Searches run several times faster when neighbours are near each other in memory.
    node_xy = xy[points[first]]
    order = np.lexsort((node_xy[:, 0], node_xy[:, 1] // 0.01))
    ends = np.argsort(order).astype(np.int32)[node].reshape(-1, 2)
    network = RoadNetwork(node_xy[order], ends, traits[starts, 1:3], traits[starts, 3] > 0)
    lines = Lines(xy, line.astype(np.int32), traits[:, 0].astype(np.int8))
    return network, lines.where(lines.kind != _NOT_DRAWN)
