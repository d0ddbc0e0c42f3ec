"""The bundled clinic, whole, checked from the files that a planner gets."""

import numpy as np
import pandas as pd
import pytest

from support.town import read_json, succeed

PLAN = ("plan", "--settings=settings.yaml", "--no-backtest", "--no-fleet-curve", "--gap=0.01")


@pytest.fixture
def clinic(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    succeed("init")
    return tmp_path


def test_one_option_brings_a_stop_near_every_place_and_the_report_says_what_it_cost(clinic):
    succeed(*PLAN, access_within=2)
    places = pd.read_csv("sites.csv", index_col="name")
    flat = 111.2 * (places["lat"] + 1j * places["lon"] * np.cos(np.radians(40.6)))
    stops = flat[pd.read_csv("plan/schedule.csv")["site"]].to_numpy()
    assert np.abs(flat.to_numpy()[:, None] - stops).min(axis=1).max() <= 2

    summary = read_json("plan/summary.json")
    (lifted,) = summary["rules_lifted"]
    least, most = -lifted["extra_cost"]["high"], -lifted["extra_cost"]["low"]
    assert 0 < least <= summary["objective"] - lifted["objective"] <= most
    report = (clinic / "plan/report.html").read_text("utf-8")
    promise = "Every place has a stop within 2 km at least once each week."
    assert f"{promise} That costs {least:,.0f} to {most:,.0f} a week." in report


def test_no_changes_keeps_every_stop_of_today(clinic):
    succeed(*PLAN, "--no-trade-offs", current="current_schedule.csv", max_changes=0)
    today, plan = (
        pd.read_csv(path).value_counts(["period", "site"])
        for path in ("current_schedule.csv", "plan/schedule.csv")
    )
    assert plan.sub(today, fill_value=0).min() >= 0
    against = read_json("plan/summary.json")["today"]
    assert against["dropped"] == []
    assert against["saving"] >= 0
