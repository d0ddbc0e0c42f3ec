"""Find the depot, and its distances to and from the stops."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner.names import UNLISTED, Names
from mfrsp.io.planner.options import FileOptions
from mfrsp.io.planner.places.coordinates import far_from, parse_pair, slip
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.places.travel import Distances, by_road, straight
from mfrsp.io.planner.problems import Findings, InputProblems, refusal
from mfrsp.problem import Depot
from mfrsp.words import listed


@dataclass(frozen=True, eq=False)
class DepotPlace:
    """Where the vehicles are kept. `xy` is like a row of the places' coordinates."""

    name: str
    xy: Floats | None
    to_site: Floats
    from_site: Floats

    def as_depot(self) -> Depot:
        """Return it as an instance takes it."""
        return Depot(self.to_site, self.from_site)


def with_depot(places: Places, name: str | None) -> Places:
    """Add a depot that only a matrix may know, so that the matrix keeps its row."""
    if not name or name in places.names or parse_position(name, places) is not None:
        return places
    return replace(
        places,
        names=Names([*places.names.names, name]),
        keys={header: Names([*key.names, name]) for header, key in places.keys.items()},
        is_customer=np.append(places.is_customer, False),
        is_site=np.append(places.is_site, False),
        xy=None if places.xy is None else np.vstack([places.xy, (nan, nan)]),
    )


def find_depot(
    text: str,
    places: Places,
    distances: Distances,
    options: FileOptions,
    findings: Findings,
    owner: str | None = None,
) -> DepotPlace:
    """Return a depot given by name or by position: by ``--depot``, or for the type `owner`."""
    called = "The depot" if owner else "--depot"
    sites, place = places.is_site, places.names.find(text)
    if place == UNLISTED:
        name, xy = f"Depot ({owner})" if owner else "Depot", parse_position(text, places)
        if places.xy is None:
            message = f"{called} {text} is a position, and the places have no coordinates."
            raise refusal(None, message, "Give the depot a row in the matrix, and name it.")
        assert xy is not None
        _check_position(xy, places.xy[sites], places.geographic, f"{called} {text}", findings)
        legs = np.full((2, sites.sum()), nan)
    else:
        name = places.names.names[place]
        xy = None if places.xy is None or np.isnan(places.xy[place]).any() else places.xy[place]
        legs = np.array([distances.between_places[place], distances.between_places[:, place]])
        legs = np.where(np.arange(len(sites)) == place, 0, legs)[:, sites]

    missing = np.asarray(np.isnan(legs).any(axis=0))
    if missing.any():
        if xy is None or places.xy is None:
            raise _unknown(called, text, places, missing)
        lines = straight(places, distances.unit, xy[None])[0, sites]
        if roads := distances.roads:
            ends = (xy[None], places.xy[sites])
            out, back = (by_road(roads, a, b, distances.unit) for a, b in (ends, ends[::-1]))
            lines = np.vstack([out, back.T])
        legs = np.where(np.isnan(legs), lines, legs)
        if options.distances and not roads:
            findings.warn(
                f"{options.distances} lacks the depot's distances to {missing.sum():,} of the "
                "stops, so those are straight lines and shorter than the roads. Give the depot a "
                f"row there, and name it {'in --vehicles' if owner else 'with --depot'}."
            )
    where = "the depot" if name == "Depot" and place == UNLISTED else repr(name)
    findings.assume(
        f"Each day's driving starts and ends at {where}{' for the types kept there' * bool(owner)}"
        f", {legs[0].min():,.1f} to {legs[0].max():,.1f} {distances.unit} from the stops."
    )
    return DepotPlace(name, xy, *legs)


def parse_position(text: str, places: Places) -> Floats | None:
    """Return a pair of numbers as a row of the places' coordinates, and None for a name."""
    if pair := parse_pair(text):
        # A pair is read as latitude and longitude, and a flat map gives x first.
        return np.array(pair if places.geographic else pair[::-1])
    return None


def _unknown(called: str, text: str, places: Places, missing: Bools) -> InputProblems:
    if missing.all():
        others = Names(name for name in places.names.names if name != text)
        position = "LAT,LON" if places.geographic or places.xy is None else "X,Y"
        message = f"{called} '{text}' is neither a listed place nor a position such as {position}."
        return refusal(None, message, others.suggestion(text))
    stops = np.array(places.names.names, dtype=object)[places.is_site][missing].tolist()
    message = f"The matrix lacks the way between the depot '{text}' and {listed(stops)}."
    return refusal(None, message, "Fill it in; for no road, give a number such as 99999.")


def _check_position(
    xy: Floats, sites: Floats, geographic: bool, called: str, findings: Findings
) -> None:
    if geographic:
        away, reach = far_from(xy[None], sites)
        remedy = slip(xy, sites)
        if remedy or abs(xy[1]) > 90 or not -180 <= xy[0] <= 360:
            message = f"{called} lies very far from the stops."
            raise refusal(None, message, remedy or "Give its latitude and longitude in degrees.")
        far = away[0] > reach
    else:
        extent = np.hypot(*np.ptp(sites, axis=0))
        far = 0 < 10 * extent < np.hypot(*(sites - xy).T).min()
    if far:
        order = "latitude, then longitude" if geographic else "x, then y"
        findings.warn(f"{called} lies far from every stop. Check that it is {order}.")
