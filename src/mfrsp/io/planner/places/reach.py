"""How far people can go to a stop."""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.places.columns import require_unit
from mfrsp.io.planner.places.matrix import Matrix, require_pairs
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.places.travel import Distances, time_unit
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.units import MINUTES
from mfrsp.words import listed


class Reach(NamedTuple):
    """The limit by customer (inf for none), its unit, and the customers x sites pairs past it."""

    limit: Floats
    unit: str
    beyond: Bools


def find_reach(
    given: float | Floats,
    places: Places,
    distances: Distances,
    times: Matrix | None,
    options: ReadOptions,
    findings: Findings,
) -> Reach:
    """Return the reach that is `given` as one number, or by customer with NaN for no limit."""
    way, unit = distances.to_customers, distances.unit
    if options.reach_unit == "min":
        if times is None or time_unit(times, options) not in MINUTES:
            remedy = f"Give --travel-times, or a reach in {unit}."
            raise refusal(None, "--reach is in minutes, and no file gives minutes.", remedy)
        require_pairs(times, places, places.is_customer)
        way = times.values[np.ix_(places.is_customer, places.is_site)]
        way, unit = way * MINUTES[time_unit(times, options)], "min"
    require_unit("reach", unit, options)
    reach = np.broadcast_to(np.where(np.isnan(given), np.inf, given), len(way))
    # A way that is exactly as long must not be lost to the conversion of its unit.
    beyond = way > reach[:, None] * (1 + 1e-12)
    findings.assume(
        f"--reach is in {unit}, from a place to a stop: {beyond.sum():,} of {beyond.size:,} such "
        "pairs are too far for people. Vehicles may still drive them."
    )
    if not beyond.any():
        findings.warn(f"--reach: no effect, since every stop is within it ({unit}) of every place.")
    if (cut_off := beyond.all(axis=1)).any():
        names = np.array(places.names.names, dtype=object)[places.is_customer][cut_off]
        findings.warn(
            f"--reach: no plan can serve {listed(names.tolist())}, as no stop is within reach."
        )
    return Reach(reach, unit, beyond)
