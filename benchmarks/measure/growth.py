"""How the kernel's time and memory grow."""

import tracemalloc

import numpy as np

import mfrsp
from benchmarks import problems
from benchmarks.measure.timing import median_seconds, timed

_CELL = {"instance": 3, "range": "20-60", "capacity": 100, "samples": 10}
_CHUNK = 10_000

# The smaller size of each comparison: scenarios and periods.
_SIZES = {
    "sp_samples": (1000, 10),
    "wasserstein_samples": (50, 10),
    "periods": (1000, 10),
    "scenarios": (5000, 10),
}


def tenfold(cell):
    """The ratios of time and of memory allocated, the input included."""
    instance, demand = problems.problem(_CELL)
    parked = mfrsp.solve(instance.parked(), demand, "sp", gap=1e-2).plan.vehicles[:1]
    grows = cell["grows"]

    def measure(count, periods):
        plan = mfrsp.Plan.from_vehicles(instance, parked.repeat(periods, axis=0))
        drawn = _uniform(np.random.default_rng(problems.SEED), demand, count, periods)

        def work():
            if not grows.endswith("_samples"):
                return mfrsp.simulate(instance, plan, drawn)
            box = (
                np.full(drawn.shape[1:], end) for end in (demand.lower.min(), demand.upper.max())
            )
            model = grows.removesuffix("_samples")
            return mfrsp.price(instance, mfrsp.Demand(drawn, *box), plan, model, radius=5)

        seconds = median_seconds(work, repeats=9)
        tracemalloc.start()
        work()
        allocated = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, allocated + drawn.nbytes

    count, periods = _SIZES[grows]
    small = measure(count, periods)
    large = measure(count, 10 * periods) if grows == "periods" else measure(10 * count, periods)
    return {"seconds": large[0], "time": large[0] / small[0], "memory": large[1] / small[1]}


def stream(cell, scenarios):
    """The time includes drawing the scenarios, a chunk at a time."""
    instance, demand = problems.problem(cell)
    plan = mfrsp.solve(instance, demand, "mad", gap=1e-2).plan
    rng = np.random.default_rng(problems.SEED)
    chunks = (_uniform(rng, demand, _CHUNK, plan.num_periods) for _ in range(scenarios // _CHUNK))
    costs, times = timed(lambda: mfrsp.simulate(instance, plan, chunks))
    return {**times, "input_mb": len(costs) * demand.mean.nbytes / 1e6}


def _uniform(rng, demand, count, periods):
    shape = count, periods, demand.num_customers
    return rng.uniform(demand.lower.min(), demand.upper.max(), shape)
