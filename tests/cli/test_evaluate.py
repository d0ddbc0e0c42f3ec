from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.town import AWKWARD_NAMES, history, mfrsp, read_json, succeed, write_town


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_our_own_schedule_scores_its_objective_whatever_the_names():
    town = write_town(".", names=AWKWARD_NAMES)
    succeed("plan", "--no-backtest", "--no-fleet-curve", **town, model="sp", fleet=4)
    succeed("evaluate", "plan/schedule.csv", **town)
    objective = read_json("plan/summary.json")["objective"]
    assert read_json("plan/evaluation.json")["mean_cost"] == pytest.approx(objective)


def test_a_planners_own_schedule_is_scored_cycle_by_cycle():
    town = write_town(".") | {"assignment_cost": 0}
    Path("today.csv").write_text("vehicle,period,site\n1,1,North\n1,2,South\n")
    Path("settings.yaml").write_text("fleet: 5\n")
    succeed("evaluate", **town, schedule="today.csv", settings="settings.yaml")
    unmet = np.maximum(history().sum(axis=2) - 30, 0).sum(axis=1)
    scores = pd.read_csv("plan/evaluation.csv")
    np.testing.assert_allclose(scores["unmet_demand"], unmet)
    np.testing.assert_allclose(scores["total_cost"], 150 + 10 * unmet)


def test_an_impossible_move_is_named_by_vehicle_and_period():
    town = write_town(".") | {"speed": 1, "free_time": 60}
    Path("today.csv").write_text("vehicle,period,site\n7,1,North\n7,2,South\n")
    result = mfrsp("evaluate", "today.csv", **town)
    assert result.exit_code == 2
    assert all(part in result.stderr.lower() for part in ("vehicle 7", "period 1", "period 2"))
    assert not Path("plan").exists()


def test_a_schedule_is_required():
    result = mfrsp("evaluate", **write_town("."))
    assert result.exit_code == 2
    assert "Name one schedule" in result.stderr
