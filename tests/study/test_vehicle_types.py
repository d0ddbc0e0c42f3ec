"""The experiment that lets a fleet mix its capacities."""

import pytest

import mfrsp
from mfrsp.io.artefacts import read_artefact
from mfrsp.study.steps.problems import load_demand, load_region
from support.study import run_experiment, toy

GRID = {
    "capacities": [50, 100],
    "fixed_costs": [900],
    "fixed_cost_exponent": 0.5,
    "models": ["sp"],
    "formulations": ["exact"],
    "test_sets": ["nominal", "uniform_0"],
}


def test_the_comparison_is_that_of_the_librarys_plans(tmp_path):
    folder = run_experiment(toy(tmp_path, "vehicle_types", **GRID))
    region = load_region(next(tmp_path.glob("steps/instances/*.parquet")))
    demand = load_demand(region, next(tmp_path.glob("steps/samples/*.parquet")))
    types = [mfrsp.VehicleType("small", 50, 900 / 2**0.5), mfrsp.VehicleType("large", 100, 900)]

    def cost(*kinds):
        instance = region.instance.replace(capacity=None, fixed_cost=None, vehicle_types=kinds)
        return mfrsp.solve(instance, demand, model="sp", gap=0).objective

    mixed, single = cost(*types), min(map(cost, types))
    assert mixed < single
    rows = read_artefact(folder / "data/comparison.parquet")
    assert list(rows["objective"]) == pytest.approx([mixed] * 2)
    assert list(rows["single_objective"]) == pytest.approx([single] * 2)
    assert list(rows["saving"]) == pytest.approx([1 - mixed / single] * 2)
    assert " x 50 + " in rows["fleet"][0] and rows["test_saving"].is_unique


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"capacities": [50]}, "list two"), ({"formulations": ["published"]}, "no vehicle types")],
)
def test_a_grid_that_cannot_mix_is_refused(tmp_path, change, cause):
    with pytest.raises(mfrsp.InputError, match=cause):
        toy(tmp_path, "vehicle_types", **GRID | change)
