"""Both methods, and enumeration, on random mixes of the wider model's fields and rules."""

from functools import cache

import numpy as np
import pytest

import mfrsp
from mfrsp.rules import RULES, breaches
from support.brute_force import OPTIONS
from support.services import Enumeration, build, random_service, types_of

QUICK = range(36)


def seeds(quick, slow):
    return [*quick, *(pytest.param(s, marks=pytest.mark.slow) for s in range(len(quick), slow))]


@cache
def drawn(seed):
    """Fields, demand, a model, and the optimum: infinite if no plan keeps the rules."""
    fields, demand = random_service(np.random.default_rng(seed))
    options = OPTIONS[seed % len(OPTIONS)]
    return fields, demand, options, Enumeration(fields, demand).optimum(**options)


def least_cost(fields, demand, **options):
    instance = build(fields)
    try:
        solution = mfrsp.solve(instance, demand, gap=0, **options)
    except mfrsp.InfeasibleError:
        return np.inf
    assert solution.status == "optimal"
    assert breaches(instance, solution.plan) == []
    enumeration, plan = Enumeration(fields, demand), solution.plan
    assert enumeration.fleets_allowed(plan.types)
    first_stage = enumeration.cost(plan.routes, plan.types)
    assert plan.first_stage_cost(instance) == pytest.approx(first_stage)
    return solution.objective


def loosened(rule, rng):
    """The rule with some of its limits one step looser."""
    step = {"LongestDrive": 8, "Budget": 20}.get(rule["rule"], 1)
    looser = dict(rule)
    for side, sign in ("least", -1), ("most", 1), ("within", 6), ("days", -1), ("timetable", -1):
        if side in rule:
            limits = np.array(rule[side], dtype=float)
            limits = limits + sign * step * (rng.random(limits.shape) < 0.8)
            looser[side] = limits.clip(min=0).tolist()
    return looser


@pytest.mark.parametrize("seed", seeds(QUICK, 600))
def test_both_methods_agree_with_enumeration(seed):
    fields, demand, options, optimum = drawn(seed)
    for method in ("auto", "extensive"):
        cost = least_cost(fields, demand, method=method, **options)
        assert cost == pytest.approx(optimum, rel=1e-6), method


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(120))
def test_both_methods_agree_beyond_enumeration(seed):
    shapes = [(5, 6, 3), (6, 8, 2), (7, 6, 3), (5, 12, 2), (4, 9, 4)]
    fields, demand = random_service(np.random.default_rng(seed), shapes)
    options = OPTIONS[seed % len(OPTIONS)]
    expected = least_cost(fields, demand, method="extensive", **options)
    assert least_cost(fields, demand, **options) == pytest.approx(expected, rel=1e-6)


def test_the_quick_seeds_mix_everything():
    every = [drawn(seed) for seed in QUICK]
    feasible = [fields for fields, _, _, optimum in every if optimum < np.inf]
    assert 4 <= len(every) - len(feasible) <= len(every) / 3
    assert {rule["rule"] for fields in feasible for rule in fields["rules"]} == set(RULES)
    for key in (
        "depot",
        "driving_cost",
        "stop_cost",
        "stay_reward",
        "travel_periods",
        "periods_per_day",
        "standing_capacity",
    ):
        assert {bool(np.any(fields.get(key))) for fields in feasible} == {True, False}, key
    assert {fields["waiting_periods"] > 1 for fields in feasible} == {True, False}
    assert {np.ndim(fields["shortage_cost"]) for fields in feasible} == {0, 1}
    assert {np.isinf(fields["distance"]).any() for fields in feasible} == {True, False}
    assert {len(fields.get("vehicle_types", ())) for fields in feasible} == {0, 1, 2, 3}
    types = [kind for fields in feasible for kind in fields.get("vehicle_types", ())]
    for key in ("min_fleet", "max_fleet", "driving_cost", "depot"):
        assert {bool(kind.get(key)) for kind in types} == {True, False}, key


@pytest.mark.parametrize("seed", seeds(QUICK[:5], 300))
def test_a_looser_rule_never_costs_more(seed):
    """One rule is loosened and then dropped, the fleet is freed, and service gets easier."""
    fields, demand, options, cost = drawn(seed)
    rng, changes = np.random.default_rng(seed), []
    if fields["rules"]:
        first, *others = fields["rules"]
        changes = [{"rules": [loosened(first, rng), *others]}, {"rules": others}]
    most_earned = fields["stay_reward"] * fields["waiting_periods"] * demand.num_periods
    paying = all(kind["fixed_cost"] > most_earned for kind in types_of(fields))
    changes.append({"min_fleet": 0, "max_fleet": None if paying else fields["max_fleet"] + 1})
    if types := fields.get("vehicle_types"):
        changes.append({"vehicle_types": [k | {"min_fleet": 0, "max_fleet": None} for k in types]})
    easier = {
        "distance": np.minimum(fields["distance"], 40),
        "standing_capacity": fields.get("standing_capacity", 0) + 1,
        "shortage_cost": fields["shortage_cost"] * rng.uniform(0.7, 1, demand.num_customers),
    }
    changes.append(dict([list(easier.items())[seed % 3]]))
    for change in changes:
        fields, before = fields | change, cost
        cost = least_cost(fields, demand, **options)
        assert cost <= before + 1e-6 * abs(before), change


@pytest.mark.parametrize("seed", seeds(QUICK, 300))
def test_the_checks_of_a_plan_agree_with_the_definitions(seed):
    """On random routes, which mostly break something."""
    fields, demand = random_service(rng := np.random.default_rng(seed))
    instance, enumeration = build(fields), Enumeration(fields, demand)
    shape = fields["max_fleet"], demand.num_periods * instance.waiting_periods
    for routes in rng.integers(-2, instance.num_sites, (20, *shape)).clip(min=-1):
        types = rng.integers(len(instance.types), size=len(routes))
        try:
            plan = mfrsp.Plan.from_routes(instance, routes, types)
            cost = np.inf if breaches(instance, plan) else plan.first_stage_cost(instance)
        except mfrsp.InputError:
            cost = np.inf
        assert cost == pytest.approx(enumeration.cost(routes, types))
