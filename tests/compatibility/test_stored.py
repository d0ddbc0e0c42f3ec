"""Files that each release wrote, or read, still open whole and give the same answers."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

import mfrsp
from mfrsp.cli import main
from mfrsp.io.artefacts import read_artefact, read_header
from mfrsp.study.config import merge, validate_config
from mfrsp.study.jobs import Jobs
from mfrsp.study.steps.problems import load_demand, load_plan, load_region
from support.study import run_experiment, shipped

# These follow the clock or the code.
VARYING = ["seconds", "iterations", "history", "key"]


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    """A copy of the files, as the working folder."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "work"))


def read(path):
    text = Path(path).read_text(encoding="utf-8")
    return json.loads(text) if str(path).endswith(".json") else yaml.safe_load(text)


def command(line):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output


def leaves(value, path=""):
    """Every value of nested mappings and lists, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, part in parts for k, v in leaves(part, f"{path}/{key}").items()}


def assert_kept(old, new, varying=()):
    """Each key is still there, with the same value unless it is under one of `varying`."""
    old, new = leaves(old), leaves(new)
    assert old.keys() - new.keys() == set()
    fixed = [path for path in old if path.split("/")[1] not in varying]
    assert {k: new[k] for k in fixed} == pytest.approx({k: old[k] for k in fixed}, abs=1e-6)


def step(release, kind, place):
    (path,) = (release / "study" / "steps" / kind).glob(f"{place}-*.parquet")
    return path


def test_artefacts_open_whole(release):
    shapes = read(release / "tables.json")["shapes"]
    assert len(shapes) >= 12
    for name, shape in shapes.items():
        table, header = read_artefact(release / name), read_header(release / name)
        assert {"rows": len(table), "columns": list(table)} == shape, name
        assert [header[key] for key in ("format_version", "mfrsp_version", "seed")] == [
            1,
            "0.1.0",
            1,
        ]
        assert header["settings"]


@pytest.mark.parametrize("place", ["toy", "town"])
def test_a_stored_instance_loses_no_field(release, place):
    stored = read_artefact(step(release, "instances", place))
    again = load_region(step(release, "instances", place)).to_frame()[list(stored)]
    assert json.loads(again.to_json()) == json.loads(stored.to_json())


@pytest.mark.parametrize("place", ["toy", "town"])
def test_stored_plans_cost_what_they_did(release, place):
    region = load_region(step(release, "instances", place))
    demand = load_demand(region, step(release, "samples", place))
    instance = region.instance.replace(capacity=40, fixed_cost=300)
    tasks = read_header(step(release, "solves", place))["settings"]
    for solve in read_artefact(step(release, "solves", place)).itertuples():
        model, plan = tasks[solve.key]["options"]["model"], load_plan(region, solve.routes)
        radius = None if np.isnan(solve.radius) else solve.radius
        cost = mfrsp.price(instance, demand, plan, model, radius=radius)
        assert cost == pytest.approx(solve.objective, rel=1e-9)


def test_the_stored_study_is_reproduced(folder):
    config = validate_config(merge(read("config/config.yaml"), read("study.yaml")))
    only = config.model_copy(update={"experiments": {"capacity": config.experiments["capacity"]}})
    data = run_experiment(Jobs(only)) / "data"
    for path in Path("study/capacity/data").iterdir():
        old = read_artefact(path).drop(columns=VARYING, errors="ignore")
        new = read_artefact(data / path.name)[list(old)]
        pd.testing.assert_frame_equal(new, old, atol=1e-6)


def test_released_configs_are_valid_alone_and_over_todays(release):
    configs = list(release.glob("config/*.yaml"))
    assert len(configs) >= 4
    for path in configs:
        own = merge(read(release / "config/config.yaml"), read(path))
        assert validate_config(own).run == validate_config(merge(shipped("config"), own)).run


def test_a_settings_file_gives_the_same_plan(folder):
    command("plan --settings settings.yaml --model mad --out plan")
    assert Path("plan/schedule.csv").read_bytes() == Path("schedule.csv").read_bytes()
    # The curve and the back-test are solved only to a gap, so a better search may change them.
    varying = {"solve_seconds", "total_seconds", "mfrsp_version", "fleet_curve", "backtest"}
    assert_kept(read("summary.json"), read("plan/summary.json"), varying)


def test_the_settings_of_a_summary_reproduce_it(folder):
    old = read("summary.json")
    Path("again.json").write_text(json.dumps(old["settings"]))
    command("plan --settings again.json --no-backtest --no-fleet-curve --out plan")
    assert read("plan/summary.json")["objective"] == pytest.approx(old["objective"], rel=1e-9)


def test_a_stored_schedule_scores_as_it_did(folder):
    command("evaluate --settings settings.yaml --schedule schedule.csv --out scores")
    assert_kept(read("evaluation.json"), read("scores/evaluation.json"), {"mfrsp_version"})


@pytest.fixture
def touring(tmp_path, monkeypatch):
    """As `folder`, for the first release that planned a service that tours."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "294b1e6", tmp_path / "work"))


def events(path):
    """A calendar's events, less the time of writing. The header varies with icalendar."""
    lines = Path(path).read_text().splitlines()
    return [line for line in lines[lines.index("BEGIN:VEVENT") :] if not line.startswith("DTSTAMP")]


def test_a_stored_round_is_planned_again_in_its_own_folder(touring):
    old, stops = read("round/summary.json"), Path("round/stops.geojson").read_bytes()
    command("plan --settings round.yaml --out round")
    new = read("round/summary.json")
    assert (new["objective"], new["fleet"]) == (pytest.approx(old["objective"]), old["fleet"])
    assert old.keys() <= new.keys()
    assert Path("round/stops.geojson").read_bytes() == stops
    assert_kept({"settings": old["settings"]}, {"settings": new["settings"]})


@pytest.mark.parametrize("schedule", ["schedule.csv", "timetable.xlsx"])
def test_a_stored_round_scores_as_it_did_and_keeps_its_calendar(touring, schedule):
    command(f"evaluate --settings round.yaml --schedule round/{schedule} --out scores")
    old, new = read("round/evaluation.json"), read("scores/evaluation.json")
    assert_kept(old, new, {"mfrsp_version", "schedule", "assumptions"})
    assert events("scores/evaluation-all.ics") == events("round/evaluation-all.ics")
