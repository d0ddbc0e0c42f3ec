from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mfrsp
from mfrsp import InputError
from mfrsp.io.artefacts import write_artefact
from mfrsp.study.generation.paper import lehigh_region, plane_region
from mfrsp.study.generation.planner import planner_region
from mfrsp.study.generation.scenarios import draw_test_set, lognormal, training_samples
from mfrsp.study.steps.problems import load_region
from mfrsp.study.tasks import SampleTask
from support.study import planner_section, toy


def task_of(name, *overrides):
    jobs = toy("unused", "fleet_sizes", *overrides, instances=[name], radius=1)
    (task,) = jobs.work["instances"].values()
    return task


def test_an_instance_follows_the_papers_recipe():
    task = task_of("instance_4")
    region = plane_region(task)
    instance = region.instance
    assert region.mean.shape == (20, 15)
    assert 20 <= region.mean.min() < 22 and 58 < region.mean.max() <= 60
    assert 1000 <= instance.fixed_cost <= 1500 and 10 <= instance.shortage_cost <= 15
    assert 0.1 <= instance.assignment_cost <= 0.15 and instance.stay_reward == 0.1
    assert np.array_equal(instance.travel_periods, np.ceil(instance.distance / 50))

    higher = plane_region(replace(task, demand_range=(50, 100)))
    assert np.array_equal(higher.site_xy, region.site_xy) and higher.mean.min() >= 50
    for change in ({"replication": 2}, {"seed": 2}):
        assert plane_region(replace(task, **change)).instance.fixed_cost != instance.fixed_cost


def test_lehigh_county():
    first, days = (lehigh_region(task_of(name)) for name in ("lehigh_1", "lehigh_two_days"))
    assert first.mean.shape == (10, 20) and first.mean[0].sum() == 480
    assert (first.lower[0, -1], first.upper[0, -1]) == (7, 23)
    # Allentown to Bethlehem is 10 km as the crow flies.
    assert first.instance.distance[0, 1] == pytest.approx(10 * 1.3 / 50 * 60, rel=0.01)
    assert not days.instance.travel_periods.any()
    assert sorted(days.mean[0]) == sorted(days.mean[1])
    assert days.mean[:, days.instance.site_names.index("Alburtis")].tolist() == [9, 60]


def test_samples_are_whole_inside_the_range_and_nested():
    task = task_of("instance_1")
    region = plane_region(task)
    few, many = (training_samples(region, SampleTask(task, size)) for size in (10, 50))
    assert np.array_equal(few, many[:10]) and np.array_equal(many, many.round())
    assert (many.min(), many.max()) == (20, 60)
    assert not np.array_equal(few, draw_test_set(region, task, "nominal", 10))


def test_the_lognormal_is_conditioned_on_the_range_not_clipped():
    region = replace(plane_region(task_of("toy")), whole=False)
    mean, levels = region.mean[0, 0], np.array([0.01, 0.3, 0.99])
    law = stats.lognorm(np.sqrt(np.log(1.25)), scale=mean / np.sqrt(1.25))
    assert (law.mean(), law.std()) == pytest.approx((mean, mean / 2))
    drawn = lognormal(region, levels[:, None, None])[:, 0, 0]
    assert (law.cdf(drawn) - law.cdf(20)) / (law.cdf(60) - law.cdf(20)) == pytest.approx(levels)


def test_the_perturbed_and_correlated_sets():
    task = task_of("toy")
    region = plane_region(task)
    uniform = draw_test_set(region, task, "uniform_0.5", 4000)
    assert (uniform.min(), uniform.max()) == pytest.approx((10, 90), abs=0.1)
    nominal, tied = (draw_test_set(region, task, s, 4000) for s in ("nominal", "correlated_0.6"))
    assert tied.mean(axis=0) == pytest.approx(nominal.mean(axis=0), abs=1)
    for values, normal in ((nominal, 0), (tied, 0.6)):
        rank = stats.spearmanr(values[:, 0, 0], values[:, 2, 3]).statistic
        assert rank == pytest.approx(6 / np.pi * np.arcsin(normal / 2), abs=0.04)


def test_a_forecast_takes_the_place_of_the_history(tmp_path):
    def region(**options):
        return planner_region(
            task_of("town", planner_section(tmp_path, forecast="auto", **options))
        )

    made, plain = region(held_out=2), planner_region(task_of("town", planner_section(tmp_path)))
    np.testing.assert_allclose(made.history, mfrsp.forecast(plain.history[:4]).samples)
    np.testing.assert_array_equal(made.held_out, plain.history[4:])
    with pytest.raises(InputError, match="needs 4 cycles"):
        region(held_out=3)


def test_held_out_cycles_are_the_test_set_and_inform_nothing(tmp_path):
    task = task_of("town", planner_section(tmp_path, held_out=2))
    write_artefact(tmp_path / "r", planner_region(task).to_frame(), kind="", settings={}, seed=0)
    region = load_region(tmp_path / "r")
    assert training_samples(region, SampleTask(task, None))[:, 0, 0].tolist() == [10, 11, 12, 13]
    assert region.upper[0].tolist() == [13, 23, 33]
    assert draw_test_set(region, task, "nominal", 99)[:, 0, 0].tolist() == [14, 15]
    assert set(draw_test_set(region, task, "resampled", 99)[:, 0, 0]) == {10, 11, 12, 13}
    with pytest.raises(InputError, match="held_out is 6, but the history has 6 cycles"):
        planner_region(task_of("town", planner_section(tmp_path, held_out=6)))
