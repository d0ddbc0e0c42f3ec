"""Invented weekly histories, each with one thing that can throw a forecast."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

PLACES = 10
_WEEKDAYS = np.array([1.2, 1.1, 1.0, 1.1, 1.3, 0.8, 0.5])


def _only(places: slice, factor: Floats) -> Floats:
    factors = np.ones((len(factor), PLACES))
    factors[:, places] = factor[:, None]
    return factors


#: For each kind, its weeks, and the factor on demand by week, or by week and place.
KINDS: dict[str, tuple[int, Callable[[Floats], Floats]]] = {
    "steady": (60, lambda t: np.ones_like(t)),
    "growing": (60, lambda t: 0.3 * 1.035**t),
    "fading": (60, lambda t: 2.5 * 0.965**t),
    "seasonal": (130, lambda t: np.exp(0.9 * np.sin(2 * np.pi * t / 52.18))),
    "step": (60, lambda t: np.where(t < 26, 0.7, 1.5)),
    "surge": (60, lambda t: 1 + 2 * np.exp(-(((t - 27) / 3) ** 2))),
    "holidays": (60, lambda t: np.where(t % 12 == 11, 0.35, 1.0)),
    "closure": (60, lambda t: np.where((t >= 24) & (t < 28), 0.0, 1.0)),
    "opening": (60, lambda t: _only(slice(2), 2.0 * (t >= 25))),
    "closing": (60, lambda t: _only(slice(2), 2.0 * (t < 25))),
    "shifting": (60, lambda t: _only(slice(5), 1.8 - t / 37) * _only(slice(5, None), 0.2 + t / 37)),
    "sparse": (60, lambda t: np.full_like(t, 0.01)),
}


def invented(kind: str, seed: int = 0) -> tuple[Floats, Floats]:
    """The places' positions in km, and weeks x days x places of counts that move together."""
    rng = np.random.default_rng(seed)
    weeks, shape = KINDS[kind]
    factors = shape(np.arange(weeks, dtype=np.float64)).reshape(weeks, 1, -1)
    xy, sizes = rng.uniform(0, 40, (PLACES, 2)), rng.uniform(8, 32, PLACES)
    together = rng.lognormal(0, 0.06, (weeks, 1, 1)) * rng.lognormal(0, 0.1, (weeks, 7, 1))
    return xy, rng.poisson(factors * together * _WEEKDAYS[:, None] * sizes).astype(np.float64)


def write_invented(kind: str, folder: Path) -> tuple[float, float, float]:
    """Write sites.csv and demand.csv, and return a capacity, fixed cost and assignment cost."""
    xy, counts = invented(kind)
    names = pd.Index([f"Place {number + 1}" for number in range(PLACES)], name="site")
    days = pd.date_range("2022-01-03", periods=7 * len(counts), name="date")
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(xy / 111, names, ["lat", "lon"]).to_csv(folder / "sites.csv")
    table = pd.DataFrame(counts.reshape(len(days), -1), days, names)
    table.stack().rename("count").to_csv(folder / "demand.csv")
    capacity = 1 if kind == "sparse" else 30
    return capacity, 21 * capacity, 0.2
