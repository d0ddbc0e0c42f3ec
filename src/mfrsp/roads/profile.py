"""Which OpenStreetMap ways a van may drive, in which direction, and how fast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

#: Average km/h on each class of road. A slip road counts as its class, at `_SLIP_SPEED` at most.
SPEEDS = {
    "motorway": 90,
    "trunk": 70,
    "primary": 55,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 30,
    "road": 30,
    "residential": 25,
    "service": 15,
    "living_street": 10,
    "ferry": 15,
}
_SLIP_SPEED = 40
_SHARE_OF_LIMIT = 0.8
# Roads are ranked for the map from 0, the main ones. The others are not drawn.
_RANKS = {"motorway": 0, "trunk": 0, "primary": 0, "secondary": 1, "tertiary": 2, "ferry": 2}
_RANKS |= {"unclassified": 3, "road": 3, "residential": 3, "living_street": 3}
# From the most specific to the most general.
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
_BARRED = {"no", "private", "agricultural", "forestry", "emergency", "military", "bus", "psv"}


class Road(NamedTuple):
    """`forward` and `backward` are km/h along the way and against it, or 0 where barred."""

    forward: float
    backward: float
    can_stop: bool
    rank: int | None


def road_of(tags: Mapping[str, str]) -> Road | None:
    """Return how a way with these tags is driven; None if it is not."""
    highway = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
    kind = highway.removesuffix("_link")
    if kind not in SPEEDS or tags.get("area") == "yes":
        return None
    # A ferry is for people on foot unless it says otherwise.
    keys, default = (_ACCESS[:3], "no") if kind == "ferry" else (_ACCESS, "yes")
    access = next(filter(None, map(tags.get, keys)), default)
    oneway = tags.get("oneway")
    if _BARRED.issuperset(access.split(";")) or oneway == "reversible":
        return None
    if oneway is None and (kind == "motorway" or tags.get("junction") == "roundabout"):
        oneway = "yes"
    speed = float(SPEEDS[kind] if kind == highway else min(SPEEDS[kind], _SLIP_SPEED))
    if limit := re.fullmatch(r"([1-9][\d]*(?:\.\d+)?) ?(mph|km/h)?", tags.get("maxspeed", "")):
        speed = min(speed, _SHARE_OF_LIMIT * float(limit[1]) * (1.609 if limit[2] == "mph" else 1))
    apart = any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "motorroad"))
    return Road(
        forward=0 if oneway in ("-1", "reverse") else speed,
        backward=0 if oneway in ("yes", "true", "1") else speed,
        can_stop=not apart and kind not in ("motorway", "ferry"),
        rank=_RANKS.get(kind),
    )
