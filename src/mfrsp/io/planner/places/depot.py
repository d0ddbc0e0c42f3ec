"""Find the depot, and its distances to and from the stops."""

from dataclasses import dataclass
from math import nan

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner.names import UNLISTED, Names
from mfrsp.io.planner.places.coordinates import far_from, slip
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.places.travel import Geography
from mfrsp.io.planner.problems import InputProblems, refusal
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


def find_depot(text: str, geography: Geography, owner: str | None = None) -> DepotPlace:
    """Return a depot given by name or by position: by ``--depot``, or for the type `owner`."""
    places, distance, findings = geography.places, geography.distance, geography.findings
    called = "The depot" if owner else "--depot"
    sites, place = places.is_site, places.names.find(text)
    if place == UNLISTED:
        name, xy = f"Depot ({owner})" if owner else "Depot", places.position(text)
        if places.xy is None:
            message = f"{called} {text} is a position, and the places have no coordinates."
            raise refusal(None, message, "Give the depot a row in the matrix, and name it.")
        assert xy is not None
        _check_position(xy, places.xy[sites], f"{called} {text}", geography)
        legs = np.full((2, sites.sum()), nan)
    else:
        name = places.names.names[place]
        xy = None if places.xy is None or np.isnan(places.xy[place]).any() else places.xy[place]
        legs = np.array([distance[place], distance[:, place]])
        legs = np.where(np.arange(len(sites)) == place, 0, legs)[:, sites]

    missing = np.asarray(np.isnan(legs).any(axis=0))
    if missing.any():
        if xy is None or places.xy is None:
            raise _unknown(called, text, places, missing)
        lines, stops = geography.straight(xy[None])[0, sites], places.xy[sites]
        if geography.roads:
            out, back = geography.by_road(xy[None], stops), geography.by_road(stops, xy[None])
            lines = np.vstack([out, back.T])
        legs = np.where(np.isnan(legs), lines, legs)
        if (file := geography.options.distances) and not geography.roads:
            findings.warn(
                f"{file} lacks the depot's distances to {missing.sum():,} of the "
                "stops, so those are straight lines and shorter than the roads. Give the depot a "
                f"row there, and name it {'in --vehicles' if owner else 'with --depot'}."
            )
    where = "the depot" if name == "Depot" and place == UNLISTED else repr(name)
    findings.assume(
        f"Each day's driving starts and ends at {where}{' for the types kept there' * bool(owner)}"
        f", {legs[0].min():,.1f} to {legs[0].max():,.1f} {geography.unit} from the stops."
    )
    return DepotPlace(name, xy, *legs)


def _unknown(called: str, text: str, places: Places, missing: Bools) -> InputProblems:
    if missing.all():
        others = Names(name for name in places.names.names if name != text)
        position = "LAT,LON" if places.geographic or places.xy is None else "X,Y"
        message = f"{called} '{text}' is neither a listed place nor a position such as {position}."
        return refusal(None, message, others.suggestion(text))
    stops = places.names_of(places.is_site)[missing].tolist()
    message = f"The matrix lacks the way between the depot '{text}' and {listed(stops)}."
    return refusal(None, message, "Fill it in; for no road, give a number such as 99999.")


def _check_position(xy: Floats, sites: Floats, called: str, geography: Geography) -> None:
    if geographic := geography.places.geographic:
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
        geography.findings.warn(f"{called} lies far from every stop. Check that it is {order}.")
