"""Write touring/demand.csv: a synthetic history of weekly readers of a mobile library.

No figure in it was observed. Readers grow with population, and vary from week to week across the
district, from village to village and by chance.
"""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "touring"
FIRST_MONDAY = "2025-01-06"
WEEKS = 24


def generate() -> pd.DataFrame:
    sites = pd.read_csv(FOLDER / "sites.csv").set_index("name")
    mean = 0.19 * sites["population"].to_numpy() ** 0.75
    # The legacy generator, because NumPy keeps its stream the same in every release.
    random = np.random.RandomState(2026)
    swings = random.lognormal(0, 0.08, (WEEKS, 1)) * random.lognormal(0, 0.15, (WEEKS, len(sites)))
    mondays = pd.date_range(FIRST_MONDAY, periods=WEEKS, freq="7D").strftime("%Y-%m-%d")
    readers = pd.DataFrame(random.poisson(mean * swings), mondays, list(sites.index))
    return readers.rename_axis("week").reset_index()


if __name__ == "__main__":
    generate().to_csv(FOLDER / "demand.csv", index=False, lineterminator="\n")
