"""HiGHS behind the Pyomo methods: limits, Ctrl-C and threads."""

import signal
import subprocess
import sys
import threading

import pytest

import mfrsp
from support.cases import load, problem

SIMPLE = load("tiny_optima")[0]
_, _, MIDDLING, *_, LARGEST = load("paper_sized")
METHODS = [
    {"method": "extensive", "model": "mad"},
    {"method": "decomposition", "formulation": "published", "model": "mad"},
    {"method": "decomposition", "formulation": "published", "model": "sp"},
]


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_time_limit_ends_the_building_of_a_model(options):
    instance, demand = problem(LARGEST)
    solution = mfrsp.solve(instance, demand, **options, time_limit=0.2)
    assert (solution.status, solution.iterations) == ("time_limit", 0)
    assert solution.bound < solution.objective


def test_ctrl_c_between_iterations():
    def press(progress):
        if progress.iteration == 3:
            signal.raise_signal(signal.SIGINT)

    solution = mfrsp.solve(*problem(SIMPLE), **METHODS[1], gap=0, progress=press)
    assert (solution.status, solution.iterations) == ("interrupted", 3)
    assert solution.bound < SIMPLE["optima"][9]["objective"] <= solution.objective * (1 + 1e-6)


def test_ctrl_c_inside_highs_returns_the_best_plan_and_exits_cleanly():
    script = f"""
import signal, threading, time, mfrsp
instance = mfrsp.Instance(**{MIDDLING["instance"]!r})
demand = mfrsp.Demand(**{MIDDLING["demand"]!r})
def press():
    while not any(thread.name == "HiGHS" for thread in threading.enumerate()):
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=press, daemon=True).start()
solution = mfrsp.solve(instance, demand, method="extensive", formulation="published", gap=0)
print(solution.iterations, solution.status, solution.bound < solution.objective)
"""
    done = subprocess.run([sys.executable, "-"], input=script, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "1 interrupted True\n", "")


def test_threads_may_change_between_solves_and_methods():
    running, optimum = threading.active_count(), SIMPLE["optima"][2]["objective"]
    for method, threads in [("auto", 1), ("extensive", 2), ("auto", 2), ("extensive", 1)]:
        solution = mfrsp.solve(*problem(SIMPLE), method=method, threads=threads, gap=0)
        assert solution.objective == pytest.approx(optimum, rel=1e-6)
    assert threading.active_count() <= running
