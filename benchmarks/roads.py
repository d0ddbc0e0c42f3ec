"""Time `--roads` on a made-up network: python -m benchmarks.roads [--side 1000] [--places 300].

Every node of the grid is a junction, which is harder than a real network of as many nodes.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

# About 100 m, in longitude and latitude.
_ORIGIN, _STEP = np.array([10.0, 50.0]), np.array([0.0014, 0.0009])
_NODES_A_WAY = 10


def write_files(folder: Path, side: int, places: int) -> None:
    """Write an uneven grid with main roads and one-way streets, and places scattered over it."""
    import osmium

    rng = np.random.default_rng(0)
    cells = np.indices((side, side)).reshape(2, -1).T
    xy = _ORIGIN + (cells + rng.uniform(-0.3, 0.3, cells.shape)) * _STEP
    # The numbers of real nodes say little about where they are.
    ids = rng.permutation(side**2) + 1
    grid, count = ids.reshape(side, side), 0
    with osmium.SimpleWriter(str(folder / "grid.osm.pbf")) as writer:
        for number, at in enumerate(xy[np.argsort(ids)].tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=tuple(at)))
        for k, row in [*enumerate(grid.tolist()), *enumerate(grid.T.tolist())]:
            tags = {"highway": "residential" if k % 10 else "tertiary" if k % 50 else "primary"}
            tags["oneway"] = {3: "yes", 6: "-1"}.get(k % 10, "no")
            for start in range(0, side - 1, _NODES_A_WAY):
                nodes, count = row[start : start + _NODES_A_WAY + 1], count + 1
                writer.add_way(osmium.osm.mutable.Way(id=count, nodes=nodes, tags=tags))
    points = _ORIGIN + rng.uniform(0, side - 1, (places, 2)) * _STEP
    rows = [f"Place {k},{lon:.6f},{lat:.6f},10,2\n" for k, (lon, lat) in enumerate(points)]
    (folder / "sites.csv").write_text("name,lon,lat,mean,sd\n" + "".join(rows))


def measure(folder: Path, label: str) -> None:
    """Print the cost of this whole process, which reads the planner's files."""
    os.environ["XDG_CACHE_HOME"], started = str(folder), time.perf_counter()
    from mfrsp.io.planner import ReadOptions, read_planner_files

    data = read_planner_files(
        ReadOptions(sites=folder / "sites.csv", roads=folder / "grid.osm.pbf")
    )
    used = resource.getrusage(resource.RUSAGE_SELF)
    peak = used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(
        f"{label}: {used.ru_utime + used.ru_stime:.1f} s of CPU, "
        f"{time.perf_counter() - started:.1f} s in all, {peak:.2f} GB at most; "
        f"the mean drive is {data.distance.mean():.1f} km"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=1000, help="nodes along each side")
    parser.add_argument("--places", type=int, default=300)
    options = parser.parse_args()
    print(f"{options.side**2:,} nodes and {options.places} places", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for step, *arguments in (
            (write_files, options.side, options.places),
            (measure, "First run"),
            (measure, "From the cache"),
        ):
            context = multiprocessing.get_context("spawn")
            process = context.Process(target=step, args=(Path(folder), *arguments))
            process.start()
            process.join()
            if process.exitcode:
                sys.exit(1)


if __name__ == "__main__":
    main()
