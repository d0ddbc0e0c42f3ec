import numpy as np
import pandas as pd
import pytest

import mfrsp
from mfrsp.calibration import choose_radius, default_radii
from mfrsp.solvers.radius_sweep import sweep_radii
from support.brute_force import small_problem

RADII = np.array([0, 0.5, 1, 2, 4, 8, 16, 32, 64])


@pytest.fixture(scope="module")
def problem():
    rng = np.random.default_rng(8)
    instance, _ = small_problem(rng, 4, 2, 4, max_fleet=None, fixed_cost=60, capacity=12)
    return instance, mfrsp.Demand(rng.integers(0, 9, (6, 2, 4)), upper=np.full((2, 4), 16))


@pytest.mark.parametrize("formulation", ["exact", "published"])
@pytest.mark.parametrize(("mean_weight", "gap"), [(1.0, 0.0), (1.0, 0.03), (0.5, 0.03)])
def test_a_sweep_keeps_to_the_gap_of_separate_solves(problem, formulation, mean_weight, gap):
    options = {"model": "wasserstein", "formulation": formulation, "mean_weight": mean_weight}
    for result in sweep_radii(*problem, mfrsp.Settings(**options, gap=gap), RADII):
        best = mfrsp.solve(*problem, **options, radius=result.radius, gap=0).objective
        price = mfrsp.price(*problem, result.plan, **options, radius=result.radius)
        assert result.objective == pytest.approx(price)
        assert result.bound <= best * (1 + 1e-9)
        assert result.status == "optimal" and result.gap <= max(gap, 1e-7)


def test_batches_of_splits_join_into_the_whole(problem):
    whole = mfrsp.calibrate_radius(*problem, RADII, splits=3, seed=4)
    parts = [mfrsp.calibrate_radius(*problem, RADII, splits=s, seed=4) for s in ([0], [1, 2])]
    joined = pd.concat([part.scores for part in parts], ignore_index=True)
    pd.testing.assert_frame_equal(joined, whole.scores)
    assert choose_radius(joined) == whole.radius


def test_the_second_stage_score_favours_larger_radii(problem):
    total, second = (
        mfrsp.calibrate_radius(*problem, RADII, splits=3, score=score).radius
        for score in ("total", "second_stage")
    )
    assert second > total


def test_the_choice_is_the_mean_of_the_winners_with_ties_to_the_smallest():
    scores = {"split": [0] * 3 + [1] * 3, "radius": [1, 2, 4] * 2, "cost": [5, 3, 3, 9, 8, 7]}
    assert choose_radius(pd.DataFrame(scores)) == 3


def test_default_radii_end_where_nothing_changes(problem):
    *_, before, last = default_radii(problem[1])
    costs = [
        mfrsp.solve(*problem, "wasserstein", radius=radius, gap=0).objective
        for radius in (before, last, 2 * last)
    ]
    assert costs[0] < costs[1] == pytest.approx(costs[2])
    assert len(default_radii(problem[1], "published")) == 28


def test_one_sample_is_too_few(problem):
    with pytest.raises(mfrsp.InputError, match="needs 2 or more"):
        mfrsp.calibrate_radius(problem[0], mfrsp.Demand(problem[1].samples[:1]))
