"""The benchmark's selection, bookkeeping, summaries and baselines. Nothing here is timed."""

import json
import math
from importlib import import_module
from pathlib import Path

import pytest

import mfrsp
from support.cases import load, problem
from support.real_data import needs_shared_data


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    return lambda name: import_module(f"benchmarks.{name}")


@pytest.fixture
def command(module, capsys, tmp_path):
    def run(*arguments, code=0):
        assert module("__main__").main([*arguments, "--out", str(tmp_path)]) == code
        return capsys.readouterr().out.strip().splitlines()

    return run


def record(seconds, gap=0.0, role="ours", limit=60, trace=(), cell=None, **figures):
    status = "optimal" if gap <= 1e-4 else "time_limit"
    known = {"objective": 100, "bound": 100 * (1 - gap), "peak_mb": 300, "status": status}
    known["first_plan"] = 1
    known |= {"seconds": seconds, "gap": gap, "trace": [*trace, (seconds, gap)], **figures}
    return {
        "role": role,
        "cell": cell or {},
        "options": {"gap": 1e-4, "time_limit": limit},
        "figures": known,
    }


def test_selection(command):
    assert len(command("small", "--list")) == 72
    assert len(command("small", "--list", "--only", "model=mad,sp", "--only", "instance=1")) == 8
    assert set(command("exact", "--list", "--sample", "3")) < set(
        command("exact", "--list", "--sample", "5")
    )
    ours, theirs = command("saa", "--list", "--sample", "1")
    assert ours.replace("ours", "baseline") == theirs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["smal"], "no benchmark is called 'smal'"),
        (["small", "--only", "size=1"], "only the keys"),
        (["small", "--only", "instance=9"], "the values of instance"),
        (["--report"], "does not exist"),
        (["small_beside", "--checkout", "nowhere"], "nowhere has no src/mfrsp"),
    ],
)
def test_bad_arguments(command, capsys, arguments, message):
    with pytest.raises(SystemExit):
        command(*arguments)
    assert message in capsys.readouterr().err


def test_run_logs_renders_and_resumes(command, tmp_path):
    cell = ["algorithm1", "--only", "range=50-100", "--only", "capacity=60", "--cap", "0.01"]
    table = command(*cell)
    ours, theirs = map(json.loads, (tmp_path / "results.jsonl").read_text().splitlines())
    assert (ours["figures"]["status"], theirs["figures"]["status"]) == ("optimal", "time_limit")
    assert ours["figures"]["peak_mb"] > 10
    assert "median over " in table[2]
    assert table[2].endswith("| 2 of 8 |")
    assert command("--report") == table
    assert command(*cell, "--resume", "--list") == []
    assert command(*cell[:-1], "5", "--resume", "--list") == [theirs["key"]]


def pair(cell, seconds, **baseline):
    return [record(1, cell=cell), record(seconds, role="baseline", cell=cell, **baseline)]


@pytest.mark.parametrize(
    ("name", "records", "text"),
    [
        (
            "exact",
            [record(1), record(60, gap=0.005, trace=[(20, 0.009)]), record(61, gap=0.02)],
            "1% on 2 of 3 (median 10.5 s, longest 20 s); 0.1% on 1 of 3 (median 1 s, longest 1 s); "
            "worst gap left 2.00%",
        ),
        (
            "sites3000",
            [record(10.5, gap=0.03, limit=10, trace=[(8, 0.04)], first_plan=2, cell={"limit": 10})],
            "limit 10: first plan 2 s; 5% in 8 s; gap left 3.00%; cost 100; 300 MB; "
            "0.50 s past the limit",
        ),
        (
            "extensive",
            [*pair({"k": 1}, 20), *pair({"k": 2}, 30), *pair({"k": 3}, 0.1, gap=0.5)],
            "median 30 x, least 20 x, greatest over 60 x (ours 1 s, baseline 20 s to 60 s); "
            "1 of 3 capped, with gaps up to 50.0%",
        ),
        ("saa", pair({}, 60, gap=0.5), "median over 60 x, least over 60 x"),
        ("saa", [record(600, gap=0.1), record(9, role="baseline")], "did not finish"),
        ("saa", [record(1)], "no cell has both"),
        ("food_bank", pair({}, 50), "`extensive`, limit 60 s: first plan 1 s; 0.01% in 50 s"),
        ("small_beside", pair({}, 2), "0.50 x its time in all"),
        ("simulation", pair({"model": "sp"}, 20, share=0.5), "sp plan: 40 x (1 s against 40 s,"),
        ("help", [record(0.25)], "0.25 s"),
    ],
)
def test_summaries(module, name, records, text):
    assert text in module("catalogue").BENCHMARKS[name].summary(records)


