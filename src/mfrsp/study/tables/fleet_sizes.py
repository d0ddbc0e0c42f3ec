"""The fleet and the routes of each model."""

from mfrsp.study.catalogue import OWN_RADIUS
from mfrsp.study.tables import radius
from mfrsp.study.tables.common import objectives_table, places, stops
from mfrsp.study.tables.layout import FLEET, Summary, side_by_side
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results


def summarise(results: Results) -> Summary:
    solves = with_printed(results.solves, "fleet_sizes")
    fleets = side_by_side("fleet_sizes", "Vehicles in each plan.", solves, [FLEET])
    data = {"solves": solves, "stops": stops(results), "places": places(results)}
    tables = [fleets, objectives_table(solves)]
    if (solves["model"] == OWN_RADIUS).any():
        validation = radius.summarise(results)
        data, tables = data | validation.data, tables + validation.tables
    return Summary(data, tables)
