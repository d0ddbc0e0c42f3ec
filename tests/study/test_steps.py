from dataclasses import replace

import pytest

import mfrsp
from mfrsp.calibration import choose_radius, default_radii
from mfrsp.io.artefacts import read_artefact, read_header
from mfrsp.solvers import dispatch
from mfrsp.study.generation.scenarios import draw_test_set
from mfrsp.study.steps import running
from mfrsp.study.tables.results import Results
from support.study import planner_section, run_experiment, run_steps, toy


@pytest.fixture
def calls(monkeypatch):
    made, solve = [], mfrsp.solve

    def counted(instance, demand, **options):
        made.append(instance.fixed_cost)
        return solve(instance, demand, **options)

    monkeypatch.setattr(dispatch, "solve", counted)
    return made


def results_of(jobs):
    run_steps(jobs)
    ((name, points),) = jobs.points.items()
    return Results(points, jobs.experiment_inputs(name))


def test_results_are_those_of_the_library_at_the_labelled_settings(tmp_path):
    grid = {"capacities": [70], "shortage_factors": [0.5], "mean_weights": [0.4], "radius": 9}
    results = results_of(toy(tmp_path, "risk", test_sets=["uniform_0.5"], **grid))
    for point in results.points:
        region, row = results.region(point), results.row(point)
        shortage = region.instance.shortage_cost / 2
        instance = region.instance.replace(capacity=70, fixed_cost=300, shortage_cost=shortage)
        options = {"formulation": row["formulation"], "radius": 9, "mean_weight": 0.4, "gap": 0}
        direct = mfrsp.solve(instance, results.demand(point), row["model"], **options)
        assert row["objective"] == pytest.approx(direct.objective, rel=1e-6)

        scenarios = draw_test_set(region, point.problem.samples.instance, "uniform_0.5", 60)
        expected = mfrsp.simulate(instance, results.plan(point), scenarios)["total_cost"]
        assert results.simulations(point)["uniform_0.5"]["total_cost"].equals(expected)


def test_a_batch_that_grows_solves_only_what_is_new(tmp_path, calls):
    for fixed_costs in ([300], [300, 500], [500]):
        run_steps(toy(tmp_path, "fleet_sizes", models=["sp"], fixed_costs=fixed_costs))
    assert calls == [300, 500]
    for path in tmp_path.rglob("*.parquet"):
        assert read_header(path)["seed"] == 1 and read_header(path)["settings"]


def test_an_interrupted_solve_is_not_stored(tmp_path, monkeypatch):
    solve = mfrsp.solve
    monkeypatch.setattr(
        dispatch, "solve", lambda *a, **k: replace(solve(*a, **k), status="interrupted")
    )
    with pytest.raises(KeyboardInterrupt):
        run_steps(toy(tmp_path, "fleet_sizes"))
    assert not (tmp_path / "store").exists()


def test_code_edited_during_a_run_stops_it(tmp_path, monkeypatch):
    jobs, fingerprint = toy(tmp_path, "fleet_sizes"), running.fingerprint
    monkeypatch.setattr(running, "fingerprint", lambda s: "new" if s == "solve" else fingerprint(s))
    with pytest.raises(mfrsp.InputError, match="solve code has changed"):
        run_steps(jobs)


def test_a_calibrated_radius_is_the_choice_of_its_own_splits(tmp_path):
    calibration = {"splits": 3, "radii": [1, 300], "batch_size": 2, "score": "second_stage"}
    grid = {"models": ["wasserstein"], "radius": "calibrated", "calibration": calibration}
    results = results_of(toy(tmp_path, "fleet_sizes", {"costs": {"fixed_cost": 300}}, **grid))
    for point in results.points:
        scores = results.scores(point)
        assert sorted(scores["split"]) == [0, 0, 1, 1, 2, 2]
        assert results.row(point)["radius"] == choose_radius(scores)
    assert results.solves["radius"].max() > 1


def test_a_stride_thins_the_exact_radii_and_keeps_both_ends(tmp_path):
    calibration = {"splits": 1, "exact_stride": 10}
    results = results_of(toy(tmp_path, "radius", models=["wasserstein"], calibration=calibration))
    published, exact = (list(results.scores(point)["radius"]) for point in results.points)
    assert len(published) == 28
    assert exact == list(default_radii(results.demand(results.points[0]))[[0, 10, 20, 27]])


def test_w_dro_at_its_own_radius_is_compared_with_sp_on_the_same_scenarios(tmp_path):
    calibration = {"splits": 5, "radii": [200, 300], "score": "second_stage"}
    grid = {"own_radius_splits": 2, "calibration": calibration, "fixed_costs": [None]}
    jobs = toy(tmp_path, "out_of_sample", test_sets=["uniform_0.5"], **grid)
    folder = run_experiment(jobs)
    results = Results(jobs.points["out_of_sample"], jobs.experiment_inputs("out_of_sample"))
    exact = {p.labels["model"]: p for p in results.points if p.labels["formulation"] == "exact"}
    own = exact["wasserstein_cv"]
    assert set(results.scores(own)["split"]) == {0, 1}
    radius = choose_radius(results.scores(own))
    direct = mfrsp.solve(results.instance(own), results.demand(own), "wasserstein", radius=radius)
    assert results.row(own)["objective"] == pytest.approx(direct.objective, rel=1e-4)

    ours, sp = (results.simulations(p)["uniform_0.5"]["total_cost"] for p in (own, exact["sp"]))
    row = read_artefact(folder / "data/against_sp.parquet").set_index("model").loc["wasserstein_cv"]
    assert row["total_cost_share"] == pytest.approx(ours.mean() / sp.mean() - 1)
    assert row["radius"] == radius and row["total_cost_sign"] == -1
    assert (folder / "tables/own_radius.csv").read_text().endswith(",cheaper\n")
    assert set(results.proofs["kind"]) == {"fast path", "calibration"}


def test_a_time_limit_fails_nothing_and_shows_its_gap(tmp_path):
    grid = {"instances": ["instance_5"], "models": ["mad"], "time_limit": 1e-6}
    folder = run_experiment(toy(tmp_path, "fleet_sizes", **grid))
    assert set(read_artefact(folder / "data/solves.parquet")["status"]) == {"time_limit"}
    assert (folder / "tables/fleet_sizes.csv").read_text().count("(gap ") == 2


def test_moments_alone_serve_mad_and_say_so_for_the_others(tmp_path):
    section = planner_section(tmp_path, demand=None, capacity=50)
    (tmp_path / "sites.csv").write_text("name,x,y,mean,sd\nA,0,0,30,5\nB,3,4,0,0\n")
    grid = {"instances": ["town"], "fixed_costs": [20], "test_sets": ["nominal"]}
    folder = run_experiment(toy(tmp_path, "capacity", section, models=["mad"], **grid))
    frame = read_artefact(folder / "data/statistics.parquet")
    assert set(frame["fleet_size"]) == {1} and frame["total_cost_mean"].between(20, 25).all()
    with pytest.raises(mfrsp.InputError, match=r"set models to \[mad\]"):
        run_steps(toy(tmp_path, "capacity", section, models=["sp"], **grid))


def test_bad_input_reaches_the_terminal_and_the_log(tmp_path):
    with pytest.raises(SystemExit, match="Error: row 3"), running.logged(tmp_path / "log"):
        raise mfrsp.InputError("row 3")
    assert "row 3" in (tmp_path / "log").read_text()
