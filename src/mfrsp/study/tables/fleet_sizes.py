"""The fleet and the routes of each model."""

from mfrsp.study.tables.common import objectives_table, places, stops
from mfrsp.study.tables.layout import FLEET, Summary, side_by_side
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results


def summarise(results: Results) -> Summary:
    solves = with_printed(results.solves, "fleet_sizes")
    fleets = side_by_side("fleet_sizes", "Vehicles in each plan.", solves, [FLEET])
    data = {"solves": solves, "stops": stops(results), "places": places(results)}
    return Summary(data, [fleets, objectives_table(solves)])
