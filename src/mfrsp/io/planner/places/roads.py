"""Fill the matrices from an OpenStreetMap extract, and name the places that it serves badly."""

from math import nan
from pathlib import Path

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner.options import FileOptions
from mfrsp.io.planner.places.matrix import Matrix
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.units import KILOMETRES
from mfrsp.problem.errors import InputError
from mfrsp.roads.drives import Drives, find_drives
from mfrsp.words import shortened

# In km: far from a road; beyond the extract; and how much nearer a road that leads nowhere must
# be for a place to count as cut off.
_FAR, _OUTSIDE, _CUT_OFF = 0.5, 5.0, 0.1
_NAMED = 20
_ANOTHER = "Download an .osm.pbf extract that covers the places and the roads between them."


def read_roads(
    places: Places, options: FileOptions, findings: Findings
) -> tuple[Drives, dict[str, Matrix]]:
    """Return the drives between places and depots, and the matrices that they make."""
    file = str(options.roads)
    if places.xy is None or not places.geographic:
        message = f"--roads needs the latitude and longitude of the places in {places.file}."
        remedy = "Add them, or name them with --latitude-column and --longitude-column."
        raise refusal(None, message, remedy)
    located = np.isfinite(places.xy).all(axis=1)
    named = dict(zip(places.names.names, places.xy, strict=True))
    for text in places.depots:
        if text not in places.names and (at := places.position(text)) is not None:
            named[f"the depot at {text}"] = at
    named = {name: xy for name, xy in named.items() if np.isfinite(xy).all()}
    points = np.array(list(named.values()))
    drives = _find_drives(file, points)
    _warn_of_remote_places(drives, drives.index(points), list(named), options, findings)

    rows, matrices = drives.index(places.xy[located]), {}
    for subject, values, unit in (
        ("distances", drives.km, "km"),
        ("travel_times", drives.minutes, "min"),
    ):
        if getattr(options, subject):
            what = subject.replace("_", " ")
            findings.assume(f"The {what} of {getattr(options, subject)} replace those of {file}.")
        else:
            full = np.full((len(places.xy),) * 2, nan)
            full[np.ix_(located, located)] = values[np.ix_(rows, rows)]
            matrices[subject] = Matrix(file, full, unit)
    if matrices:
        findings.assume(
            f"Drives take the quickest roads in {file} (© OpenStreetMap contributors), and obey "
            "one-way streets. They leave out traffic, waits at junctions and ferries, barred "
            "turns, barriers, and limits on height and weight."
        )
    return drives, matrices


def _find_drives(file: str, points: Floats) -> Drives:
    try:
        return find_drives(Path(file), points)
    except ModuleNotFoundError as error:
        if error.name != "osmium":
            raise
        message = "--roads needs the package osmium, which is not installed."
        remedy = "Run 'pip install osmium', or install mfrsp with its extra: '.[roads]'."
        raise refusal(None, message, remedy) from None
    except OSError as error:
        message = f"It cannot be opened ({error.strerror})."
        raise refusal(file, message, "Check the path of --roads.") from None
    except InputError as error:
        raise refusal(file, str(error), _ANOTHER) from None


def _warn_of_remote_places(
    drives: Drives, rows: np.ndarray, names: list[str], options: FileOptions, findings: Findings
) -> None:
    file, unit = str(options.roads), options.distance_unit or "km"
    away, to_road = drives.to_network[rows], drives.to_road[rows]

    def which(chosen: Bools) -> str:
        worst = sorted(np.flatnonzero(chosen), key=lambda k: -away[k])
        lengths = away / KILOMETRES[unit]
        text = ", ".join(
            f"'{shortened(names[k])}' ({lengths[k]:,.1f} {unit})" for k in worst[:_NAMED]
        )
        return text + (f" and {len(worst) - _NAMED:,} more" if len(worst) > _NAMED else "")

    if (outside := to_road > _OUTSIDE).mean() > 0.5:
        raise refusal(file, f"Most places are far from all its roads: {which(outside)}.", _ANOTHER)
    if (cut_off := away > to_road + _CUT_OFF).any():
        findings.warn(
            f"Cut off in {file}, with no drive there and back: {which(cut_off)}. Each is joined to "
            "the other roads by a straight line of that length, which may cross water. Move or "
            "remove the place, or use a larger extract."
        )
    if (far := (away > _FAR) & ~cut_off).any():
        findings.warn(
            f"Far from any road in {file}: {which(far)}. Each is joined to the nearest by a "
            "straight line of that length. Check the coordinates, and that the extract covers them."
        )
