"""The options of a service that tours, through the commands."""

import json
from pathlib import Path

import pandas as pd
import pytest

from mfrsp import solve
from mfrsp.cli.loading import load_case
from support.planner_tables import mentions
from support.town import mfrsp, read_json, succeed, write_round

LEHIGH = Path(__file__).parents[2] / "examples" / "lehigh"
QUICK = ("--no-backtest", "--no-fleet-curve", "--model=sp", "--gap=0")


def test_a_summarys_settings_give_its_plan_and_score_it(tmp_path):
    town = write_round(tmp_path)
    sites = pd.read_csv(town["sites"]).assign(Open=["", "Thu", "", ""], Least=[None, 2, 1, None])
    sites.to_csv(town["sites"], index=False)
    (tmp_path / "keep.csv").write_text("van,week,day,site\nBlue,2,Mon,West\n")
    rules = {"open_days": "Open", "min_visits": "Least", "keep": tmp_path / "keep.csv"}
    succeed("plan", *QUICK, **town, **rules, working_days=3, out=tmp_path / "first")
    stops = pd.read_csv(tmp_path / "first/schedule.csv").groupby("site")["period"].agg(set)
    assert stops["East"] == {2, 4} and 3 in stops["West"] and stops["South"]

    first = read_json(tmp_path / "first/summary.json")
    settings = tmp_path / "again.yaml"
    settings.write_text(json.dumps(first["settings"]))
    succeed("plan", settings=settings, out=tmp_path / "again")
    again = read_json(tmp_path / "again/summary.json")
    assert (again["objective"], again["settings"]) == (first["objective"], first["settings"])
    succeed("evaluate", tmp_path / "first/schedule.csv", settings=settings, out=tmp_path)
    assert read_json(tmp_path / "evaluation.json")["mean_cost"] == pytest.approx(first["objective"])


def test_a_kept_schedule_is_never_overwritten(tmp_path):
    (tmp_path / "schedule.csv").write_text("vehicle,period,site\n1,1,West\n")
    result = mfrsp("plan", **write_round(tmp_path), keep=tmp_path / "schedule.csv", out=tmp_path)
    assert result.exit_code == 2 and "would replace this input" in result.output


def test_faults_are_named_by_their_flags(tmp_path):
    result = mfrsp("compare", **write_round(tmp_path), min_visits=1.5, working_days=-1)
    assert result.exit_code == 2
    assert "--min-visits: '1.5' is neither" in result.output and "--working-days" in result.output


def test_a_plan_with_types_is_read_back_as_it_was_written(tmp_path):
    vehicles, first = tmp_path / "vehicles.csv", tmp_path / "first/schedule.csv"
    vehicles.write_text("name,capacity,fixed_cost,min\nvan,5,20,1\nbus,30,90,1\n")
    town = {k: v for k, v in write_round(tmp_path).items() if k not in ("capacity", "fixed_cost")}
    town["vehicles"] = vehicles
    succeed("plan", *QUICK, **town, out=first.parent)
    assert set(pd.read_csv(first)["type"]) == {"van", "bus"}
    summary = read_json(tmp_path / "first/summary.json")
    settings = tmp_path / "again.yaml"
    settings.write_text(json.dumps(summary["settings"]))
    succeed("evaluate", first, settings=settings, current=first, keep=first, out=tmp_path)
    score = read_json(tmp_path / "evaluation.json")
    assert score["mean_cost"] == pytest.approx(summary["objective"]) and not score["breaches"]


def test_capacity_and_fixed_cost_are_needed_just_without_vehicles(tmp_path):
    town = write_round(tmp_path)
    lacking = {k: v for k, v in town.items() if k not in ("capacity", "fixed_cost")}
    output = mfrsp("plan", **lacking | {"shortage_cost": -1}, min_gap="gap").output
    faults = ["--capacity is missing", "--fixed-cost is missing", "--shortage-cost", "no column"]
    assert [fault for fault in faults if fault not in output] == []
    (tmp_path / "v.csv").write_text("name,capacity,fixed_cost\nvan,5,20\n")
    case = load_case(None, town | {"vehicles": tmp_path / "v.csv", "default_type": "van"}, [])
    assert case.instance.types[0].capacity == 5
    assert mentions(case.data.warnings, "--capacity: no effect")
    assert mentions(case.data.warnings, "--default-type: no effect")


def test_one_option_gives_lehigh_access_and_another_keeps_todays_stops():
    def solved(**options):
        case = load_case(LEHIGH / "settings.yaml", options | {"window": 2}, [])
        return case, solve(case.instance, case.demand, model="sp", gap=0.2).plan.vehicles

    case, vehicles = solved(access_within=2)
    assert case.data.distance[:, vehicles.any(axis=0)].min(axis=1).max() <= 2
    case, vehicles = solved(current=LEHIGH / "current_schedule.csv", max_changes=0)
    assert case.current.vehicles.sum() == 35 and (vehicles >= case.current.vehicles).all()
