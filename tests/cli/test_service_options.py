"""The options of a service that tours, through the commands."""

import json

import pandas as pd
import pytest

from support.town import mfrsp, read_json, succeed, write_round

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
