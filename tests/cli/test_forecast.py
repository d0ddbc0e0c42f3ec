import json

import numpy as np
import pytest
import yaml

from mfrsp.forecasting import dated
from support.town import history, succeed, write_moments, write_round, write_town

GROWING = (history(14, 7) * 1.1 ** np.arange(14)[:, None, None] / 2).round()


def run(folder, command, *arguments, **values):
    said = succeed(command, *arguments, out=folder / "out", **values).output
    name = {"plan": "summary", "compare": "comparison", "evaluate": "evaluation"}[command]
    return json.loads((folder / "out" / f"{name}.json").read_text()), " ".join(said.split())


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    values = write_town(folder, GROWING)
    return folder, values, *run(folder, "plan", "--no-fleet-curve", folds=2, **values)


def test_the_default_plans_for_the_coming_weeks_and_says_so(planned):
    folder, _, summary, said = planned
    forecast, page = summary["forecast"], (folder / "out/report.html").read_text()
    assert forecast["mean_demand"] > GROWING[-1].sum() > 1.5 * summary["history"]["mean_demand"]
    assert forecast["cost_range"]["low"] < forecast["mean_cost"] < forecast["cost_range"]["high"]
    for text in ("a forecast of the next 4 weeks", "8 times in 10", "Plan again after 4 weeks"):
        assert text in said and text in page
    assert "The forecast follows that" in said and 'class="band"' in page


def test_its_settings_reproduce_the_plan_and_evaluate_agrees(planned, tmp_path):
    folder, _, summary, _ = planned
    assert summary["settings"]["forecast"] == "auto" != summary["settings"]["model"]
    settings, schedule = tmp_path / "settings.yaml", folder / "out/schedule.csv"
    settings.write_text(yaml.safe_dump(summary["settings"]))
    again, _ = run(tmp_path, "plan", "--no-backtest", settings=settings)
    assert again["objective"] == summary["objective"]
    assert (tmp_path / "out/schedule.csv").read_text() == schedule.read_text()
    score, _ = run(tmp_path, "evaluate", schedule, settings=settings)
    assert score["objective"] == pytest.approx(summary["objective"])
    assert score["forecast"]["cost_range"] == summary["forecast"]["cost_range"]


@pytest.mark.parametrize("choice", [{"model": "sp"}, {"forecast": "none"}])
def test_a_named_model_plans_on_the_history(planned, tmp_path, choice):
    summary, said = run(
        tmp_path, "plan", "--no-backtest", "--no-fleet-curve", **planned[1] | choice
    )
    assert summary["forecast"] is None and summary["settings"]["forecast"] == "none"
    assert summary["objective"] == pytest.approx(summary["history"]["mean_cost"])
    assert "try --forecast auto" in said


def test_the_plain_history_is_used_if_it_clearly_wins(tmp_path, monkeypatch):
    real = dated.forecast
    monkeypatch.setattr(dated, "forecast", lambda past, *a, **k: real(past / 4, *a, **k))
    values = write_town(tmp_path, history(24))
    summary, said = run(tmp_path, "plan", "--no-fleet-curve", **values)
    assert (summary["settings"]["model"], summary["settings"]["forecast"]) == ("sp", "none")
    assert "made for the plain history. In the back-test" in said
    comparison, said = run(tmp_path, "compare", **values)
    assert comparison["forecast"] == "none" and "--model sp --forecast none" in said


def test_a_round_of_a_fortnight_with_few_cycles(tmp_path):
    values = write_round(tmp_path, cycles=4)
    summary, said = run(tmp_path, "plan", "--no-fleet-curve", horizon=2, **values)
    assert len(summary["forecast"]["demand"]) == 2 and "the next 2 fortnights" in said
    summary, said = run(tmp_path, "plan", "--no-fleet-curve", **write_round(tmp_path, cycles=3))
    assert summary["forecast"] is None and "a forecast needs 4 fortnights" in said


def test_moments_have_nothing_to_forecast(tmp_path):
    summary, said = run(tmp_path, "plan", forecast="auto", **write_moments(tmp_path))
    assert summary["forecast"] is None and "--forecast has no effect" in said


def test_a_closure_at_the_end_and_a_place_that_has_closed_are_warned_of(tmp_path):
    samples = history(12)
    samples[-1], samples[8:, :, 3] = 0, 0
    values = write_town(tmp_path, samples)
    summary, said = run(tmp_path, "plan", "--no-backtest", "--no-fleet-curve", **values)
    assert summary["forecast"]["closed"] == ["West"] and "stopped at 'West'" in said
    assert "takes that for a closure" in said and summary["fleet_size"] > 0


def test_counts_at_capacity_are_warned_of(tmp_path):
    values = write_town(tmp_path, np.minimum(history(12), 30))
    summary, said = run(tmp_path, "plan", "--no-backtest", "--no-fleet-curve", **values)
    assert summary["ceiling"]["value"] == 30 and "pile up at 30" in said
