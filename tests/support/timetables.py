"""Cases with every kind of calendar, and a plan for each that needs no solving."""

from pathlib import Path

import numpy as np
import pandas as pd

from mfrsp import Plan
from mfrsp.planning.itinerary import Itinerary
from support.town import COSTS, LATITUDES, LONGITUDES, NAMES, make_case

WAITS = {"demand_waits": "cycle"}
FORTNIGHT = WAITS | {"cycle": "2weeks", "weekdays": "mon-fri"}
HOSTILE = (
    '=HYPERLINK("x";"y")',
    "<r><t>markup</t></r>",
    "Café\\N; A&G, \\n END:VEVENT " + "ü" * 60,
    "007",
)


def write_places(folder, names=NAMES):
    table = {"name": names, "lat": LATITUDES, "lon": LONGITUDES, "mean": 9, "sd": 2}
    pd.DataFrame(table).to_csv(Path(folder, "sites.csv"), index=False)
    return {"sites": Path(folder, "sites.csv"), **COSTS}


def itinerary_of(values, routes=None, types=None):
    """With random routes for two vehicles, unless some are given."""
    case = make_case(values)
    if routes is None:
        routes = np.random.default_rng(3).integers(-1, 4, (2, len(case.data.period_labels)))
    return Itinerary(case, Plan.from_routes(case.instance, np.array(routes), types))
