import pytest

import mfrsp
from support.cases import entries, problem
from support.published import w_cvar_entries
from support.random_problems import random_options, random_problem


@pytest.mark.parametrize(("case", "entry"), entries("tiny_optima") + w_cvar_entries())
def test_known_optimum(case, entry):
    solution = mfrsp.solve(*problem(case), **entry["options"], method="extensive", gap=0)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-6)
    assert solution.bound == pytest.approx(entry["objective"], rel=1e-6)


@pytest.mark.parametrize(
    ("model", "formulation"),
    [
        ("sp", "exact"),
        ("mad", "exact"),
        ("mad", "published"),
        ("wasserstein", "exact"),
        ("wasserstein", "published"),
    ],
)
@pytest.mark.parametrize(
    "seeds", [range(20), pytest.param(range(20, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_benders_agrees(model, formulation, seeds):
    for seed in seeds:
        options = {**random_options(seed, model), "formulation": formulation, "gap": 0}
        benders = mfrsp.solve(*random_problem(seed), **options)
        check = mfrsp.solve(*random_problem(seed), **options, method="extensive")
        assert (benders.status, check.status) == ("optimal", "optimal"), seed
        assert benders.objective == pytest.approx(check.objective, rel=1e-6, abs=1e-6), seed


def test_random_problems_include_moves():
    plans = [mfrsp.solve(*random_problem(seed), "sp").plan for seed in range(20)]
    assert sum(plan.num_moves > 0 for plan in plans) >= 3


@pytest.mark.parametrize("seed", range(8))
def test_loose_gap_brackets_the_optimum(seed):
    options = random_options(seed, "wasserstein")
    optimum = mfrsp.solve(*random_problem(seed), **options, gap=0).objective
    loose = mfrsp.solve(*random_problem(seed), **options, gap=0.2, method="extensive")
    assert loose.gap <= 0.2
    assert loose.bound - 1e-6 <= optimum <= loose.objective + 1e-6
