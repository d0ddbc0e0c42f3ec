import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import mfrsp as library
from mfrsp.cli.console import Console
from mfrsp.planning.settings import PlanSettings
from mfrsp.report.plan import pages
from support.town import (
    COSTS,
    LATITUDES,
    LONGITUDES,
    NAMES,
    contents,
    history,
    make_case,
    mfrsp,
    read_json,
    succeed,
    write_moments,
    write_town,
)

QUICK = ("--no-backtest", "--no-fleet-curve")


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_town(tmp_path)


def test_the_four_files_agree_with_the_library_and_each_other(town):
    result = succeed("plan", **town, model="mad", folds=1)
    case, summary = make_case(town), read_json("plan/summary.json")
    best = library.solve(case.instance, library.Demand(history()), model="mad")
    assert (summary["format_version"], summary["status"]) == (1, "optimal")
    assert summary["objective"] == pytest.approx(best.objective, rel=1e-4)
    assert summary["fleet_size"] == best.plan.fleet_size
    assert len(summary["backtest"]["candidates"]) == 5
    assert f"Run {best.plan.fleet_size} vehicles." in result.stdout
    assert all(word in result.stderr for word in ("bound", "best plan", "gap"))

    schedule = pd.read_csv("plan/schedule.csv")
    features = read_json("plan/stops.geojson")["features"]
    stops = pd.DataFrame([feature["properties"] for feature in features])
    pd.testing.assert_frame_equal(stops[["vehicle", "period", "site"]], schedule)
    for feature in features:
        place = NAMES.index(feature["properties"]["site"])
        assert feature["geometry"]["coordinates"] == [LONGITUDES[place], LATITUDES[place]]
    assert sorted(os.listdir("plan")) == [
        "report.html",
        "schedule.csv",
        "stops.geojson",
        "summary.json",
        "timetable.xlsx",
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"model": "sp", "mean_weight": 0.5, "cvar_level": 0.75},
        {"model": "wasserstein", "radius": 6.0},
        {"model": "mad", "formulation": "published"},
        {"model": "mad", "method": "extensive"},
        {"model": "mad", "formulation": "published", "method": "decomposition"},
    ],
)
def test_model_options_reach_the_solver(town, options):
    succeed("plan", *QUICK, **town, **options, fleet=2)
    instance = make_case(town, fleet=2).instance
    best = library.solve(instance, library.Demand(history()), **options | {"method": "auto"})
    summary = read_json("plan/summary.json")
    assert summary["objective"] == pytest.approx(best.objective, rel=2e-4)
    assert summary["settings"].items() >= options.items()


def test_the_settings_of_a_summary_make_the_same_plan_again(town):
    succeed("plan", *QUICK, **town, model="wasserstein", radius="auto")
    first = read_json("plan/summary.json")
    assert first["settings"]["radius"] == first["radius"] >= 0
    Path("again.yaml").write_text(yaml.safe_dump(first["settings"]))
    succeed("plan", settings="again.yaml", out="again")
    assert Path("again/schedule.csv").read_bytes() == Path("plan/schedule.csv").read_bytes()


def test_flags_override_a_settings_file_whose_paths_start_from_its_folder(town):
    Path("elsewhere").mkdir()
    values = town | {"sites": "../sites.csv", "demand": "../demand.csv", "fleet": 1, "model": "sp"}
    Path("elsewhere/settings.yaml").write_text(yaml.safe_dump(values))
    result = succeed("plan", *QUICK, "--quiet", settings="elsewhere/settings.yaml", fleet=3)
    summary = read_json("plan/summary.json")
    assert (summary["fleet_size"], summary["model"]) == (3, "sp")
    assert result.stderr.splitlines() == [f"Warning: {text}" for text in summary["warnings"]]


