"""The benchmark's selection, bookkeeping, verdicts and baselines. Nothing here is timed."""

import json
from importlib import import_module
from pathlib import Path

import pytest

import mfrsp
from support.cases import load, problem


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


def record(seconds, gap=0.0, role="ours", limit=60, trace=(), **figures):
    status = "optimal" if gap <= 1e-4 else "time_limit"
    known = {"objective": 100, "bound": 100 * (1 - gap), "peak_mb": 300, "status": status}
    known |= {"seconds": seconds, "gap": gap, "trace": [*trace, (seconds, gap)], **figures}
    return {
        "role": role,
        "cell": {},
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
    assert "100 x faster: undecided" in table[2]
    assert table[2].endswith("| 2 of 8 |")
    assert command("--report") == table
    assert command(*cell, "--resume", "--list") == []
    assert command(*cell[:-1], "5", "--resume", "--list") == [theirs["key"]]


@pytest.mark.parametrize(
    ("name", "records", "must", "aim"),
    [
        ("small", [record(0.1), record(0.2), record(50)], True, True),
        ("small", [record(1), record(2), record(50)], True, False),
        ("small", [record(0.1), record(0.1), record(60, gap=0.01)], False, False),
        ("exact", [record(60, gap=0.005, trace=[(20, 0.009)])], True, False),
        ("exact", [record(61, gap=0.02)], False, False),
        ("exact", [record(1, gap=0.02, limit=1)], None, None),
        ("exact", [record(1, peak_mb=2500)], False, False),
        ("saa", [record(1), record(50, role="baseline")], True, False),
        ("saa", [record(1), record(50, gap=0.5, role="baseline")], True, None),
        ("saa", [record(1), record(900, role="baseline", objective=90)], False, False),
        ("food_bank", [record(5), record(50, role="baseline")], True, False),
        ("food_bank", [record(0.5), record(50, role="baseline", bound=101)], False, False),
        ("services", [record(1), record(60, gap=0.5, role="baseline", peak_mb=9000)], True, True),
        ("library", [record(100, gap=0.04, limit=120, first_plan=2)], True, False),
        ("library", [record(20, first_plan=11)], False, False),
        ("small_beside", [record(1.1), record(1, role="baseline")], True, False),
        ("small_beside", [record(1.2), record(1, role="baseline")], False, False),
        ("small_beside", [record(1), record(60, gap=0.1, role="baseline")], None, None),
    ],
)
def test_verdicts(module, name, records, must, aim):
    assert module("catalogue").BENCHMARKS[name].judge(records)[1:] == (must, aim)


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
    found = (
        module("catalogue")
        .BENCHMARKS["library"]
        .judge([record(0) | {"figures": figures | {"peak_mb": 1}}])
    )
    assert (figures["status"], found.must) == ("no_plan", False)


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
