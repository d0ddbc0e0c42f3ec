import numpy as np
import pandas as pd

from mfrsp.backtest.rolling import Backtest, Fold
from mfrsp.backtest.verdict import judge

CYCLES = 12


def verdict_on(gap=0.0, **costs):
    fixed = {
        "fold": 0,
        "first_stage_cost": -99.0,
        "demand": 100.0,
        "unmet_demand": 5.0,
        "disappointment": 0.0,
    }
    fixed |= {
        "fleet_size": 3,
        "fleet": "3 vehicles",
        "objective": 1000.0,
        "gap": gap,
        "status": "optimal",
    }
    rows = [pd.DataFrame({"candidate": c, "total_cost": v, **fixed}) for c, v in costs.items()]
    folds = (Fold(slice(0, 4), slice(4, 4 + CYCLES)),)
    return judge(Backtest(pd.concat(rows), folds, 1, 0.0, pd.DataFrame(), ()))


def noise(seed, size=1.0):
    return np.random.default_rng(seed).normal(0, size, CYCLES)


def test_pairing_finds_a_small_steady_saving_under_large_swings():
    base = 1000 + noise(0, 200)
    verdict = verdict_on(sp=base + 10 + noise(1), mad=base, wasserstein=base + 20 + noise(2))
    assert verdict.recommended == verdict.model == "mad"
    assert verdict.record("sp").cost.low < verdict.record("mad").cost.mean


def test_a_saving_within_the_solvers_gap_is_a_tie():
    base = 1000 + noise(0, 200)
    verdict = verdict_on(gap=0.015, sp=base + 10 + noise(1), mad=base, wasserstein=base + 20)
    assert (verdict.recommended, verdict.tied, verdict.model) == (None, ("sp", "mad"), "sp")


def test_equal_plans_tie():
    base = 1000 + noise(0, 200)
    verdict = verdict_on(sp=base, mad=base - 1e-10, wasserstein=base)
    assert verdict.tied == ("sp", "mad", "wasserstein")


def test_equally_good_models_are_seldom_told_apart():
    verdicts = [
        verdict_on(sp=noise(3 * k), mad=noise(3 * k + 1), wasserstein=noise(3 * k + 2))
        for k in range(100)
    ]
    assert sum(len(verdict.tied) < 3 for verdict in verdicts) <= 5


def test_a_baseline_that_beats_every_model_is_reported():
    base = 1000 + noise(0, 200)
    verdict = verdict_on(sp=base, mad=base + 50, wasserstein=base, mean=base - 30 + noise(1))
    assert verdict.record("mean").standing == "cheaper"
    assert verdict.record("mad").standing == "dearer"
