"""Put names on the map where they cover nothing."""

from collections import Counter
from typing import NamedTuple

_CHARACTER, _LINE = 6.3, 13
_LONGEST = 24

Box = tuple[float, float, float, float]
#: The x and y of a name's middle, its text, and whether it is bold.
Label = tuple[float, float, str, bool]


class Spot(NamedTuple):
    """Something to name. Its marker stands on (x, y), within a circle of `radius`."""

    name: str
    x: float
    y: float
    radius: float
    #: Half the width of its marker, and how far that rises above y. 0 if it has none.
    half: float = 0
    height: float = 0
    bold: bool = False


def place_labels(spots: list[Spot], discs: list[Box], size: tuple[int, int]) -> list[Label]:
    """Put each name in turn beside its spot where it covers no marker or name; else leave it out.

    A name avoids `discs` if it can.
    """
    markers = {
        s: (s.x - s.half, s.y - s.height, s.x + s.half, s.y + s.half * (s.height <= s.half))
        for s in spots
        if s.half
    }
    # A name that touches another stop's marker would be read as that stop's.
    halos = {spot: (b[0] - 6, b[1] - 3, b[2] + 6, b[3] + 3) for spot, b in markers.items()}
    scale_bar = (0, size[1] - 26, size[0] / 3, size[1])
    taken: list[Box] = [*markers.values(), scale_bar]
    beginnings = Counter(spot.name[: _LONGEST - 1] for spot in spots)
    labels = []
    for spot in spots:
        text = spot.name
        if len(text) > _LONGEST:
            # Where names begin alike, it is the end that tells them apart.
            alike = beginnings[text[: _LONGEST - 1]] > 1
            half = _LONGEST // 2
            text = f"{text[: half - 1]}…{text[-half:]}" if alike else f"{text[: _LONGEST - 1]}…"
        wide = _CHARACTER * (1.08 if spot.bold else 1) * len(text)
        free = [b for b in _around(spot, wide, size) if not _overlaps(b, taken)]
        if free:
            foreign = [halo for other, halo in halos.items() if other != spot]
            box = min(free, key=lambda box: (_overlaps(box, foreign), _overlaps(box, discs)))
            taken.append(box)
            labels.append((round(box[0] + wide / 2, 1), round(box[3] - 3, 1), text, spot.bold))
    return labels


def _around(spot: Spot, wide: float, size: tuple[int, int]) -> list[Box]:
    """Where a name may go within the map, best first."""
    x, y, radius = spot.x, spot.y, spot.radius + 1
    aside, above = max(radius, spot.half) + 2, max(radius, spot.height)
    level = y - _LINE / 2 - 8 * (spot.height > spot.half)
    corners = [
        (x - wide / 2, y + radius),
        (x + aside, level),
        (x - aside - wide, level),
        (x - wide / 2, y - above - _LINE - 1),
        (x, y + radius),
        (x - wide, y + radius),
        (x + aside, y),
        (x - aside - wide, y),
        (x - aside - wide, y - above - 4),
        (x + aside, y - above - 4),
    ]
    boxes = [(left, top, left + wide, top + _LINE) for left, top in corners]
    return [b for b in boxes if min(b[:2]) >= 2 and b[2] <= size[0] - 2 and b[3] <= size[1] - 2]


def _overlaps(box: Box, others: list[Box]) -> int:
    left, top, right, bottom = box
    return sum(left < o[2] and o[0] < right and top < o[3] and o[1] < bottom for o in others)
