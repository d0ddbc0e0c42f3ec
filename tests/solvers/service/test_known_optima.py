"""Touring services whose optima come from elsewhere."""

import pytest

import mfrsp
from mfrsp.rules import breaches
from support.cases import entries
from support.real_data import capacitated, needs_shared_data
from support.services import Enumeration, build

KNOWN = entries("service_optima")
CAPACITATED = [f"cap{n}" for n in (41, 44, 51, 63, 72, 81, 94, 101, 113, 124, 131)]


def by_method():
    """Of each problem's six settings, three are quick by one method and one by the other."""
    for k, known in enumerate(KNOWN):
        for method, every in ("auto", 2), ("extensive", 6):
            marks = [pytest.mark.slow] if (k - k // 6) % every else []
            yield pytest.param(*known.values, method, id=f"{known.id}-{method}", marks=marks)


@pytest.mark.parametrize(("case", "entry", "method"), list(by_method()))
def test_service_optima(case, entry, method):
    instance, demand = build(case["instance"]), mfrsp.Demand(**case["demand"])
    solution = mfrsp.solve(instance, demand, method=method, gap=0, **entry["options"])
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-6)
    assert breaches(instance, solution.plan) == []
    first = Enumeration(case["instance"], demand).cost(solution.plan.routes, solution.plan.types)
    assert first == pytest.approx(solution.plan.first_stage_cost(instance))


@pytest.mark.parametrize(("case", "entry"), KNOWN)
def test_the_known_plans_cost_the_optimum(case, entry):
    instance, demand = build(case["instance"]), mfrsp.Demand(**case["demand"])
    plan = mfrsp.Plan.from_routes(instance, **entry["one_optimal_plan"])
    assert breaches(instance, plan) == []
    cost = mfrsp.price(instance, demand, plan, **entry["options"])
    assert cost == pytest.approx(entry["objective"], rel=1e-6)


@pytest.mark.parametrize(
    ("case", "entry"),
    [
        pytest.param(*known.values, id=known.id, marks=[pytest.mark.slow] if k % 7 else [])
        for k, known in enumerate(KNOWN)
    ],
)
def test_the_enumeration_that_judges_random_services_finds_them_too(case, entry):
    enumeration = Enumeration(case["instance"], mfrsp.Demand(**case["demand"]))
    assert enumeration.optimum(**entry["options"]) == pytest.approx(entry["objective"], rel=1e-6)


@needs_shared_data
@pytest.mark.parametrize("method", ["auto", pytest.param("extensive", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CAPACITATED)
def test_capacitated_location(name, method):
    instance, demand, optimum = capacitated(name)
    solution = mfrsp.solve(instance, demand, "sp", method=method, gap=0)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum, rel=1e-7)
    assert solution.breakdown().shortage == 0
