import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mfrsp
from mfrsp.study.experiments import solve_times
from mfrsp.study.steps.problems import changed_instance
from mfrsp.study.tables.layout import (
    FLEET,
    TextTable,
    load_printed,
    side_by_side,
    to_csv,
    to_markdown,
)
from mfrsp.study.tables.outcomes import histograms, paired, statistics
from mfrsp.study.tables.results import Results
from support.study import planner_section, run_steps, toy

SOLVES = pd.DataFrame(
    {
        "instance": "lehigh_1",
        "samples": [10, 10, 50, 50],
        "model": "mad",
        "formulation": ["published", "exact"] * 2,
        "fleet_size": [9, 8, 7, 6],
        "printed_fleet_size": [10, 10, np.nan, np.nan],
        "status": ["optimal", "time_limit", "optimal", "optimal"],
        "gap": [0, 0.0123, 0, 0],
        "at_max_fleet": [True, False, False, False],
    }
)


def test_printed_published_and_exact_stand_side_by_side():
    table = side_by_side("fleets", "Fleets.", SOLVES, [FLEET])
    assert to_csv(table).splitlines() == [
        "N,model,fleet: printed,fleet: published,fleet: exact",
        "10,MAD-DRO,10,9 (at max_fleet),8 (gap 1.2%)",
        "50,MAD-DRO,,7,6",
    ]
    assert "Lehigh 1" in table.caption and "time limit" in table.caption


def test_names_stay_text_and_numbers_stay_numbers():
    table = TextTable("t", "", pd.DataFrame({"site": ["=1+1", "a|b"], "cost": ["-1,200", "-3.5%"]}))
    first, second = to_csv(table).splitlines()[1:]
    assert not first.startswith("=") and first.endswith('"-1,200"') and second == "a|b,-3.5%"
    assert r"| a\|b | -3.5% |" in to_markdown(table)


def test_a_cell_counts_the_replications_that_met_the_limit():
    runs = SOLVES.assign(samples=10, formulation="exact", replication=[1, 2, 3, 4])
    runs = runs.assign(seconds=[1, 9, 2, 4], iterations=5)
    runs = runs.assign(loose_gap=0.01, loose_seconds=[1, 9, 1, 1], loose_iterations=2)
    (cell,) = solve_times.gather_cells(runs).to_dict("records")
    assert cell["loose_seconds_mean"] == 3
    assert (cell["seconds_min"], cell["seconds_mean"], cell["seconds_max"]) == (1, 4, 9)
    assert (cell["at_time_limit"], cell["replications"], cell["gap_max"]) == (1, 4, 0.0123)


def test_solve_times_are_those_at_which_each_gap_was_first_proven(tmp_path):
    grid = {"models": ["mad"], "formulations": ["exact"], "replications": 2}
    jobs = toy(tmp_path, "solve_times", gap=[0.01, 0.001, 0.0001], **grid)
    run_steps(jobs)
    results = Results(jobs.points["solve_times"], jobs.experiment_inputs("solve_times"))
    runs = [[(1, 0.5), (2, 0.008), (7, 0.0009), (8, 0.0009)], [(3, 0.02), (4, 0.005), (9, 0.004)]]
    for point, run in zip(results.points, runs, strict=True):
        history = [{"seconds": at, "iteration": 10 * at, "gap": gap} for at, gap in run]
        results.record(point).update(history[-1], history=history, status="time_limit")

    data, (totals, cells) = solve_times.tabulate(results)
    assert list(data["solves"]["loose_iterations"]) == [20, 40]
    assert cells.frame["seconds to 1%: exact"].item() == "2 / 3 / 4"
    row = totals.frame.iloc[0]
    assert [row[f"to {gap}: solves"] for gap in ("1%", "0.1%", "0.01%")] == ["2", "1", "0"]
    assert [row[f"to {gap}: median s"] for gap in ("1%", "0.1%", "0.01%")] == ["3", "", ""]
    assert (row["to 1%: total s"], row["seconds in all"], row["worst gap"]) == ("6", "17", "0.4%")


def test_the_printed_solve_times_add_up_to_the_papers_64_hours():
    assert int(5 * load_printed("solve_times")["seconds_mean"].sum() / 3600) == 64


def test_statistics_histograms_and_differences_describe_the_simulations(tmp_path):
    grid = {"models": ["sp", "mad"], "formulations": ["published"], "test_sets": ["uniform_0.5"]}
    jobs = toy(tmp_path, "out_of_sample", **grid)
    run_steps(jobs)
    results = Results(jobs.points["out_of_sample"], jobs.experiment_inputs("out_of_sample"))
    sp, mad = (results.simulations(p)["uniform_0.5"]["total_cost"] for p in results.points)

    row = statistics(results).iloc[0]
    low, high = stats.ttest_1samp(sp, 0).confidence_interval()
    assert row["total_cost_mean"] == pytest.approx(sp.mean())
    assert row["total_cost_half_width"] == pytest.approx((high - low) / 2)
    assert row["total_cost_q95"] == pytest.approx(sp.quantile(0.95))
    excess = (100 * (sp / row["objective"] - 1)).clip(lower=0)
    assert row["disappointment_mean"] == pytest.approx(excess.mean()) and excess.mean() > 0

    (difference,) = paired(results, "model", "sp")["total_cost_difference"]
    assert difference == pytest.approx((mad - sp).mean()) and difference != 0
    (sign,) = paired(results, "model", "sp")["total_cost_sign"]
    assert sign == np.sign(difference)
    # A difference that a gap could explain is none.
    results.record(results.points[0])["bound"] -= abs(difference)
    assert list(paired(results, "model", "sp")["total_cost_sign"]) == [0]
    for _, rows in histograms(results, ["model"]).groupby("outcome"):
        assert rows["edges"].iloc[0] == rows["edges"].iloc[1]
        assert list(rows["shares"].map(sum)) == pytest.approx([1, 1])


def test_resampling_a_short_history_does_not_narrow_the_interval(tmp_path):
    grid = {"instances": ["town"], "models": ["sp"], "test_sets": ["nominal"], "scenarios": 3000}
    jobs = toy(tmp_path, "capacity", planner_section(tmp_path), **grid)
    run_steps(jobs)
    results = Results(jobs.points["capacity"], jobs.experiment_inputs("capacity"))
    point = results.points[0]
    instance = changed_instance(results.region(point), point.problem)
    weeks = mfrsp.simulate(instance, results.plan(point), results.region(point).history)
    low, high = stats.ttest_1samp(weeks["total_cost"], 0).confidence_interval()
    row = statistics(results).iloc[0]
    assert row["test_set"] == "resampled" and high > low
    assert row["total_cost_half_width"] == pytest.approx((high - low) / 2, rel=0.05)
