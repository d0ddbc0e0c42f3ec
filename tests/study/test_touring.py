"""A planner's touring service in a study."""

import pandas as pd
import pytest

import mfrsp
from mfrsp.io.artefacts import read_artefact, write_artefact
from mfrsp.io.planner import ReadOptions, read_planner_files
from mfrsp.study.generation.planner import planner_region
from mfrsp.study.generation.region import Region
from mfrsp.study.jobs import STEPS
from support.study import planner_section, run_experiment, run_steps, toy

SERVICE = {"weekdays": "mon,wed,fri", "demand_waits": "week", "depot": "40,-75", "capacity": 400}


def study(folder, formulations=("exact",), **options):
    section = planner_section(folder, **SERVICE, **options)
    grid = {"models": ["sp"], "formulations": list(formulations), "fixed_costs": [None]}
    return toy(folder, "fleet_sizes", section, instances=["town"], **grid)


def stems(jobs):
    return {(step, stem) for step in STEPS for stem in jobs.work[step]}


def test_a_sweep_gives_the_librarys_plans(tmp_path):
    results = run_experiment(study(tmp_path, driving_cost=[0, 9], stop_cost=1, min_fleet=3))
    solves = read_artefact(results / "data/solves.parquet").set_index("options")
    for cost in (0, 9):
        given = planner_section(tmp_path, **SERVICE, driving_cost=cost, stop_cost=1)
        given = given["planner_files"]["town"]
        costs = {name: given.pop(name) for name in given.keys() - ReadOptions.model_fields}
        data = read_planner_files(ReadOptions(**given))
        best = mfrsp.solve(data.instance(**costs, min_fleet=3), data.demand(), model="sp", gap=0)
        assert solves.loc[f"driving_cost_{cost}", "objective"] == pytest.approx(best.objective)
    assert solves["objective"].is_unique and set(solves["fleet_size"]) == {3}
    assert read_artefact(results / "data/places.parquet")["period"].max() == 3


def test_a_new_value_adds_only_its_own_jobs(tmp_path):
    one, other = (stems(study(tmp_path, min_visits=least)) for least in (1, None))
    assert not one & other
    assert stems(study(tmp_path, min_visits=[1, None])) == one | other


def test_an_instance_keeps_its_fields_and_rules(tmp_path):
    jobs = study(tmp_path, max_gap=5, open_days="mon,fri", stop_cost=2, driving_cost=0.5)
    (task,) = jobs.work["instances"].values()
    region = planner_region(task)
    write_artefact(tmp_path / "a.parquet", region.to_frame(), kind="instance", settings={}, seed=0)
    back = Region.from_frame(read_artefact(tmp_path / "a.parquet"))
    pd.testing.assert_frame_equal(back.to_frame(), region.to_frame())
    assert back.instance.rules[1].calendar.tolist() == [0, 2, 4, 7]
    assert back.instance.depot.to_site[0] == 0 and back.periods == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"driving_cost": [1, -1]}, "list of driving_cost.*-1"),
        ({"min_visits": [1, 1.5]}, "list of min_visits.*1.5"),
        ({"min_visits": [1, "1"]}, "listed twice"),
        ({"min_visits": []}, "min_visits"),
        ({"formulations": ["published"]}, r"give \[exact\]"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_job(tmp_path, options, cause):
    with pytest.raises(mfrsp.InputError, match=cause):
        study(tmp_path, **options)


def test_rules_that_clash_name_their_value(tmp_path):
    with pytest.raises(mfrsp.InputError, match=r"town \(min_visits_4\): .*4 visits"):
        run_steps(study(tmp_path, min_visits=[4]))
