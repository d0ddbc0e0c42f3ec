import math

import numpy as np
import pytest
from scipy import signal, stats

from mfrsp.backtest.statistics import mean_interval


def test_it_is_students_interval_when_neighbours_do_not_resemble_each_other():
    values = np.array([1.0, 9, 2, 8, 3, 9, 1, 7])
    expected = stats.t.interval(0.95, 7, values.mean(), stats.sem(values))
    assert mean_interval(values)[1:] == pytest.approx(expected)


@pytest.mark.parametrize(("persistence", "least"), [(0.0, 0.95), (0.6, 0.9)])
def test_it_covers_the_true_mean(persistence, least):
    shocks = np.random.default_rng(0).normal(size=(2000, 40))
    series = signal.lfilter([1], [1, -persistence], shocks)[:, -13:]
    covered = [low <= 0 <= high for _, low, high in map(mean_interval, series)]
    assert least <= np.mean(covered) < 0.995


def test_edge_cases():
    assert mean_interval([4, 4, 4]) == (4, 4, 4)
    assert mean_interval([4]) == (4, -math.inf, math.inf)
    assert mean_interval([0, 0, 9], floor=0).low == 0
