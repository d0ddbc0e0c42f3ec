"""Write lehigh/demand.csv: a synthetic history of visits to a mobile clinic.

No figure in it was observed. Visits grow with population, follow a weekly rhythm, are higher on
each place's invented market day, and vary from week to week, from day to day and by chance.
"""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "lehigh"
FIRST_MONDAY = "2025-01-06"
WEEKS = 26
RHYTHM = np.array([1.1, 1.0, 1.0, 1.0, 1.1, 0.95, 0.8])
MARKET_DAYS = {
    "Slatington": 1,
    "Slatedale": 1,
    "Coopersburg": 2,
    "New Tripoli": 3,
    "Schnecksville": 3,
    "Alburtis": 4,
    "Macungie": 4,
    "Emmaus": 6,
    "Coplay": 5,
    "Laurys Station": 5,
}
MARKET_VISITS = 16


def generate() -> pd.DataFrame:
    sites = pd.read_csv(FOLDER / "sites.csv")
    mean = np.outer(RHYTHM, 0.16 * np.sqrt(sites["population"]))
    for place, name in enumerate(sites["name"]):
        if name in MARKET_DAYS:
            mean[MARKET_DAYS[name], place] += MARKET_VISITS

    # The legacy generator, because NumPy keeps its stream the same in every release.
    random = np.random.RandomState(2025)
    weeks = random.lognormal(0, 0.08, (WEEKS, 1, 1))
    days = random.lognormal(0, 0.08, (WEEKS, 7, 1))
    visits = random.poisson(mean * weeks * days)
    dates = pd.date_range(FIRST_MONDAY, periods=7 * WEEKS).strftime("%Y-%m-%d")
    index = pd.MultiIndex.from_product([dates, sites["name"]], names=["date", "site"])
    return pd.DataFrame({"count": visits.ravel()}, index).reset_index()[["site", "date", "count"]]


if __name__ == "__main__":
    generate().to_csv(FOLDER / "demand.csv", index=False, lineterminator="\n")
