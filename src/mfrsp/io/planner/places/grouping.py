"""Make one place of the rows that share a name: repeats, or events with their own coordinates."""

from dataclasses import dataclass

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.io.planner.names import name_key
from mfrsp.io.planner.tables.table import Cells

# About 500 m: more than rounding moves a place, and less than lies between two of one name.
_DEGREES = 0.005
_SHARE_OF_MAP = 0.002


@dataclass(frozen=True, eq=False)
class Groups:
    """The places in some rows.

    Attributes
    ----------
    place, first
        The place of each row, and the first row of each place.
    apart
        The rows that lie too far from the first of their place to be the same spot.
    """

    place: Ints
    first: Ints
    apart: Bools


def group_rows(names: Cells, xy: Floats | None, geographic: bool) -> Groups:
    """Group rows by name, in the order in which the names first appear."""
    keys: dict[str, int] = {}
    key = names.map(lambda text: keys.setdefault(name_key(text), len(keys)), int)
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    place, first = np.argsort(np.argsort(first))[place], np.sort(first)
    if xy is None:
        return Groups(place, first, np.zeros(len(place), dtype=bool))
    near = _DEGREES if geographic else _SHARE_OF_MAP * np.ptp(np.nan_to_num(xy), axis=0).max()
    return Groups(place, first, np.hypot(*(xy - xy[first][place]).T) > near)


def centres(groups: Groups, xy: Floats, weights: Floats) -> Floats:
    """Return the mean position of each place, without the events that lie far from the rest."""
    start, place = xy[groups.first], groups.place

    def mean(values: Floats, weights: Floats) -> Floats:
        return np.asarray(np.bincount(place, values * weights) / np.bincount(place, weights))

    offsets = (xy - start[place]).T
    middle = np.array([mean(axis, weights) for axis in offsets])
    away = np.hypot(*(offsets - middle[:, place]))
    weights = weights * ~(away > 4 * mean(away, weights)[place])
    return start + np.column_stack([mean(axis, weights) for axis in offsets])
