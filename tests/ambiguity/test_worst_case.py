"""Objectives and worst cases against LPs over all distributions on a grid of the range."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms import CutQuery
from support.brute_force import small_problem
from support.second_stage import SecondStage, cvar, unit_costs
from support.services import Enumeration, build, random_service
from support.transport_lp import cost_with_capacity

problems = st.tuples(st.integers(0, 2**32 - 1), st.sampled_from([0.0, 0.5, 0.9]))


def draw(seed):
    """Two periods of two customers, and a plan. Odd seeds have a service's second stage."""
    rng = np.random.default_rng(seed)
    instance, demand = small_problem(rng, sites=2, periods=2, customers=2)
    if not seed % 2:
        plan = mfrsp.Plan.from_vehicles(instance, np.tile(rng.integers(0, 3, 2), (2, 1)))
        return rng, instance, demand, plan
    instance = instance.replace(
        distance=np.where(rng.random((2, 2)) < 0.25, np.inf, instance.distance),
        shortage_cost=rng.integers(0, 20, 2),
        standing_capacity=rng.integers(0, 5, (4, 2)) * (rng.random((4, 2)) < 0.3),
        waiting_periods=2,
        periods_per_day=1,
        capacity=None,
        fixed_cost=None,
        vehicle_types=[mfrsp.VehicleType(name, rng.uniform(1, 7), 10) for name in ("van", "bus")],
    )
    return (
        rng,
        instance,
        demand,
        mfrsp.Plan.from_routes(instance, rng.integers(-1, 2, (2, 4)), [0, 1]),
    )


def costs(instance, plan, points):
    return by_definition(instance, None).cost(plan.capacity(instance), points).sum(axis=1)


def by_definition(instance, demand):
    return SecondStage(vars(instance), demand)


def grid(demand, middle):
    values = zip(demand.lower.ravel(), middle.ravel(), demand.upper.ravel(), strict=True)
    return np.array(list(product(*values))).reshape(-1, *middle.shape)


def greatest_cvar(cost, level, equal, equal_to, at_most, limits):
    """Over p with these rows, the most that a part of it of mass 1 - level costs on average."""
    size = len(cost)

    def pad(rows):
        return np.hstack([rows, np.zeros((len(rows), size))])

    result = linprog(
        np.concatenate([np.zeros(size), -cost / (1 - level)]),
        np.vstack([pad(at_most), np.hstack([-np.eye(size), np.eye(size)])]),
        np.concatenate([limits, np.zeros(size)]),
        np.vstack([pad(equal), np.repeat([0.0, 1.0], size)]),
        np.append(equal_to, 1 - level),
    )
    return -result.fun


def check(instance, demand, plan, expected, level, **options):
    """Returns the worst distribution, having checked that it attains the expected objective."""
    risk = {"mean_weight": 0.0 if level else 1.0, "cvar_level": level}
    model = Model(instance, demand, mfrsp.Settings(**options, **risk))
    assert model.second_stage_cost(plan.stops(instance)) == pytest.approx(expected, abs=1e-6)
    reference = by_definition(instance, demand).risk(plan.capacity(instance), **options, **risk)
    assert reference == pytest.approx(expected, abs=1e-6)
    assert model.breakdown(plan).total == pytest.approx(model.evaluate(plan))

    worst = model.worst_case(plan)
    scenarios, probabilities = worst.cvar or worst.mean
    assert probabilities.min() > 0 and probabilities.sum() == pytest.approx(1)
    assert (demand.lower <= scenarios).all() and (scenarios <= demand.upper).all()
    attained = cvar(costs(instance, plan, scenarios), probabilities, level)
    assert attained == pytest.approx(expected, abs=1e-6)

    if not instance.tours:
        published = mfrsp.price(instance, demand, plan, formulation="published", **options, **risk)
        assert published >= model.evaluate(plan) - 1e-6
    return scenarios, probabilities


