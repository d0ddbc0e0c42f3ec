from collections import Counter

import pytest

from mfrsp.study.axes import tidy
from mfrsp.study.grid import paper_radius
from mfrsp.study.jobs import STEPS, Jobs
from mfrsp.study.tables.layout import with_printed
from support.study import configure, planner_section, toy


@pytest.fixture(scope="module")
def paper():
    return Jobs(configure())


def stems(jobs):
    return {(step, stem) for step in STEPS for stem in jobs.work[step]}


def solves(jobs, name):
    return {point.solve.key for point in jobs.points[name]}


def test_the_default_is_the_papers_grid(paper):
    assert len(solves(paper, "solve_times")) == 240 * 5 * 2
    assert len(solves(paper, "capacity")) == 2 * 2 * 4 * 3 * 2 * 2
    # SP is solved once for both formulations, and exact W-DRO at two radii.
    assert len(solves(paper, "fleet_sizes")) == 4 * 3 * 6
    splits = [(p.labels["formulation"], len(p.splits)) for p in paper.points["radius"]]
    assert sorted(splits) == 3 * [("exact", 10)] + 3 * [("published", 30)]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("solve_times", 170),
        ("fleet_sizes", 36),
        ("risk", 144),
        ("capacity", 6),
        ("penalty", 4),
        ("ablation", 7),
        ("radius", 3),
    ],
)
def test_every_printed_value_meets_a_point_of_the_grid(paper, name, count):
    frame = tidy([point.labels for point in paper.points[name]])
    frame = frame[(frame["formulation"] == "published") & (frame["replication"] == 1)]
    assert with_printed(frame, name).filter(like="printed_").notna().any(axis=1).sum() == count


def test_experiments_share_solves_and_each_is_in_one_job(paper):
    assert solves(paper, "out_of_sample") < solves(paper, "fleet_sizes")
    assert solves(paper, "exact_vs_published") < solves(paper, "fleet_sizes")
    assert solves(paper, "risk") & solves(paper, "capacity")
    counts = Counter(task.key for batch in paper.work["solves"].values() for task in batch.tasks)
    assert set(counts.values()) == {1}


def test_w_dro_at_its_own_radius_is_exact_scored_on_total_cost_and_calibrated_once(paper):
    splits = {}
    for name in ("fleet_sizes", "out_of_sample"):
        own = [point for point in paper.points[name] if point.splits]
        assert {(p.labels["model"], p.labels["formulation"]) for p in own} == {
            ("wasserstein_cv", "exact")
        }
        splits[name] = {task.key: task for point in own for task in point.splits}
    assert splits["out_of_sample"].keys() < splits["fleet_sizes"].keys()
    assert {task.options["score"] for task in splits["fleet_sizes"].values()} == {"total"}


@pytest.mark.parametrize(
    "grid", [{"radius": 3}, {"radius": "calibrated"}, {"sample_sizes": [1]}, {"models": ["mad"]}]
)
def test_it_stands_only_beside_the_papers_radius(tmp_path, grid):
    def models(**keys):
        jobs = toy(tmp_path, "fleet_sizes", own_radius_splits=2, **keys)
        return {point.labels["model"] for point in jobs.points["fleet_sizes"]}

    assert "wasserstein_cv" in models() - models(**grid)


def test_a_target_does_no_other_experiments_solves(paper):
    files = paper.experiment_inputs("out_of_sample")["solves"]
    batches = [b for stem, b in paper.work["solves"].items() if paper.path("solves", stem) in files]
    assert {task.key for b in batches for task in b.tasks} == solves(paper, "out_of_sample")


@pytest.mark.parametrize(
    ("more", "new"),
    [
        ({"capacities": [60, None]}, {"solves": 1, "simulations": 1}),
        ({"sample_sizes": [9, 4]}, {"samples": 1, "solves": 1, "simulations": 1}),
        ({"test_sets": ["uniform_0.1", "nominal"]}, {"simulations": 1}),
        ({"replications": 2}, {"instances": 1, "samples": 1, "solves": 1, "simulations": 1}),
        ({"capacities": [100]}, {}),
    ],
)
def test_a_new_value_adds_jobs_and_changes_none(tmp_path, more, new):
    base = {"test_sets": ["nominal"]}
    before, after = (stems(toy(tmp_path, "capacity", **base | keys)) for keys in ({}, more))
    assert before <= after
    assert Counter(step for step, _ in after - before) == new


@pytest.mark.parametrize("change", [{"seed": 2}, {"costs": {"shortage_cost": 20}}])
def test_a_changed_seed_or_cost_renames_everything(tmp_path, change):
    grid = {"test_sets": ["nominal"], "radius": "calibrated"}
    assert not stems(toy(tmp_path, "risk", **grid)) & stems(toy(tmp_path, "risk", change, **grid))


def test_a_planners_file_counts_by_its_content(tmp_path):
    def study(weeks):
        section = planner_section(tmp_path, weeks)
        return toy(tmp_path, "fleet_sizes", section, instances=["town"], radius=1)

    assert stems(study(6)) == stems(study(6))
    assert not stems(study(6)) & stems(study(7))
    jobs = study(6)
    (stem,) = jobs.work["instances"]
    assert str(tmp_path / "demand.csv") in jobs.inputs("instances", stem)["files"]


def test_batches_keep_to_their_size_and_ask_for_their_time_limits(tmp_path):
    jobs = toy(tmp_path, "fleet_sizes", batch_size=2, time_limit=3600, threads=3)
    assert [len(batch.tasks) for batch in jobs.work["solves"].values()] == [2, 2, 1]
    first, _, last = jobs.work["solves"]
    assert jobs.runtime("solves", first) > 120 > jobs.runtime("solves", last) > 60
    assert jobs.threads("solves", first) == 3


def test_the_papers_radius_falls_with_n():
    assert [paper_radius(n) for n in (2, 10, 50, 100, 1000)] == [7, 7, 5, 2, 2]
    assert 5 < paper_radius(20) < 7