def test_all_problems_come_in_one_list_and_earlier_output_stays(town, tmp_path):
    succeed("plan", *QUICK, **town)
    town["demand"].write_text(town["demand"].read_text() + "2025-01-22,North,many\n")
    Path("settings.yaml").write_text("marginn: 0.2\n")
    before = contents(tmp_path)
    del town["shortage_cost"]
    result = mfrsp(
        "plan", **town | {"capacity": -3, "fixed_cost": "7,000"}, settings="settings.yaml"
    )
    assert result.exit_code == 2
    for expected in (
        "5 problems",
        "--capacity is '-3'",
        "--fixed-cost is '7,000'",
        "--shortage-cost is missing",
        "settings.yaml: marginn is not a setting. Did you mean margin?",
        "demand.csv, row 66, column 'count'",
    ):
        assert expected in result.stderr
    assert "Traceback" not in result.output
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_fleet": 3, "max_fleet": 2}, "--min-fleet 3 is above --max-fleet 2"),
        ({"fleet": 3, "max_fleet": 2}, "--fleet 3 is outside"),
        ({"method": "decomposition"}, "needs --formulation published"),
        ({"stop_cost": 1, "formulation": "published"}, "use --formulation exact"),
        ({"radius": "wide"}, "'wide' is not a radius"),
        ({"model": "best"}, "--model is 'best'"),
        ({"time_limit": "nan"}, "--time-limit is 'nan'"),
        ({"stay_reward": 100}, "--max-fleet"),
        ({"out": "sites.csv/plan"}, "This is a file, not a folder"),
        ({"settings": "absent.yaml"}, "absent.yaml"),
    ],
)
def test_a_bad_option_is_named(town, options, message):
    result = mfrsp("plan", **town | options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not Path("plan").exists()


def test_a_model_that_needs_history_says_so(town, tmp_path):
    result = mfrsp("plan", **write_moments(tmp_path), model="sp")
    assert result.exit_code == 2
    assert "--model sp needs a history" in result.stderr


def test_an_input_is_never_overwritten(town):
    demand = town["demand"].rename("schedule.csv")
    result = mfrsp("plan", **town | {"demand": demand}, out=".")
    assert result.exit_code == 2
    assert "would replace this input" in result.stderr


def test_a_failure_while_writing_leaves_earlier_output(town, tmp_path, monkeypatch):
    succeed("plan", *QUICK, **town)
    before = contents(tmp_path)
    monkeypatch.setattr(pages, "plan_page", lambda *_: 1 / 0)
    result = mfrsp("plan", *QUICK, **town, fleet=1)
    assert result.exit_code == 1
    assert "--debug" in result.stderr
    assert "Traceback" not in result.stderr
    assert "Traceback" in mfrsp("plan", *QUICK, "--debug", **town, fleet=1).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moment", ["progress", "finishing"])
def test_a_real_ctrl_c_still_writes_the_plan(town, monkeypatch, request, moment):
    # A test run that was started in the background inherits a SIGINT that is ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    real, pressed = getattr(Console, moment), []

    def press_once(self, *arguments):
        real(self, *arguments)
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Console, moment, press_once)
    succeed("plan", *QUICK, **town, model="mad")
    summary = read_json("plan/summary.json")
    assert pressed
    assert summary["bound"] <= summary["objective"]
    assert summary["status"] == ("interrupted" if summary["gap"] > 1e-4 else "optimal")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("arguments", [["--help"], ["plan", "--help"], ["plan", "--help-all"]])
def test_help_loads_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "mfrsp", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "pyomo", "jinja2"}


def test_help_fits_one_screen_and_one_more_flag_shows_everything():
    brief, full = (succeed("plan", flag).output for flag in ("--help", "--help-all"))
    assert len(brief.splitlines()) <= 24
    assert max(map(len, brief.splitlines())) <= 80
    for name in ("sites", "demand", *COSTS, "help_all"):
        assert f"\n  --{name.replace('_', '-')} " in brief
    assert [n for n in PlanSettings.model_fields if f"--{n.replace('_', '-')}" not in full] == []
