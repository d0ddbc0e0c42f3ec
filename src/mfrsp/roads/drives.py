"""The drives between a set of places, and the map around them, kept on disk once found."""

import hashlib
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.atomic import replacing
from mfrsp.problem.errors import InputError
from mfrsp.roads.network import Lines, RoadNetwork

#: Km/h on the straight line between a place and its road.
OFF_ROAD_SPEED = 15
# The map shows this many times the places' extent on each side of their middle.
_SURROUNDINGS = 2
_FILES_KEPT = 20


@dataclass(frozen=True, eq=False)
class Drives:
    """The quickest drives between distinct `points` of longitude and latitude."""

    points: Floats
    #: From row to column, with the straight lines between the points and their roads.
    km: Floats
    minutes: Floats
    #: The km from each point to the road that its drives use, and to the nearest of all.
    to_network: Floats
    to_road: Floats
    #: The roads and the water nearby.
    lines: Lines

    def index(self, xy: Floats) -> Ints:
        """Return the row of each of `xy`, which must be among the points."""
        rows = {point: row for row, point in enumerate(map(tuple, self.points.tolist()))}
        return np.array([rows[x, y] for x, y in xy.tolist()], dtype=np.int64)


def find_drives(extract: Path, xy: Floats) -> Drives:
    """Return the drives between places, from the cache if neither they nor the extract changed.

    Raises
    ------
    ImportError
        If the extract has to be read, and the extra `roads` is not installed.
    InputError
        If it is no extract, or holds no roads.
    """
    points, key = np.unique(np.asarray(xy, dtype=float), axis=0), _digest(extract)
    arrays = _cached(key + points.tobytes(), lambda: _measure(extract, key, points))
    return Drives(lines=_unpack(Lines, arrays), points=points, **arrays)


def _measure(extract: Path, key: bytes, points: Floats) -> dict[str, Any]:
    from mfrsp.roads.joining import find_joints, with_joints
    from mfrsp.roads.shortest_paths import quickest

    arrays = _cached(key, lambda: _read(extract))
    network, lines = _unpack(RoadNetwork, arrays), _unpack(Lines, arrays)
    found = find_joints(network, points) if len(network.ends) else None
    if found is None:
        raise InputError("It holds no roads on which a van can drive there and back.")
    joints, to_road = found
    km, minutes = quickest(*with_joints(network, joints))
    off_road = (joints.away[:, None] + joints.away) * (1 - np.eye(len(points)))

    low, high = points.min(axis=0), points.max(axis=0)
    degree = np.array([np.cos(np.radians(points[:, 1].mean())), 1])
    around = _SURROUNDINGS * ((high - low) * degree).max() / degree
    return {
        "km": km + off_road,
        "minutes": minutes + off_road / OFF_ROAD_SPEED * 60,
        "to_network": joints.away,
        "to_road": to_road,
        **_pack(lines.touching((low + high) / 2 - around, (low + high) / 2 + around)),
    }


def _read(extract: Path) -> dict[str, Any]:
    from mfrsp.roads.extract import read_extract

    try:
        network, lines = read_extract(extract)
    except (RuntimeError, ValueError) as error:
        raise InputError(f"It cannot be read as an OpenStreetMap extract ({error}).") from None
    return _pack(network) | _pack(lines)


def _pack(record: RoadNetwork | Lines) -> dict[str, Any]:
    return {f"{type(record).__name__}.{name}": value for name, value in vars(record).items()}


def _unpack(kind: Any, arrays: dict[str, Any]) -> Any:
    """Take a record out of `arrays`."""
    return kind(*(arrays.pop(f"{kind.__name__}.{field.name}") for field in fields(kind)))


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "mfrsp/roads")


def _digest(extract: Path) -> bytes:
    """Identify an extract by its content, and the code that reads it by its own."""
    with extract.open("rb") as file:
        content = hashlib.file_digest(file, "sha256")
    for source in sorted(Path(__file__).parent.glob("*.py")):
        content.update(source.read_bytes())
    return content.digest()


def _cached(key: bytes, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Return what `make` returns, or once did. A damaged or unwritable cache only costs time."""
    path = cache_folder() / f"{hashlib.sha256(key).hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        with suppress(OSError):
            path.touch()
        return arrays
    arrays = make()
    with suppress(OSError):
        with replacing(path) as scratch, scratch.open("wb") as new:
            np.savez(new, **arrays)
        for old in sorted(path.parent.glob("*.npz"), key=os.path.getmtime)[:-_FILES_KEPT]:
            old.unlink()
    return arrays
