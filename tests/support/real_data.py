"""Problems made from the public data in ../shared/data, without the package's own readers."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import shortest_path

import mfrsp
from support.cases import SHARED_DATA

needs_shared_data = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="no ../shared/data")


def p_median(name):
    header, *edges = (SHARED_DATA / "pmedian" / f"{name}.txt").read_text().strip().splitlines()
    nodes, _, p = map(int, header.split())
    graph = np.zeros((nodes, nodes))
    for a, b, length in (map(int, edge.split()) for edge in edges):
        graph[a - 1, b - 1] = graph[b - 1, a - 1] = length
    instance = mfrsp.Instance(
        shortest_path(graph), np.zeros((nodes, nodes)), nodes, 0, 1, 1e6, min_fleet=p, max_fleet=p
    )
    return instance, mfrsp.Demand(np.ones((1, 1, nodes)))


def pennsylvania():
    sites = pd.read_csv(SHARED_DATA / "pa_vaccinations" / "sites.csv")
    counts = pd.read_csv(SHARED_DATA / "pa_vaccinations" / "demand.csv")
    days = counts.pivot(index="date", columns="site", values="count")[sites["name"]]
    lat, lon = np.radians(sites[["lat", "lon"]].to_numpy().T)
    across = np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    km = 2 * 6371.0088 * np.arcsin(np.sqrt(np.sin((lat[:, None] - lat) / 2) ** 2 + across))
    instance = mfrsp.Instance(km, np.zeros(km.shape), 600, 7000, 0.1, 10)
    return instance, mfrsp.Demand(days.to_numpy().reshape(26, 7, 20))


def capacitated(name):
    """A capacitated location problem of OR-Library, and its optimum."""
    folder = SHARED_DATA / "capacitated"
    numbers = np.array((folder / f"{name}.txt").read_text().split(), dtype=float)
    sites, customers = numbers[:2].astype(int)
    capacity, opening = numbers[2 : 2 + 2 * sites].reshape(sites, 2).T
    rows = numbers[2 + 2 * sites :].reshape(customers, 1 + sites)
    demand, unit_cost = rows[:, 0], rows[:, 1:] / rows[:, :1]
    (size,) = set(capacity)
    # A shortage dearer than opening any site for a single unit is never chosen.
    ban = opening.max() + customers * unit_cost.max()
    limits = {"stop_cost": opening, "rules": [mfrsp.rules.SiteLimit(1)], "max_fleet": sites}
    instance = mfrsp.Instance(unit_cost, np.zeros((sites, sites)), size, 0, 1, ban, **limits)
    optima = dict(line.split()[:2] for line in (folder / "optima.txt").read_text().splitlines())
    return instance, mfrsp.Demand(demand[None, None]), float(optima[name])
