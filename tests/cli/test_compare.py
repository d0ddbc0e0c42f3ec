import numpy as np
import pandas as pd
import pytest

from support.town import history, mfrsp, read_json, succeed, write_moments, write_town


def test_it_reports_each_candidate_with_intervals_and_warns_of_drift(tmp_path):
    rising = history(12) + 3 * np.arange(12)[:, None, None]
    result = succeed("compare", **write_town(tmp_path, rising), folds=2, gap=0.01, out=tmp_path)
    record, scores = (
        read_json(tmp_path / "comparison.json"),
        pd.read_csv(tmp_path / "comparison.csv"),
    )
    assert "Demand drifts: it rose" in result.stderr
    assert "Demand drifts: it rose" in (tmp_path / "comparison.html").read_text(encoding="utf-8")
    assert (record["cycles_tested"], record["settings"]["backtest_gap"]) == (8, 0.01)
    assert len(record["candidates"]) == 6
    for candidate in record["candidates"]:
        rows = scores[scores["candidate"] == candidate["candidate"]]
        assert candidate["cost"]["mean"] == pytest.approx(rows["total_cost"].mean())
        assert candidate["cost"]["low"] >= 150 * candidate["smallest_fleet"]
        for measure in ("cost", "unmet_demand", "disappointment"):
            low, mean, high = (candidate[measure][key] for key in ("low", "mean", "high"))
            assert low <= mean <= high


def test_it_says_when_the_data_cannot_tell_the_models_apart(tmp_path):
    constant = np.repeat(history(1), 6, axis=0)
    result = succeed("compare", **write_town(tmp_path, constant), folds=1, out=tmp_path)
    assert "cannot tell models sp, mad and wasserstein apart" in result.stdout
    assert read_json(tmp_path / "comparison.json")["recommended"] is None


def test_it_refuses_what_it_cannot_test(tmp_path):
    for make, message in [
        (lambda: write_town(tmp_path, history(4)), "a back-test needs 6"),
        (lambda: write_moments(tmp_path), "needs a history"),
        (lambda: write_town(tmp_path) | {"time_limit": 1e-9}, "ran out before"),
    ]:
        result = mfrsp("compare", **make(), out=tmp_path / "out")
        assert result.exit_code == 2
        assert message in result.stderr
        assert not (tmp_path / "out").exists()