@pytest.mark.parametrize("wrong", [{}, {"objective": 90}, {"bound": 101}, {"difference": 1e-3}])
def test_a_baseline_that_contradicts_us_fails_the_run(module, command, tmp_path, wrong):
    jobs, results = module("catalogue").BENCHMARKS["saa"].jobs, module("results")
    for job, each in zip(jobs, pair({}, 50, **wrong), strict=False):
        about = {"key": job.key, "run": results.describe_run(1)}
        results.append(tmp_path / "results.jsonl", each | about)
    assert ("contradict" in command("--report", code=int(bool(wrong)))[2]) == bool(wrong)


@pytest.mark.parametrize("flag", ["--loose", "--must-only"])
def test_loose_solves_stop_at_the_first_gap(module, flag):
    assert module("__main__").make_parser().parse_args([flag]).loose
    limits = module("jobs").Limits(cap=600, time_limit=None, loose=True)
    assert module("catalogue").BENCHMARKS["exact"].jobs[0].limited(limits)["gap"] == 0.01


@needs_shared_data
@pytest.mark.parametrize("index", [0, 1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_hard_problems_are_read(module, index):
    cell, problems = module("catalogue").BENCHMARKS["hard"].jobs[index].cell, module("problems")
    instance, demand = problems.problem(cell)
    expected = [(7, 63, True), (7, 1800, True), (12, 4, False)][index]
    options = problems.model_options(cell, demand)
    assert (demand.num_periods, instance.capacity, "radius" in options) == expected


def test_running_no_vehicles_is_not_a_first_plan(module, monkeypatch):
    instance, demand = problem(load("tiny_optima")[0])
    for fleet, found in (0, False), (None, True):
        given = instance.replace(max_fleet=fleet), demand
        monkeypatch.setattr(module("problems"), "problem", lambda _, given=given: given)
        assert (module("measure.solving").solve({"model": "sp"})["first_plan"] < math.inf) == found


@pytest.mark.slow
def test_another_checkout_is_solved_by_its_own_library(command, tmp_path):
    package = tmp_path / "old" / "src" / "mfrsp"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("raise SystemExit('the other library')")
    cell = ["small_beside", "--only", "model=mad_cvar", "--sample", "1"]
    command(*cell, "--checkout", str(tmp_path / "old"), code=1)
    ours, theirs = map(json.loads, (tmp_path / "results.jsonl").read_text().splitlines())
    assert (ours["figures"]["status"], theirs["error"]) == ("optimal", "the other library")


def test_a_solve_without_a_plan_is_a_measurement(module):
    cell = {"service": "library", "seed": 0, "model": "sp"}
    figures = module("measure.solving").solve(cell, method="extensive", time_limit=0)
    summary = module("catalogue").BENCHMARKS["library"].summary([record(0) | {"figures": figures}])
    assert summary.endswith("first plan past the limit; stopped with no gap proven")


def test_lp_baseline_prices_as_the_kernel_does(module):
    instance, demand = problem(load("tiny_optima")[1])
    plan = mfrsp.solve(instance, demand, "sp").plan
    costs = module("measure.simulating").lp_costs(instance, plan, demand.samples, 600)
    expected = mfrsp.simulate(instance, plan, demand.samples)["second_stage_cost"]
    assert costs == pytest.approx(expected.to_numpy())


def test_affine_baseline_is_close_above_the_optimum(module):
    pytest.importorskip("rsome")
    instance, demand = problem(load("tiny_optima")[0])
    optimum = mfrsp.solve(instance.parked(), demand, "mad", gap=0).objective
    affine = module("measure.affine").solve_problem(instance, demand, gap=0, time_limit=600)
    assert optimum * (1 - 1e-6) <= affine["objective"] <= optimum * 1.1
