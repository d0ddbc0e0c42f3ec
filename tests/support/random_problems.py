"""Small seeded problems that reach the awkward corners of the input."""

import numpy as np

import mfrsp

TRAVEL = ["overnight", "symmetric", "one_way", "shortcut", "parked"]
FLEETS = [{}, {"max_fleet": 2}, {"min_fleet": 2, "max_fleet": 2}, {"min_fleet": 1, "max_fleet": 3}]


def travel_matrix(kind, sites, rng):
    travel = rng.integers(0, 3, (sites, sites))
    if kind == "overnight":
        travel[:] = 0
    elif kind == "symmetric":
        travel = np.maximum(travel, travel.T)
    elif kind == "shortcut":
        # Neighbours are a night apart and the rest far, so stopping on the way is quicker.
        travel = 3 * (np.abs(np.subtract.outer(range(sites), range(sites))) > 1)
    elif kind == "parked":
        travel[:] = 99
    return travel * (1 - np.eye(sites, dtype=int))


def random_problem(seed, most=4):
    """An instance and a demand with at most `most` customers, sites and periods."""
    rng = np.random.default_rng(seed)
    customers, sites, periods = rng.choice([1, 2, *[most - 1, most] * 3], 3)
    # Demand gathers at one customer a period, so that moving often pays.
    peak = np.eye(customers)[rng.integers(customers, size=periods)]
    lower = rng.integers(0, 6, peak.shape) + 25 * peak
    width = rng.integers(1, 25, peak.shape) * (rng.random(peak.shape) > 0.15)
    samples = lower + np.rint(width * rng.beta(0.6, 0.6, (rng.integers(1, 4), *peak.shape)))
    distance = rng.integers(20, 130, (customers, sites)) * (1 - np.eye(customers, sites))
    instance = mfrsp.Instance(
        distance=distance,
        travel_periods=travel_matrix(TRAVEL[seed % len(TRAVEL)], sites, rng),
        capacity=rng.choice([20, 45, 500]),
        fixed_cost=periods * rng.choice([25, 70, 160]),
        assignment_cost=rng.choice([0, 0.05, 0.1, 0.1]),
        shortage_cost=rng.choice([5, 12]),
        stay_reward=rng.choice([0, 0.1, 15]),
        **FLEETS[rng.integers(len(FLEETS))],
    )
    return instance, mfrsp.Demand(samples=samples, lower=lower, upper=lower + width)


def random_options(seed, model):
    """A risk attitude and, for the Wasserstein model, a radius."""
    rng = np.random.default_rng([seed, 1])
    options = {
        "model": model,
        "mean_weight": rng.choice([1, 1, 0.4, 0]),
        "cvar_level": rng.choice([0, 0.3, 0.7, 0.95]),
    }
    if model == "wasserstein":
        options["radius"] = rng.choice([0, 0.5, 4, 15, 400])
    return options
