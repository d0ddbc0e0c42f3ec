"""Roads as arrays: straight segments to drive on, and lines to draw."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Bools, Floats

#: Integers of any width. Those of nodes have 32 bits, to halve the memory of a country's roads.
Indices = NDArray[np.integer]

EARTH_RADIUS_KM = 6371.0088
#: The kinds of line besides roads, whose kind is their rank from 0.
LAKE, RIVER, COAST = -1, -2, -3


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Nodes at `xy`, which is longitude and latitude, and the segments between them."""

    xy: Floats
    #: Segments x 2: the two nodes, and the km/h when leaving each; 0 against a one-way street.
    ends: Indices
    speeds: Floats
    #: Whether a place may lie on a segment, as it cannot on a motorway or in a tunnel.
    can_stop: Bools

    def arcs(self) -> tuple[Indices, Indices, Floats]:
        """The tail, the head and the speed of each direction that may be driven."""
        allowed = self.speeds > 0
        return self.ends[allowed], self.ends[:, ::-1][allowed], self.speeds[allowed]


@dataclass(frozen=True, eq=False)
class Lines:
    """The points of many lines, one after another: each one's `line`, and that line's `kind`."""

    xy: Floats
    line: Indices
    kind: Indices

    def where(self, kept: Bools) -> "Lines":
        return Lines(self.xy[kept], self.line[kept], self.kind[kept])

    def touching(self, low: Floats, high: Floats) -> "Lines":
        """The whole lines whose bounds overlap a box."""
        if not len(self.line):
            return self
        starts = np.flatnonzero(np.diff(self.line, prepend=-1))
        least, most = (end.reduceat(self.xy, starts) for end in (np.minimum, np.maximum))
        overlaps = ((least <= high) & (most >= low)).all(axis=1)
        return self.where(np.repeat(overlaps, np.diff(starts, append=len(self.line))))


def in_space(xy: Floats) -> Floats:
    """Return x, y and z in km, in which nothing is special about the date line or the poles."""
    lon, lat = np.radians(xy).T
    across = np.cos(lat)
    return EARTH_RADIUS_KM * np.column_stack(
        [across * np.cos(lon), across * np.sin(lon), np.sin(lat)]
    )


def on_surface(xyz: Floats) -> Floats:
    """Undo `in_space`."""
    x, y, z = xyz.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def arc_length(start: Floats, end: Floats) -> Floats:
    """Return the km along the surface between pairs of points in space."""
    chord = np.linalg.norm(end - start, axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))
