import numpy as np
import pytest

from mfrsp.forecasting.diagnosis import detect_drift

TIME = np.linspace(0, 1, 24)[:, None, None]


def draw(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean * np.ones((24, 3, 4))).astype(float)


def test_a_fall_is_found_and_measured():
    samples = draw(100 - 50 * TIME)
    drift = detect_drift(samples)
    assert drift.kind == "trend"
    assert drift.early == pytest.approx(samples[:8].sum() / 8)
    assert drift.late == pytest.approx(samples[-8:].sum() / 8)


def test_a_season_is_found_though_it_ends_where_it_began():
    assert detect_drift(draw(100 + 60 * np.sin(np.pi * TIME))).kind == "waves"


def test_a_move_between_places_is_found_though_the_total_holds():
    assert detect_drift(draw(100 + 40 * TIME * np.array([1, 1, -1, -1]))).kind == "shift"


def test_steady_demand_seldom_raises_an_alarm():
    weeks = np.random.default_rng(1).lognormal(0, 0.3, (100, 24, 1, 1))
    assert sum(detect_drift(draw(50 * w, seed)) is not None for seed, w in enumerate(weeks)) <= 5


@pytest.mark.parametrize("samples", [draw(1e6 + 1e4 * TIME), draw(0), draw(9 * TIME)[::5]])
def test_a_trifling_trend_or_too_little_data_raises_none(samples):
    assert detect_drift(samples) is None
