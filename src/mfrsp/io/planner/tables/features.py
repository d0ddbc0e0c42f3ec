"""Read the features of a map, in GeoJSON or KML, as a table with a point for each."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.io.planner import limits
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables.grid import Grid, grid_from_rows, require_size
from mfrsp.io.planner.tables.vocabulary import LATITUDE, LONGITUDE

# The points of a ring, a line or a single point, and whether they bound a hole.
Part = tuple[Any, bool]
Feature = tuple[dict[str, Any], list[Part]]


def centre(parts: Sequence[Part]) -> Floats | None:
    """Return the centre of a shape's area, or else of its points."""
    shapes = [(np.array([p[:2] for p in part], float), hole) for part, hole in parts if len(part)]
    if not shapes:
        return None
    origin, areas, moments = shapes[0][0][0], 0.0, np.zeros(2)
    for points, hole in shapes:
        if len(points) > 3 and (points[0] == points[-1]).all():
            start, end = points[:-1] - origin, points[1:] - origin
            cross = start[:, 0] * end[:, 1] - end[:, 0] * start[:, 1]
            cross *= np.sign(cross.sum()) * (-1 if hole else 1)
            areas, moments = areas + cross.sum(), moments + cross @ (start + end) / 3
    if areas > 0:
        return np.asarray(origin + moments / areas)
    return np.asarray(np.vstack([points for points, _ in shapes]).mean(axis=0))


def kml_in(archive: bytes) -> bytes | None:
    """Return the document in a KMZ file, or None for any other archive."""
    with suppress(zipfile.BadZipFile, zlib.error, RuntimeError):
        packed = zipfile.ZipFile(io.BytesIO(archive))
        for member in packed.infolist():
            if member.filename.lower().endswith(".kml") and member.file_size <= limits.FILE_BYTES:
                return packed.read(member)
    return None


def read_features(text: str, file: str) -> Grid | None:
    """Return a row for each feature; None if the text is neither GeoJSON nor KML."""
    if re.search(r"(?m)^\s*\{", text[:200]) and re.search(r'"type"\s*:\s*"Feature', text):
        form, read = "GeoJSON", _geojson
    elif re.match(r"\s*<", text) and re.search(r"<(?:\w+:)?kml\b", text[:2000]):
        form, read = "KML", _kml
    else:
        return None
    try:
        features = [(properties, centre(parts)) for properties, parts in read(text.strip())]
        points = np.array([point for _, point in features if point is not None]).reshape(-1, 2)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, SyntaxError) as e:
        raise refusal(file, f"This is not valid {form}: {e}.", "Export it again.") from None
    keys = list(dict.fromkeys(key for properties, _ in features for key in properties))
    axes = ["longitude", "latitude"] if (np.abs(points) <= 360).all() else ["x", "y"]
    if len(points):
        # The geometry is the position, whatever the properties say.
        keys = [k for k in keys if not (LATITUDE.names(k) or LONGITUDE.names(k) or k in axes)]
    require_size(file, len(features), len(keys))
    rows = [
        [*(_plain(properties.get(key)) for key in keys), *([] if xy is None else xy.tolist())]
        for properties, xy in features
    ]
    return grid_from_rows([[*keys, *axes[: 2 * len(points)]], *rows], file)


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, bool | list | dict) else value


def _geojson(text: str) -> Iterator[Feature]:
    document = json.loads(text)
    for feature in document.get("features", [document]):
        code = {"_id": feature["id"]} if "id" in feature else {}
        yield code | (feature.get("properties") or {}), list(_parts(feature.get("geometry") or {}))


def _parts(geometry: dict[str, Any]) -> Iterator[Part]:
    for member in geometry.get("geometries", ()):
        yield from _parts(member)
    kind, shape = geometry.get("type", ""), geometry.get("coordinates")
    for one in (shape if kind.startswith("Multi") else [shape]) if shape else ():
        if kind.endswith("Polygon"):
            yield from ((ring, index > 0) for index, ring in enumerate(one))
        else:
            yield [one] if kind.endswith("Point") else one, False


def _kml(text: str) -> Iterator[Feature]:
    for mark in ElementTree.fromstring(text).iterfind(".//{*}Placemark"):
        values = {"name": name} if (name := mark.findtext("{*}name")) else {}
        for data in mark.iterfind(".//{*}Data"):
            values.setdefault(data.get("name", ""), data.findtext("{*}value", ""))
        for data in mark.iterfind(".//{*}SimpleData"):
            values.setdefault(data.get("name", ""), data.text or "")
        holes = mark.findall(".//{*}innerBoundaryIs//{*}coordinates")
        parts = [
            ([p.split(",") for p in re.sub(r",\s+", ",", part.text or "").split()], part in holes)
            for part in mark.iterfind(".//{*}coordinates")
        ]
        yield values, parts
