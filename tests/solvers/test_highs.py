"""Our solves share a process with the caller's own HiGHS, whose pool belongs to a thread."""

import sys
from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest
from pyomo.common.tee import capture_output

import mfrsp
from mfrsp.solvers.highs import Highs
from support.cases import load, problem
from support.services import build
from support.tuning import WITHOUT_THE_KERNEL, tuned

SIMPLE, TOURING = load("tiny_optima")[0], load("service_optima")[1]
WAYS = {
    "benders": (SIMPLE, "auto", 2),
    "touring": (TOURING, "auto", 0),
    "extensive": (SIMPLE, "extensive", 2),
    "decomposition": (SIMPLE, "decomposition", 0),
}


# Every LP goes to HiGHS.
TUNING = tuned(WITHOUT_THE_KERNEL)


def ours(way):
    case, method, index = WAYS[way]
    entry = case["optima"][index]
    given = (build(case["instance"]), mfrsp.Demand(**case["demand"]))
    options = entry["options"] | ({"formulation": "published"} if method == "decomposition" else {})
    given = problem(case) if case is SIMPLE else given
    solution = mfrsp.solve(*given, **options, method=method, tuning=TUNING)
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-4)


def theirs(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk


def in_new_threads(*tasks):
    with ThreadPoolExecutor(len(tasks)) as pool:
        for future in [pool.submit(task) for task in tasks]:
            future.result()


@pytest.mark.parametrize("way", WAYS)
def test_the_caller_chooses_threads_after_us_and_keeps_them(way):
    def task():
        ours(way)
        theirs(2)
        ours(way)
        assert highspy.Highs.getThreadSchedulerNumThreads() == 2
        highspy.Highs.resetThreadScheduler(True)

    in_new_threads(task)


def test_solves_side_by_side():
    interval = sys.getswitchinterval()
    # So that a race shows in every run.
    sys.setswitchinterval(1e-5)
    try:
        in_new_threads(*(lambda w=way: (ours(w), theirs(3), ours(w)) for way in [*WAYS, *WAYS]))
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("way", WAYS)
def test_no_solve_redirects_the_output_that_all_threads_share(way, monkeypatch):
    monkeypatch.setattr(capture_output, "__enter__", lambda _: pytest.fail("Output was redirected"))
    ours(way)


def test_the_callers_pool_does_not_cost_us_a_solve():
    def task():
        theirs(2)
        highs = Highs()
        highs.addVar(0, 1)
        assert highs.run() == highspy.HighsStatus.kOk
        assert highs.getOptionValue("threads")[1] == 1

    in_new_threads(task)


@pytest.mark.parametrize(("name", "value"), [("time_limt", 1.0), ("time_limit", -1.0)])
def test_a_refused_option_raises(name, value):
    with pytest.raises(RuntimeError, match=f"refused the option {name} = {value}"):
        Highs(**{name: value})
    with pytest.raises(RuntimeError, match="refused"):
        Highs().setOptionValue(name, value)
