"""A planner's touring service in a study."""

import numpy as np
import pandas as pd
import pytest

import mfrsp
from mfrsp.io.artefacts import read_artefact, write_artefact
from mfrsp.io.planner import ReadOptions, read_planner_files
from mfrsp.study.generation.planner import planner_region
from mfrsp.study.generation.region import Region
from mfrsp.study.jobs import STEPS
from support.study import drawings, planner_section, run_experiment, run_steps, tidy_data, toy

SERVICE = {"weekdays": "mon,wed,fri", "demand_waits": "week", "depot": "40,-75", "capacity": 400}


def study(folder, formulations=("exact",), **options):
    section = planner_section(folder, **SERVICE | options)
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


def with_vehicles(folder, **options):
    path = folder / "vehicles.csv"
    path.write_text(
        "name,capacity,fixed_cost,min,max,driving_cost,depot\n"
        'van,20,100,1,,,\nbus,60,200,1,1,0.2,"40.3,-75.2"\n'
    )
    return study(folder, vehicles=str(path), capacity=None, fixed_cost=None, **options)


def test_an_instance_keeps_its_types_reach_and_costs_by_place(tmp_path):
    (tmp_path / "today.csv").write_text("vehicle,period,site\n1,2,Birch <b>\n")
    today = {"current": str(tmp_path / "today.csv"), "max_changes": 0, "standing_capacity": 1}
    people = {"shortage_cost": "need", "reach": 20, "access_within": 15, "budget": 900}
    (task,) = with_vehicles(tmp_path, **people, **today).work["instances"].values()
    sites = tmp_path / "sites.csv"
    pd.read_csv(sites).assign(need=[4, 5, 6]).to_csv(sites, index=False)
    region = planner_region(task)
    write_artefact(tmp_path / "a.parquet", region.to_frame(), kind="instance", settings={}, seed=0)
    back = Region.from_frame(read_artefact(tmp_path / "a.parquet"))
    pd.testing.assert_frame_equal(back.to_frame(), region.to_frame())
    instance = back.instance
    assert instance.shortage_costs.tolist() == [4, 5, 6]
    assert np.isinf(instance.distance).sum() == 4
    assert [(k.name, k.max_fleet) for k in instance.types] == [("van", None), ("bus", 1)]
    assert instance.types[0].depot.to_site[0] == 0 < instance.types[1].depot.to_site[0]
    assert [type(rule).__name__ for rule in instance.rules] == ["Access", "Changes", "Budget"]


def test_types_and_depots_reach_the_tables_and_the_map(tmp_path):
    results = run_experiment(with_vehicles(tmp_path, shortage_cost=[5, 10], driving_cost=0.1))
    data = tidy_data(results)
    assert set(data["solves"]["options"]) == {"shortage_cost_5", "shortage_cost_10"}
    homes = data["stops"].groupby("type")["depot"].agg(set).to_dict()
    assert homes == {"van": {"Depot"}, "bus": {"Depot (bus)"}}
    *_, routes = drawings("fleet_sizes", data)
    assert "depot" in [text.get_text() for text in routes.figure.legends[0].get_texts()]
    assert (-75.2, 40.3) in [arrow.xy for arrow in routes.figure.axes[0].texts]


def test_a_table_of_vehicles_is_not_swept_by_capacity(tmp_path):
    section = with_vehicles(tmp_path).config.planner_files["town"].model_dump(mode="json")
    with pytest.raises(mfrsp.InputError, match="fixed_costs: 'town' has them in its table"):
        toy(tmp_path, "fleet_sizes", {"planner_files": {"town": section}}, instances=["town"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"driving_cost": [1, -1]}, "list of driving_cost.*-1"),
        ({"min_visits": [1, 1.5]}, "list of min_visits.*1.5"),
        ({"min_visits": [1, "1"]}, "listed twice"),
        ({"min_visits": []}, "min_visits"),
        ({"shortage_cost": None}, "shortage_cost is missing"),
        ({"capacity": None}, "capacity: this is missing"),
        ({"formulations": ["published"]}, r"give \[exact\]"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_job(tmp_path, options, cause):
    with pytest.raises(mfrsp.InputError, match=cause):
        study(tmp_path, **options)


def test_rules_that_clash_name_their_value(tmp_path):
    with pytest.raises(mfrsp.InputError, match=r"town \(min_visits_4\): .*4 visits"):
        run_steps(study(tmp_path, min_visits=[4]))
