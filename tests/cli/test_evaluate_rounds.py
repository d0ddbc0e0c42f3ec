from html import unescape
from pathlib import Path

import pandas as pd
import pytest
import yaml

from support.town import (
    AWKWARD_NAMES,
    history,
    mfrsp,
    read_json,
    succeed,
    write_moments,
    write_round,
    write_town,
)

QUICK = ("--no-backtest", "--no-fleet-curve")
ROUND = {"cycle": 3, "demand_waits": "cycle", "depot": "40.55,-75.5", "driving_cost": 0.5}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def idle_vehicles(summary):
    return sum(not vehicle["stops"] for vehicle in summary["vehicles"])


# How to write the files, the options, and what shows that the timetable is of the kind meant.
KINDS = {
    "awkward names": (
        lambda: write_round(".", AWKWARD_NAMES),
        {"min_visits": 1, "model": "mad"},
        lambda summary: all(site["visits"] for site in summary["visits"]),
    ),
    "an idle vehicle": (
        lambda: write_round("."),
        {"fleet": 7, "model": "sp"},
        lambda summary: 0 < idle_vehicles(summary) < 7,
    ),
    "only idle vehicles": (
        lambda: write_round("."),
        {"fleet": 2, "stop_cost": 1e4},
        lambda summary: idle_vehicles(summary) == 2,
    ),
    "no vehicle": (
        lambda: write_round("."),
        {"fixed_cost": 1e5},
        lambda summary: summary["fleet_size"] == 0,
    ),
    "several stops a day": (
        lambda: write_round("."),
        {"stops_per_day": 2, "capacity": 15, "demand_waits": "week", "gap": 0.05, "model": "sp"},
        lambda summary: summary["stops"] > summary["vehicles"][0]["working_days"],
    ),
    "no history": (
        lambda: write_moments("."),
        ROUND | {"mean_weight": 0.5},
        lambda summary: summary["history"] is None and summary["distance"] > 0,
    ),
    "a radius": (
        lambda: write_round("."),
        {"model": "wasserstein", "radius": 5, "window": 4},
        lambda summary: summary["radius"] == 5,
    ),
    "driving without a depot": (
        lambda: write_town(".", history(6, 3)),
        {"driving_cost": 0.1, "fleet": 1},
        lambda summary: summary["cost_breakdown"]["driving"] > 0,
    ),
    "no touring": (
        lambda: write_town("."),
        {"model": "mad", "formulation": "published", "stay_reward": 1},
        lambda summary: summary["moves"] > 0,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_timetable_of_plan_is_accepted_and_priced_at_its_objective(kind):
    write, options, is_that_kind = KINDS[kind]
    succeed("plan", *QUICK, **write() | options)
    summary = read_json("plan/summary.json")
    assert is_that_kind(summary)
    Path("same.yaml").write_text(yaml.safe_dump(summary["settings"]))
    succeed("evaluate", "plan/schedule.csv", settings="same.yaml")
    score = read_json("plan/evaluation.json")
    assert score["objective"] == pytest.approx(summary["objective"])
    assert score["cost_breakdown"] == pytest.approx(summary["cost_breakdown"])
    assert score["breaches"] == summary["breaches"] == []
    assert (score["fleet_size"], score["vehicles"]) == (summary["fleet_size"], summary["vehicles"])


def test_the_schedules_columns_add_up_to_the_summarys_costs():
    succeed("plan", *QUICK, **write_round("."), model="sp")
    summary, schedule = read_json("plan/summary.json"), pd.read_csv("plan/schedule.csv")
    assert list(schedule)[:3] == ["vehicle", "period", "site"]
    labels = summary["data"]["period_labels"]
    assert schedule["period_label"].tolist() == [labels[p - 1] for p in schedule["period"]]
    parts = summary["cost_breakdown"]
    totals = schedule[["distance", "driving_cost", "stop_cost"]].sum().tolist()
    assert totals == pytest.approx([summary["distance"], parts["driving"], parts["stops"]])
    assert min(totals) > 0
    served = sum(sum(site["serves"].values()) for site in summary["visits"])
    past = summary["history"]
    assert served == pytest.approx(past["mean_demand"] - past["mean_unmet_demand"])


def test_each_breach_is_listed_everywhere_even_if_no_plan_could_keep_the_rules():
    town = write_round(".") | {"min_visits": 2, "open_days": "mon", "min_gap": 8}
    refused = mfrsp("plan", **town)
    assert refused.exit_code == 2
    assert "Error: No plan keeps all the rules" in refused.stderr
    assert not Path("plan").exists()

    Path("today.csv").write_text("vehicle,period,site\n1,1,North\n1,2,North\n")
    result = succeed("evaluate", "today.csv", **town)
    score = read_json("plan/evaluation.json")
    assert sorted((breach["rule"], breach["site"]) for breach in score["breaches"]) == [
        ("Gaps", "North"),
        ("SiteLimit", "North"),
        *(("Visits", site) for site in ("East", "South", "West")),
    ]
    page = unescape(Path("plan/evaluation.html").read_text("utf-8"))
    for text in (" ".join(result.stdout.split()), page):
        assert "It breaks the rules in 5 ways" in text
        assert all(breach["message"] in text for breach in score["breaches"])

    free = {key: town[key] for key in town.keys() - {"min_visits", "open_days", "min_gap"}}
    succeed("evaluate", "today.csv", **free)
    assert read_json("plan/evaluation.json")["mean_cost"] == score["mean_cost"]


def test_a_radius_that_is_not_given_leaves_the_score_without_an_objective():
    Path("today.csv").write_text("vehicle,period,site\n1,1,North\n")
    result = succeed("evaluate", "today.csv", **write_round("."), model="wasserstein")
    assert "--radius is auto" in result.stderr
    score = read_json("plan/evaluation.json")
    assert score["objective"] is None
    assert score["mean_cost"] > 0
