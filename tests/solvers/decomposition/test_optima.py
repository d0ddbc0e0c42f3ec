from itertools import pairwise, product

import pytest

import mfrsp
from support.cases import load, problem
from support.published import published_entries
from support.random_problems import random_options, random_problem

SWITCHES = ["multi_cut", "lower_bound_rows", "order_vehicles", "order_first_sites"]
PAPER = {"formulation": "published", "method": "decomposition", "gap": 0}


def check(case, entry, off):
    options = entry["options"] | PAPER | dict.fromkeys(off, False)
    solution = mfrsp.solve(*problem(case), **options)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-6)
    assert solution.bound == pytest.approx(entry["objective"], rel=1e-6)


def of_cases(*names):
    return [param for param in published_entries() if param.values[0]["name"] in names]


@pytest.mark.parametrize(("case", "entry"), of_cases("moves", "overnight", "one_way", "too_dear"))
def test_known_optimum(case, entry):
    check(case, entry, off=[])


@pytest.mark.parametrize(("case", "entry"), of_cases("moves"))
def test_known_optimum_with_every_switch_off(case, entry):
    check(case, entry, off=SWITCHES)


@pytest.mark.slow
@pytest.mark.parametrize("off", [[], *([name] for name in SWITCHES), SWITCHES], ids="+".join)
@pytest.mark.parametrize(("case", "entry"), published_entries())
def test_every_optimum_with_each_switch_on_and_off(case, entry, off):
    check(case, entry, off)


@pytest.mark.parametrize("model", ["sp", "mad", "wasserstein"])
@pytest.mark.parametrize(
    "seeds", [range(5), pytest.param(range(5, 48), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_benders_agrees(model, seeds):
    settings = list(product([True, False], repeat=len(SWITCHES)))
    for seed in seeds:
        options = random_options(seed, model)
        switches = dict(zip(SWITCHES, settings[seed % len(settings)], strict=True))
        benders = mfrsp.solve(*random_problem(seed, 3), **options, formulation="published", gap=0)
        paper = mfrsp.solve(*random_problem(seed, 3), **options, **PAPER, **switches)
        assert paper.status == "optimal", seed
        assert paper.objective == pytest.approx(benders.objective, rel=1e-6, abs=1e-6), seed


def test_history_has_a_row_for_each_iteration():
    seen = []
    solution = mfrsp.solve(*problem(load("tiny_optima")[1]), **PAPER, progress=seen.append)
    assert tuple(seen) == solution.history
    assert [row.iteration for row in seen] == list(range(1, solution.iterations + 1))
    assert seen[0].bound < seen[-1].bound
    assert seen[-1].objective == pytest.approx(solution.objective)
    for before, after in pairwise(seen):
        assert before.seconds < after.seconds
        assert before.bound <= after.bound + 1e-9
        assert after.objective <= before.objective


def test_no_vehicles_allowed():
    instance, demand = problem(load("tiny_optima")[0])
    solution = mfrsp.solve(instance.replace(max_fleet=0), demand, **PAPER)
    assert (solution.status, solution.plan.fleet_size) == ("optimal", 0)
    assert solution.objective == pytest.approx(instance.shortage_cost * demand.mean.sum())
