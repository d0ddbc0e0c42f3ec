"""What the library says of a touring plan is the same, whichever function is asked."""

from functools import cache

import highspy
import numpy as np
import pytest

import mfrsp
from support.brute_force import OPTIONS, small_problem
from support.cases import load
from support.second_stage import cvar, unit_costs
from support.services import Enumeration, build, types_of
from support.transport_lp import cost_with_capacity

CASES = load("service_optima")
# Every problem under each of its six settings. The quick ones cover every problem and setting.
PAIRS = [
    pytest.param(k, setting, marks=[] if setting == k % 6 else [pytest.mark.slow])
    for k in range(len(CASES))
    for setting in range(6)
]
every_pair = pytest.mark.parametrize(("number", "setting"), PAIRS)


@cache
def known(number, setting):
    case = CASES[number]
    instance, demand = build(case["instance"]), mfrsp.Demand(**case["demand"])
    options = case["optima"][setting]["options"]
    return instance, demand, options, mfrsp.solve(instance, demand, gap=0, **options)


@every_pair
def test_the_worst_case_simulates_to_the_price(number, setting):
    instance, demand, options, solution = known(number, setting)
    worst, weight = solution.worst_case(), options.get("mean_weight", 1)

    def costs(distribution):
        table = mfrsp.simulate(instance, solution.plan, distribution.scenarios)
        return table["total_cost"].to_numpy(), distribution.probabilities

    risk = weight * np.dot(*costs(worst.mean))
    if weight < 1:
        risk += (1 - weight) * cvar(*costs(worst.cvar), options["cvar_level"])
    assert risk == pytest.approx(solution.objective, rel=1e-6)
    assert mfrsp.price(instance, demand, solution.plan, **options) == pytest.approx(risk, rel=1e-6)


@every_pair
def test_the_breakdown_adds_up_and_names_each_cause(number, setting):
    _, demand, _, solution = known(number, setting)
    parts, fields = solution.breakdown(), CASES[number]["instance"]
    assert parts.total == pytest.approx(solution.objective, rel=1e-6)
    free = dict.fromkeys(["fixed_cost", "stop_cost", "driving_cost", "stay_reward"], 0)
    values = parts.fixed, parts.stops, parts.driving, -parts.stay_reward
    for key, value in zip(free, values, strict=True):
        types = [kind | {k: 0 for k in free if k != key} for kind in types_of(fields)]
        alone = fields | free | {key: fields.get(key, 0), "vehicle_types": types}
        cost = Enumeration(alone, demand).cost(solution.plan.routes, solution.plan.types)
        assert value == pytest.approx(cost), key


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_simulation_serves_each_block_from_all_its_stops(number):
    instance, demand, _, solution = known(number, number % 6)
    fields, plan = CASES[number]["instance"], solution.plan
    capacity = Enumeration(fields, demand).capacity(plan.routes, plan.types)
    assert plan.capacity(instance) == pytest.approx(capacity)
    row, (cost, shortage) = (
        mfrsp.simulate(instance, plan, demand.upper[None]).iloc[0],
        unit_costs(fields),
    )
    expected = sum(
        cost_with_capacity(cost, limits, shortage, amounts)
        for limits, amounts in zip(capacity, demand.upper, strict=True)
    )
    assert row["second_stage_cost"] == pytest.approx(expected)
    assert row["first_stage_cost"] == pytest.approx(solution.plan.first_stage_cost(instance))
    unmet = mfrsp.expected_shortage(instance, solution.plan, demand.upper[None])
    served = mfrsp.expected_service(instance, solution.plan, demand.upper[None])
    assert unmet.sum() == pytest.approx(row["unmet_demand"])
    assert served.sum(axis=2) + unmet == pytest.approx(demand.upper)
    assert (served.sum(axis=1) <= capacity + 1e-9).all()
    assert not served[:, cost == np.inf].any()
    assert (served * np.nan_to_num(cost, posinf=0)).sum() == pytest.approx(row["assignment_cost"])
    assert (unmet @ shortage).sum() == pytest.approx(row["shortage_cost"])


@every_pair
def test_a_written_model_has_the_same_optimum(number, setting, tmp_path):
    instance, demand, options, solution = known(number, setting)
    path = tmp_path / f"model.{'lp' if number % 2 else 'mps'}"
    mfrsp.write_model(instance, demand, path, **options)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solution.objective, rel=1e-6)


@pytest.mark.parametrize(
    "number", [2, 11, 16, *(pytest.param(k, marks=pytest.mark.slow) for k in (7, 12, 17, 18))]
)
def test_calibration_scores_the_optima_of_its_splits(number):
    """With two samples, a split plans on one and is scored on the other."""
    instance, demand, _, _ = known(number, number % 6)
    samples, radii = demand.samples[:2], [0.0, 15.0, 60.0]
    both = mfrsp.Demand(samples, demand.lower, demand.upper)
    found = mfrsp.calibrate_radius(instance, both, radii, splits=1, train_share=0.5, gap=0)

    def scores(planned_on):
        one = mfrsp.Demand(samples[[planned_on]], demand.lower, demand.upper)
        for radius in radii:
            solution = mfrsp.solve(instance, one, "wasserstein", radius=radius, gap=0)
            table = mfrsp.simulate(instance, solution.plan, samples[[1 - planned_on]])
            yield solution.objective, table["total_cost"].item()

    reported = found.scores[["objective", "cost"]].to_numpy()
    assert any(np.allclose(reported, list(scores(k)), rtol=1e-6) for k in (0, 1))
    assert found.radius == radii[reported[:, 1].round(6).argmin()]


@pytest.mark.parametrize("method", ["auto", "extensive"])
@pytest.mark.parametrize(
    "number", [1, *(pytest.param(k, marks=pytest.mark.slow) for k in range(2, 16))]
)
def test_one_type_is_the_same_as_none(number, method):
    instance, demand, options, _ = known(number, number % 6)
    same_with_one_type(instance, demand, method=method, **options)


@pytest.mark.parametrize(
    ("formulation", "method"),
    [
        ("exact", "auto"),
        ("published", "auto"),
        ("published", "extensive"),
        ("published", "decomposition"),
    ],
)
@pytest.mark.parametrize("seed", [9, *(pytest.param(k, marks=pytest.mark.slow) for k in range(9))])
def test_one_type_is_the_same_as_none_in_the_papers_model(seed, formulation, method):
    instance, demand = small_problem(np.random.default_rng(seed))
    same_with_one_type(
        instance, demand, formulation=formulation, method=method, **OPTIONS[seed % 6]
    )


def same_with_one_type(instance, demand, **options):
    """The type takes over all that it can from the instance."""
    own = ("capacity", "fixed_cost", "min_fleet", "max_fleet", "driving_cost", "depot")
    van = mfrsp.VehicleType("van", **{key: getattr(instance, key) for key in own})
    unset = dict.fromkeys(own) | {"min_fleet": 0, "driving_cost": 0}
    before, after = (
        mfrsp.solve(each, demand, gap=0, **options)
        for each in (instance, instance.replace(**unset, vehicle_types=[van]))
    )
    assert after.objective == pytest.approx(before.objective, rel=1e-9)
    assert after.plan.routes.tolist() == before.plan.routes.tolist()
