"""Read where the places are, and catch the usual slips in coordinates."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from math import nan

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.features import centre
from mfrsp.io.planner.tables.numbers import (
    DASHES,
    is_decimal,
    is_number,
    read_numbers,
    require_filled,
)
from mfrsp.io.planner.tables.table import Table
from mfrsp.words import listed

EARTH_RADIUS_KM = 6371.0088

_PART = r"(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_ANGLE = re.compile(
    rf"([nsew])? ?([+-])?{_PART} ?\u00b0?(?:(?<=[ \u00b0]) ?{_PART} ?['\u2032\u2019]?"
    rf"(?:(?<=[ '\u2032\u2019]) ?{_PART} ?[\"'\u2032\u201d]*)?)? ?([nsew])?"
)
_SHAPE = re.compile(r"\b(?:multi)?(?:point|polygon) ?z? ?(\(.*\))$", re.IGNORECASE)
_AFTER_ADDRESS = re.compile(r"\(( ?-?\d+\.\d+\u00b0?, ?-?\d+\.\d+\u00b0? ?)\)$")


@dataclass(frozen=True)
class Axes:
    """The columns of x and y, or of longitude and latitude; both are one if it holds pairs."""

    x: int
    y: int
    geographic: bool


def find_axes(table: Table) -> Axes | None:
    """Return the coordinate columns of a table, if it has any."""
    options = table.options
    if (position := table.chosen(kinds.POSITION)) is not None:
        return Axes(position, position, True)
    pairs = [c for c in table.columns if kinds.POSITION.names(table.headers[c])]
    systems = [(kinds.LONGITUDE, kinds.LATITUDE, True), (kinds.X, kinds.Y, False)]
    lacking = None
    for across, up, geographic in systems[bool(options.x_column or options.y_column) :]:
        y = table.find(up, pairs)
        x = table.find(across, [y, *pairs])
        if x is not None and y is not None:
            return Axes(x, y, geographic)
        found, kind, other = (x, across, up) if y is None else (y, up, across)
        if found is not None and (kind.names(table.headers[found]) or table.chosen(kind) == found):
            lacking = lacking or table.lacks(other)
    for column in table.columns:
        # Only a header that promises coordinates lets "40, 75" count as a pair.
        test = parse_pair if column in pairs else _precise_pair
        if table.share(column, test) > 0.5:
            return Axes(column, column, True)
    if lacking:
        raise lacking
    return _unusual_axes(table)


def _unusual_axes(table: Table) -> Axes | None:
    """Find a pair such as geox and geoy, or the two columns of decimals under no header."""
    keys = {kinds.header_key(table.headers[c]): c for c in table.columns[:60]}
    keys = {key: column for key, column in keys.items() if table.share(column, is_number) > 0.5}
    ends = [(key, re.sub("^x|x$", "y", key)) for key in keys]
    found = [(keys[x], keys[y]) for x, y in ends if x != y and y in keys]
    decimals = [c for c in keys.values() if table.share(c, is_decimal) > 0.5]
    headless = len(decimals) >= 2 and table.headers[decimals[0]] == f"#{decimals[0] + 1}"
    if len(found) != 1 and not headless:
        return None
    x, y = decimals[:2] if headless else found[0]
    degrees = np.nan_to_num(np.abs(table.cells(x, y).map(parse_degrees, float))).reshape(-1, 2)
    if not ({x, y} <= {*decimals} and np.median(degrees, axis=0).max() <= 180):
        return Axes(x, y, False)
    if headless and np.median(degrees[:, 0]) <= 90:
        x, y = y, x
    table.findings.warn(
        f"{table.name}: took '{table.label(y)}' for latitudes and '{table.label(x)}' for "
        "longitudes. If not, set --latitude-column and --longitude-column, or --x-column and "
        "--y-column."
    )
    return Axes(x, y, True)


def lack_position(table: Table, axes: Axes) -> Bools:
    """Find the rows that give no position at all: empty, ``Unknown``, or an address alone."""
    if axes.x == axes.y:
        return table.cells(axes.x).map(
            lambda text: not re.search(r"\d[.\u00b0] ?\d", text) and parse_pair(text) is None, bool
        )
    figures = table.cells(axes.x, axes.y).map(lambda text: bool(re.search(r"\d", text)), bool)
    return np.asarray(~figures.reshape(-1, 2).any(axis=1))


def at_origin(xy: Floats) -> Bools:
    """Find the points at 0, 0, the mark of an address not found, unless others are near."""
    zero = np.asarray((xy == 0).all(axis=1))
    others = np.abs(xy[~zero & ~np.isnan(xy).any(axis=1)])
    # Made-up places lie along the equator, or around the origin of a flat map.
    apart = len(others) > 0 and others.max(axis=1).min() > (4 if others.max() <= 360 else 1e4)
    return zero & bool(apart and others.all(axis=1).any())


def read_coordinates(table: Table, axes: Axes) -> Floats:
    """Return a row of x and y, or of longitude and latitude, for each row of the table."""
    if axes.x == axes.y:
        cells, words = table.cells(axes.x), kinds.header_key(table.headers[axes.x])
        pairs = [parse_pair(text, words.startswith(("lon", "lng"))) for text in cells.texts()]
        xy = np.array([pair or (nan, nan) for pair in pairs]).reshape(-1, 2)
        remedy = "Write latitude and longitude, such as 40.61, -75.49."
        cells.complain(np.isnan(xy[:, 0]), "{} is not a pair of coordinates.", remedy)
        return xy
    cells = table.cells(axes.x, axes.y)
    require_filled(cells, "A coordinate")
    if not axes.geographic:
        return read_numbers(cells, signed=True).reshape(-1, 2)
    degrees = cells.map(parse_degrees, float)
    faulty = np.isnan(degrees) & ~cells.map(DASHES.__contains__, bool)
    cells.complain(faulty, "{} is not an angle.", "Write it in degrees, such as -75.49.")
    return degrees.reshape(-1, 2)


def parse_degrees(text: str) -> float:
    """Read ``-75.49``, ``75,49 W`` or degrees, minutes and seconds; NaN for anything else."""
    if re.fullmatch(r"-?\d+\.\d+", text):
        return float(text)
    plain = unicodedata.normalize("NFKC", text.replace("\u00ba", "\u00b0")).lower()
    # Accounting formats write a negative number as (75.49) or 75.49-.
    plain = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", plain)
    match = _ANGLE.fullmatch(re.sub("[\u2212\u2013]", "-", plain))
    if match is None:
        return nan
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in match.groups()[2:5])
    if minutes >= 60 or seconds >= 60:
        return nan
    negative = match[2] == "-" or (match[1] or match[6]) in ("s", "w")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def great_circle(origins: Floats, destinations: Floats) -> Floats:
    """Return the kilometres between rows of longitude and latitude, by the haversine formula."""
    start, end = np.radians(origins)[:, None], np.radians(destinations)[None]
    along = np.sin((end[..., 1] - start[..., 1]) / 2) ** 2
    across = np.sin((end[..., 0] - start[..., 0]) / 2) ** 2
    haversine = along + np.cos(start[..., 1]) * np.cos(end[..., 1]) * across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def check_positions(table: Table, axes: Axes, xy: Floats, names: list[str]) -> None:
    """Record coordinates that are impossible, swapped, or far from all the others."""
    if np.isnan(xy).any():
        return
    if not axes.geographic:
        small = (np.abs(xy) <= (180, 90)).all() and np.ptp(xy, axis=0).max() < 10
        if small and np.abs(xy).max() > 10 and (np.round(xy, 1) != xy).any():
            table.findings.warn(
                f"{table.name}: x and y were read as a flat map but look like degrees. If they "
                "are, name them with --longitude-column and --latitude-column."
            )
        return
    lon, lat = xy.T
    polar = bool((lat < -60).all()) and table.options.latitude_column is None
    if (polar or (np.abs(lat) > 90).all()) and (np.abs(xy) <= (90, 180)).all():
        raise refusal(
            table.name,
            f"Latitude and longitude seem swapped: '{names[0]}' would be at latitude {lat[0]:g}.",
            "Swap the two, or name their columns with --latitude-column and --longitude-column.",
            column=table.label(axes.y),
        )
    remedy = "Correct it; for a flat map use --x-column and --y-column."
    wrong_lat, wrong_lon = np.abs(lat) > 90, (lon < -180) | (lon > 360)
    table.cells(axes.y).complain(wrong_lat, "{} is not a latitude (-90 to 90).", remedy)
    table.cells(axes.x).complain(wrong_lon, "{} is not a longitude (-180 to 180).", remedy)
    if len(xy) >= 3 and not (wrong_lat | wrong_lon).any():
        _check_outliers(table, axes, xy, names)


def far_from(points: Floats, others: Floats) -> tuple[Floats, float]:
    """Return the km from each point to the middle of `others`, and the km that count as far."""
    centre = _middle(others)
    reach = max(10 * float(np.median(great_circle(others, centre))), 300)
    return great_circle(points, centre)[:, 0], reach


def slip(point: Floats, others: Floats) -> str | None:
    """Return the remedy for a point that an evident slip has put far from the others."""
    slips = {
        "Its latitude and longitude seem swapped; swap them back.": point[::-1],
        "Its longitude seems to have the wrong sign; correct it.": point * (-1, 1),
        "Its latitude seems to have the wrong sign; correct it.": point * (1, -1),
        "0, 0 marks an address that was not found; fill it in.": (
            point + _middle(others)[0] * (point == 0)
        ),
    }
    (away, *mended), reach = far_from(np.array([point, *slips.values()]), others)
    near = [remedy for remedy, left in zip(slips, mended, strict=True) if left < reach]
    return near[0] if near and away > 5 * reach else None


def _middle(xy: Floats) -> Floats:
    return np.quantile(xy, 0.5, axis=0, method="lower")[None]


def _check_outliers(table: Table, axes: Axes, xy: Floats, names: list[str]) -> None:
    away, reach = far_from(xy, xy)
    stray = away > reach
    remedies = np.array([slip(p, xy) if far else None for p, far in zip(xy, stray, strict=True)])
    for remedy in dict.fromkeys(filter(None, remedies)):
        slipped = remedies == remedy
        table.cells(axes.y).complain(slipped, "This place lies very far from the others.", remedy)
        stray &= ~slipped
    if stray.any():
        far = [name for name, is_far in zip(names, stray, strict=True) if is_far]
        table.findings.warn(
            f"{table.name}: check the coordinates of {listed(far)}, "
            f"over {reach:,.0f} km from the middle of the other places."
        )


def parse_pair(text: str, longitude_first: bool = False) -> tuple[float, float] | None:
    """Read ``40.61, -75.49``, also after an address, or a WKT shape as longitude and latitude."""
    if shape := _SHAPE.search(text):
        rings = re.findall(r"(\(?) ?\(([^()]+)\)", shape[1])
        with suppress(ValueError, IndexError):
            xy = centre([([p.split() for p in ring.split(",")], not new) for new, ring in rings])
            if xy is not None and xy.shape == (2,):
                return float(xy[0]), float(xy[1])
        text, longitude_first = shape[1], True
    elif pair := _AFTER_ADDRESS.search(text):
        text = pair[1]
    for separator in (";", ", ", ",", " "):
        parts = [parse_degrees(part.strip()) for part in text.strip("()[] ").split(separator)]
        if len(parts) == 2 and not np.isnan(parts).any():
            return (parts[0], parts[1]) if longitude_first else (parts[1], parts[0])
    return None


def _precise_pair(text: str) -> bool:
    marked = text.count(".") == 2 or _SHAPE.search(text) or _AFTER_ADDRESS.search(text)
    return bool(marked) and parse_pair(text) is not None
