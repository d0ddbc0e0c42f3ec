"""The real solvers that can be installed. Each is skipped where it is absent."""

import os
import shutil
from importlib.util import find_spec

import numpy as np
import pytest
from pyomo.opt import SolverResults, TerminationCondition

import mfrsp
from mfrsp.solvers.pyomo.named import NamedSession
from support import scip
from support.brute_force import towns
from support.cases import load, problem

SIMPLE = load("tiny_optima")[0]
PRESENT = {
    "highs": True,
    "glpk": shutil.which("glpsol"),
    **dict.fromkeys(["cbc", "appsi_cbc"], shutil.which("cbc")),
    "scip": shutil.which("scip") or scip.library(),
    **dict.fromkeys(["scip_direct", "scip_persistent"], find_spec("pyscipopt")),
    **dict.fromkeys(["gurobi", "gurobi_persistent", "appsi_gurobi"], find_spec("gurobipy")),
    **dict.fromkeys(["cplex_direct", "cplex_persistent", "appsi_cplex"], find_spec("cplex")),
    **dict.fromkeys(["xpress", "xpress_persistent"], find_spec("xpress")),
}


def solvers(*without):
    """The second and later ways to call one solver are slow tests."""
    return [
        pytest.param(
            name,
            marks=[pytest.mark.skipif(not present, reason=f"{name} is absent")]
            + [pytest.mark.slow] * ("appsi" in name or "persistent" in name),
        )
        for name, present in PRESENT.items()
        if name not in without
    ]


@pytest.fixture(autouse=True)
def scip_on_the_path(tmp_path, monkeypatch):
    scip.install(tmp_path)
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}{os.pathsep}{tmp_path}")


@pytest.mark.parametrize("solver", solvers())
@pytest.mark.parametrize(
    "index", [1, 12, *(pytest.param(k, marks=pytest.mark.slow) for k in (4, 8))]
)
def test_known_optimum(solver, index):
    entry = SIMPLE["optima"][index]
    options = {"method": "extensive", "solver": solver, "gap": 1e-6, "time_limit": 600}
    solution = mfrsp.solve(*problem(SIMPLE), **entry["options"], **options)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-6)


@pytest.mark.parametrize("solver", solvers("highs", "glpk"))
@pytest.mark.parametrize("limit", [None, 60])
def test_a_loose_gap_ends_the_first_solve_with_a_true_bound(solver, limit):
    gaps = []
    for seed, gap in (3, 0.2), (1, 0.01):
        given = towns(np.random.default_rng(seed), 6)
        best = mfrsp.solve(*given, "sp", gap=0).objective
        options = {"method": "extensive", "solver": solver, "gap": gap, "time_limit": limit}
        solution = mfrsp.solve(*given, "sp", **options)
        assert (solution.status, solution.iterations) == ("optimal", 1)
        assert solution.bound <= best * (1 + 1e-6)
        gaps.append(solution.gap)
    assert max(gaps) > 1e-3


@pytest.mark.parametrize("solver", solvers("highs"))
def test_decomposition(solver):
    instance, demand = towns(np.random.default_rng(0), 2, 2)
    options = {"formulation": "published", "gap": 1e-5}
    solution = mfrsp.solve(instance, demand, **options, method="decomposition", solver=solver)
    assert solution.objective == pytest.approx(mfrsp.solve(instance, demand, **options).objective)


@pytest.mark.slow
@pytest.mark.parametrize("solver", solvers("highs"))
def test_a_solve_cut_short_brackets_the_optimum(solver):
    """The paper's SAA, which is hard for its size: the free licences allow 1,000 rows."""
    given = towns(np.random.default_rng(0), 4, 3, max_fleet=4)
    best = mfrsp.solve(*given, "sp", gap=0).objective
    options = {"formulation": "published", "method": "decomposition", "order_first_sites": False}
    solution = mfrsp.solve(*given, "sp", **options, solver=solver, gap=0, time_limit=1.5)
    assert solution.bound - 1e-3 <= best <= solution.objective + 1e-3
    assert solution.status == ("optimal" if solution.gap <= 1e-7 else "time_limit")


@pytest.mark.skipif(not PRESENT["cbc"], reason="cbc is absent")
def test_a_failure_is_not_passed_off_as_the_time_limit(monkeypatch):
    results = SolverResults()
    results.solver.termination_condition = TerminationCondition.infeasible
    monkeypatch.setattr(NamedSession, "_run", lambda *_: (results, ""))
    with pytest.raises(RuntimeError, match="'cbc' ended with the status 'infeasible'"):
        mfrsp.solve(*problem(SIMPLE), method="extensive", solver="cbc", time_limit=30)


@pytest.mark.parametrize(("name", "message"), [("gurobbi", "did you mean 'gurobi'"), ("", "try")])
def test_unknown_solver(name, message):
    with pytest.raises(mfrsp.InputError, match=f"does not know; {message}"):
        mfrsp.solve(*problem(SIMPLE), method="extensive", solver=name)


@pytest.mark.skipif(shutil.which("baron") is not None, reason="BARON is installed")
def test_solver_that_is_not_installed(capsys):
    with pytest.raises(mfrsp.InputError, match="'baron', which is not installed"):
        mfrsp.solve(*problem(SIMPLE), method="extensive", solver="baron")
    assert capsys.readouterr().out == ""
