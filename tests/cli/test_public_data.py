"""Other people's files, untouched, against optima that were found by other means."""

from pathlib import Path

import pytest

from support.town import read_json, succeed

DATA = Path(__file__).parents[3] / "shared" / "data"
PENNSYLVANIA = DATA / "pa_vaccinations"
COSTS = {"capacity": 600, "fixed_cost": 7000, "assignment_cost": 0.1, "shortage_cost": 10}
PORTAL = {
    "demand": PENNSYLVANIA / "portal_export.csv",
    "count_columns": "Partially Vaccinated,Fully Vaccinated,First Booster Dose,"
    "Second Booster Dose,Bivalent Booster 1",
    "start_date": "2022-02-07",
    "end_date": "2022-08-07",
}
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")


@pytest.mark.parametrize(
    ("model", "optimum", "demand"),
    [
        ("sp", 132_742.74, PORTAL),
        pytest.param("mad", 144_500.91, PORTAL, marks=pytest.mark.slow),
        pytest.param("sp", 132_742.74, {}, marks=pytest.mark.slow),
        pytest.param("mad", 144_500.91, {}, marks=pytest.mark.slow),
    ],
)
def test_pennsylvania(tmp_path, model, optimum, demand):
    files = {"sites": PENNSYLVANIA / "sites.csv", "demand": PENNSYLVANIA / "demand.csv"} | demand
    options = {"cycle": "week", "model": model, "time_limit": 3600, "out": tmp_path}
    result = succeed("plan", "--no-backtest", "--no-fleet-curve", **files, **COSTS, **options)
    summary = read_json(tmp_path / "summary.json")
    assert summary["objective"] == pytest.approx(optimum, rel=1e-4)
    assert (summary["status"], summary["fleet_size"]) == ("optimal", 14)
    assert "Demand drifts" in result.stderr


def test_food_pantry_with_moments_only(tmp_path):
    costs = {"capacity": 800, "fixed_cost": 1500, "assignment_cost": 0.2, "shortage_cost": 12}
    sites = DATA / "food_pantry" / "stops.csv"
    succeed("plan", "--no-fleet-curve", sites=sites, **costs, gap=0.02, out=tmp_path)
    summary = read_json(tmp_path / "summary.json")
    assert (summary["model"], summary["data"]["sites"]) == ("mad", 70)
    assert summary["fleet_size"] == len(read_json(tmp_path / "stops.geojson")["features"]) > 0


@pytest.mark.parametrize(
    ("rule", "optimum", "fleet", "stops"),
    [((), 28_811.91, 3, 51), (("--min-visits", "1"), 37_100.08, 4, 70)],
)
def test_the_food_banks_month(tmp_path, rule, optimum, fleet, stops):
    command = (
        "plan --cycle 20 --period day --demand-waits cycle --model mad --depot 42.15,-76.83 "
        "--capacity 350 --fixed-cost 4000 --stop-cost 150 --driving-cost 1.5 "
        "--assignment-cost 0.6 --shortage-cost 15 --max-fleet 8 --no-fleet-curve"
    )
    succeed(*command.split(), *rule, sites=DATA / "food_pantry" / "stops.csv", out=tmp_path)
    summary = read_json(tmp_path / "summary.json")
    assert summary["objective"] == pytest.approx(optimum, rel=1e-4)
    assert (summary["status"], summary["fleet_size"]) == ("optimal", fleet)
    assert len(read_json(tmp_path / "stops.geojson")["features"]) == stops
