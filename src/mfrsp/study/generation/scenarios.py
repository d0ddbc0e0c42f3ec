"""Demand to plan on and to test on, and the random streams from which a study draws."""

import json
from hashlib import sha256

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.problem import InputError
from mfrsp.study.generation.region import Region
from mfrsp.study.tasks import InstanceTask, SampleTask


def derive_seed(root: int, *name: object) -> int:
    """A 63-bit seed that depends on the root seed and on `name`, and on nothing else."""
    return int.from_bytes(sha256(json.dumps([root, *name]).encode()).digest()[:8], "big") >> 1


def stream(root: int, *name: object) -> np.random.Generator:
    return np.random.default_rng(derive_seed(root, *name))


def training_samples(region: Region, task: SampleTask) -> Floats | None:
    """Lognormal draws, of which a smaller N gets the first few; or a planner's history."""
    if task.size is None:
        return region.history
    rng = _stream(task.instance, "samples")
    return lognormal(region, rng.random((task.size, *region.mean.shape)))


def resolve_test_set(region: Region, name: str) -> str:
    """What "nominal" stands for in this region; any other name is its own meaning."""
    if name != "nominal":
        return name
    if region.held_out is not None:
        return "held_out"
    return "lognormal" if region.history is None else "resampled"


def draw_test_set(region: Region, task: InstanceTask, name: str, count: int) -> Floats:
    """Scenarios x periods x customers. They do not depend on the model, N or any cost."""
    name = resolve_test_set(region, name)
    rng, shape = _stream(task, f"test {name}"), (count, *region.mean.shape)
    family, _, parameter = name.partition("_")
    if name == "held_out":
        assert region.held_out is not None
        return region.held_out
    if family == "resampled":
        if region.history is None:
            raise InputError(f"{task.name} has no history to resample; use the test set nominal.")
        return region.history[rng.integers(len(region.history), size=count)]
    if family == "lognormal":
        return lognormal(region, rng.random(shape))
    if family == "uniform":
        delta = float(parameter)
        return rng.uniform(max(1 - delta, 0) * region.lower, (1 + delta) * region.upper, shape)

    from scipy.special import ndtr

    shared, own = rng.standard_normal((count, 1, 1)), rng.standard_normal(shape)
    correlation = float(parameter)
    return lognormal(region, ndtr(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own))


def lognormal(region: Region, levels: Floats) -> Floats:
    """The quantiles at `levels` of the region's lognormal, conditioned on the range."""
    from scipy.special import ndtr, ndtri

    with np.errstate(divide="ignore", invalid="ignore"):
        sigma = np.sqrt(np.log1p((region.deviation / region.mean) ** 2))
        centre = np.log(region.mean) - sigma**2 / 2
        low, high = (ndtr((np.log(end) - centre) / sigma) for end in (region.lower, region.upper))
        values = np.exp(centre + sigma * ndtri(low + levels * (high - low)))
    values = np.where(sigma > 0, values, region.mean)
    return np.clip(np.rint(values) if region.whole else values, region.lower, region.upper)


def _stream(task: InstanceTask, purpose: str) -> np.random.Generator:
    return stream(task.seed, purpose, task.name, task.demand_range, task.replication)
