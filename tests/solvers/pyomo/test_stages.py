"""A shortage cost that is meant as a ban."""

import numpy as np
import pytest

import mfrsp
from support.brute_force import optimum
from support.cases import entries, load, problem
from support.random_problems import random_options, random_problem

WAYS = [
    *(("extensive", "exact", model) for model in ("sp", "mad", "wasserstein")),
    *(("extensive", "published", model) for model in ("mad", "wasserstein")),
    *(("decomposition", "published", model) for model in ("sp", "mad", "wasserstein")),
]


@pytest.mark.parametrize(("method", "formulation", "model"), WAYS)
@pytest.mark.parametrize(
    "seeds",
    [[5, 13, 22], pytest.param(range(30, 100), marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_a_million_to_a_trillion_agrees_with_enumeration(method, formulation, model, seeds):
    for seed in seeds:
        instance, demand = random_problem(seed, 3)
        fleet = {"max_fleet": instance.max_fleet or 2}
        instance = instance.replace(shortage_cost=10.0 ** (6 + seed % 7), **fleet)
        options = random_options(seed, model) | {"formulation": formulation}
        solution = mfrsp.solve(instance, demand, **options, method=method, gap=1e-6)
        best = optimum(instance, demand, **options)
        assert solution.status == "optimal", seed
        assert solution.objective == pytest.approx(best, rel=2e-6), seed


def sliver():
    """The only vehicle is a ten-millionth too small."""
    instance = mfrsp.Instance([[0]], [[0]], 10 - 1e-6, 100, 1, 1e12, max_fleet=1)
    return instance, mfrsp.Demand([[[10]]])


@pytest.mark.parametrize("method", ["extensive", "decomposition"])
def test_what_no_unit_of_cost_can_hold_is_refused_with_a_remedy_that_works(method):
    instance, demand = sliver()
    options = {"model": "sp", "formulation": "published", "method": method}
    with pytest.raises(mfrsp.InputError, match=r"Divide it by \S+ or more") as refusal:
        mfrsp.solve(instance, demand, **options)
    divisor = float(str(refusal.value).split("Divide it by ")[1].split()[0])
    solution = mfrsp.solve(instance.replace(shortage_cost=1e12 / divisor), demand, **options)
    assert solution.objective == pytest.approx(100 + 1e6 / divisor)


def test_a_file_warns_of_a_ban_and_still_holds_its_true_cost(tmp_path):
    instance, demand = problem(load("huge_penalty")[0])
    with pytest.warns(UserWarning, match="may prove a wrong optimum .* Divide it by"):
        mfrsp.write_model(instance, demand, tmp_path / "model.lp", "wasserstein", radius=5)
    text = (tmp_path / "model.lp").read_text()
    assert "wrong optimum" in text
    shortages = {line.split()[0] for line in text.splitlines() if "_short(" in line}
    assert {float(factor) for factor in shortages if factor != "0"} == {1, -1e8}


@pytest.mark.parametrize(("case", "entry"), entries("huge_penalty"))
def test_a_shortage_cost_that_is_a_ban(case, entry):
    solution = mfrsp.solve(*problem(case), **entry["options"], method="extensive", gap=0)
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-6)


@pytest.mark.parametrize("max_fleet", [None, 1], ids=["kept", "broken"])
def test_a_ban_on_one_customers_shortage(max_fleet):
    distance = np.array([[0, 10, 30], [10, 0, 25], [30, 25, 0]])
    costs = 30, 100, 0.2, [1e8, 10, 1]
    instance = mfrsp.Instance(distance, 0 * distance, *costs, max_fleet=max_fleet)
    demand = mfrsp.Demand(np.random.default_rng(0).integers(5, 40, (3, 2, 3)))
    benders, check = (mfrsp.solve(instance, demand, method=m, gap=0) for m in ("auto", "extensive"))
    assert (check.breakdown().shortage > 1e6) == (max_fleet == 1)
    assert check.objective == pytest.approx(benders.objective, rel=1e-6)