@settings(max_examples=60)
@given(problems)
def test_mad(problem):
    seed, level = problem
    rng, instance, demand, plan = draw(seed)
    demand = mfrsp.Demand(None, demand.lower, demand.upper, demand.mean, rng.uniform(0, 4, (2, 2)))
    points = grid(demand, demand.mean)
    flat, mean = points.reshape(len(points), -1).T, demand.mean.ravel()
    equal = np.vstack([flat, np.ones(len(points))]), np.append(mean, 1)
    spread = np.abs(flat - mean[:, None]), demand.mad.ravel()
    expected = greatest_cvar(costs(instance, plan, points), level, *equal, *spread)

    scenarios, probabilities = check(instance, demand, plan, expected, level, model="mad")
    assert np.tensordot(probabilities, scenarios, 1) == pytest.approx(demand.mean)
    deviation = np.tensordot(probabilities, np.abs(scenarios - demand.mean), 1)
    assert (deviation <= demand.mad + 1e-9).all()


@settings(max_examples=80)
@given(problems, st.sampled_from([0.0, 0.3, 2.0, 7.0, 100.0]))
def test_wasserstein(problem, radius):
    seed, level = problem
    _, instance, demand, plan = draw(seed)
    samples, share = demand.samples, np.full(3, 1 / 3)
    points = np.array([grid(demand, sample) for sample in samples])
    origin = np.repeat(np.eye(3), points.shape[1], axis=1)
    moved = np.abs(points - samples[:, None]).sum(axis=(2, 3)).reshape(1, -1)
    cost = costs(instance, plan, np.concatenate(points))
    expected = greatest_cvar(cost, level, origin, share, moved, [radius])

    options = {"model": "wasserstein", "radius": radius}
    scenarios, probabilities = check(instance, demand, plan, expected, level, **options)
    apart = np.abs(samples[:, None] - scenarios).sum(axis=(2, 3))
    count = len(scenarios)
    margins = np.vstack([np.repeat(np.eye(3), count, axis=1), np.tile(np.eye(count), 3)])
    coupling = linprog(apart.ravel(), A_eq=margins, b_eq=np.append(share, probabilities))
    assert coupling.fun <= radius + 1e-7


@pytest.mark.parametrize("seed", range(40))
def test_the_reference_and_the_simulation_cost_what_the_lp_does(seed):
    fields, demand = random_service(rng := np.random.default_rng(seed))
    instance = build(fields | {"travel_periods": 0 * fields["travel_periods"]})
    routes = rng.integers(
        -1, instance.num_sites, (2, demand.num_periods * instance.waiting_periods)
    )
    types, (cost, shortage) = rng.integers(len(instance.types), size=2), unit_costs(fields)
    capacity = Enumeration(fields, demand).capacity(routes, types)
    blocks = zip(capacity, demand.upper, strict=True)
    expected = [cost_with_capacity(cost, limits, shortage, amounts) for limits, amounts in blocks]
    assert SecondStage(fields, demand).cost(capacity, demand.upper) == pytest.approx(expected)
    plan = mfrsp.Plan.from_routes(instance, routes, types)
    table = mfrsp.simulate(instance, plan, demand.upper[None])
    assert table["second_stage_cost"].item() == pytest.approx(sum(expected))


def test_the_rough_chain_costs_a_little_less_than_the_whole():
    instance, demand = small_problem(np.random.default_rng(1), 5, 2, 60, capacity=60)
    spread = np.random.default_rng(2).uniform(0, 2, demand.mad.shape)
    demand = mfrsp.Demand(demand.samples, upper=demand.upper, mad=spread)
    (term,) = Model(instance, demand, mfrsp.Settings()).terms
    whole, rough = (
        t.cuts(CutQuery(np.ones((2, 5)), 0, t.weights))[:, 0, 0] for t in (term, term.rough)
    )
    assert term.rough.weights.shape[1] < term.weights.shape[1]
    assert (0.95 * whole < rough).all() and (rough <= whole).all()


@settings(max_examples=60)
@given(st.integers(0, 2**32 - 1))
def test_a_radius_that_nearly_levels_a_piece_is_priced_like_its_neighbours(seed):
    rng = np.random.default_rng(seed)
    instance, demand = small_problem(rng, capacity=rng.uniform(1, 9))
    plan = mfrsp.Plan.from_vehicles(instance, np.tile(rng.integers(0, 4, 3), (3, 1)))
    radii = rng.integers(1, 30) / 3 * np.array([1 - 1e-15, 1, 1 + 1e-15, 1 - 1e-12, 1 + 1e-12])
    prices = [mfrsp.price(instance, demand, plan, "wasserstein", radius=r) for r in radii]
    assert prices == pytest.approx([prices[1]] * 5, rel=1e-9)
