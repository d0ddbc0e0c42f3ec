"""The roads and water under the map, as a few SVG paths."""

from dataclasses import replace

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.roads.network import COAST, LAKE, RIVER, Lines

# From the bottom up.
_WATER = {RIVER: "river", LAKE: "lake", COAST: "coast"}
_ROADS = ("main-road", "road", "lane", "street")
# In pixels: the least step of a line, and how far beyond the edge a shape is kept.
_STEP, _BLEED = 3, 10
# Lesser roads are left out once the roads' length is this share of the map's area.
_INK = 0.06


def draw_backdrop(lines: Lines, pixels: Floats, size: tuple[int, int]) -> dict[str, str]:
    """Return a path for each class of line that shows, where `pixels` places their points."""
    low, high = np.full(2, -_BLEED), np.add(size, _BLEED)
    lines = replace(lines, xy=pixels).touching(low, high)
    roads, ink = {}, 0.0
    for rank, name in enumerate(_ROADS):
        ranked = lines.where(lines.kind == rank)
        inside = np.asarray(((ranked.xy > low) & (ranked.xy < high)).all(axis=1))
        steps = np.linalg.norm(np.diff(ranked.xy, axis=0), axis=1)
        ink += steps[(np.diff(ranked.line) == 0) & inside[1:]].sum()
        if rank and ink > _INK * size[0] * size[1]:
            break
        roads[name] = _path(ranked, low, high)
    water = {
        name: _path(lines.where(lines.kind == kind), low, high, least_points=4 * (kind == LAKE))
        for kind, name in _WATER.items()
    }
    return {name: path for name, path in (water | dict(reversed(roads.items()))).items() if path}


def _path(lines: Lines, low: Floats, high: Floats, least_points: int = 0) -> str:
    """Keep a line's ends, and the points at which it enters another cell of a fine grid."""
    edges = np.diff(lines.line, prepend=-1, append=-1) != 0
    # Beyond the edge the cells are endless, and both ends of each passage through one are kept.
    zones = (lines.xy > high).astype(int) - (lines.xy < low)
    beyond = np.asarray(zones.any(axis=1))
    cells = np.where(beyond[:, None], zones * 1e9, lines.xy // _STEP)
    moves = np.asarray(np.diff(cells, axis=0, prepend=np.nan, append=np.nan).any(axis=1))
    kept = edges[:-1] | edges[1:] | moves[:-1] | (moves[1:] & beyond)
    points = lines.xy[kept].round().astype(int)
    parts = []
    for line in np.split(points, np.flatnonzero(edges[:-1][kept]))[1:]:
        steps = np.diff(line, axis=0)
        steps = steps[steps.any(axis=1)]
        if len(steps) >= max(least_points - 1, 1):
            parts.append(f"M{line[0, 0]} {line[0, 1]}l{' '.join(map(str, steps.ravel()))}")
    return "".join(parts).replace(" -", "-")
