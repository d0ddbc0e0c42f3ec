import os
import pickle
import signal
from dataclasses import asdict

import numpy as np
import pytest

import mfrsp
from mfrsp.deadline import Deadline
from mfrsp.solvers.monitor import Monitor
from support.brute_force import OPTIONS, small_problem
from support.cases import load, problem

HARD = load("paper_sized")[4]


def medium():
    costs = {"capacity": 12, "fixed_cost": 70, "shortage_cost": 11}
    return small_problem(np.random.default_rng(5), 6, 5, 6, max_fleet=None, **costs)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(("money", "length", "amount"), [(100, 1000, 1), (1e-6, 1, 1e5 / 3)])
def test_units_do_not_change_the_plan(options, money, length, amount):
    instance, demand = medium()
    restated = instance.replace(
        distance=instance.distance * length,
        capacity=instance.capacity * amount,
        fixed_cost=instance.fixed_cost * money,
        stay_reward=instance.stay_reward * money,
        assignment_cost=instance.assignment_cost * money / length / amount,
        shortage_cost=instance.shortage_cost * money / amount,
    )
    rescaled = mfrsp.Demand(demand.samples * amount, upper=demand.upper * amount)
    radius = {"radius": options.get("radius", 0) * amount}

    first = mfrsp.solve(instance, demand, **options)
    second = mfrsp.solve(restated, rescaled, **options | radius)
    assert first.plan.fleet_size > 1
    assert np.array_equal(first.plan.routes, second.plan.routes)
    assert second.objective == pytest.approx(first.objective * money, rel=1e-9)


def test_the_same_input_gives_the_same_answer_on_any_number_of_threads():
    case = load("paper_sized")[3]
    one, two = (mfrsp.solve(*problem(case), gap=3e-3, threads=threads) for threads in (1, 2))
    assert (one.objective, one.bound, one.iterations) == (two.objective, two.bound, two.iterations)
    assert np.array_equal(one.plan.routes, two.plan.routes)


def assert_honest(solution, status):
    known = HARD["optima"][0]
    assert solution.status == status
    assert solution.gap > 1e-4
    assert solution.bound <= known["best_known"] and solution.objective >= known["proven_bound"]
    assert solution.objective == mfrsp.price(*problem(HARD), solution.plan, "sp")


@pytest.mark.parametrize("limit", [0, 40])
def test_a_time_limit_returns_a_plan_with_its_gap(limit, monkeypatch):
    ticks, tick = [], Monitor.tick
    monkeypatch.setattr(Monitor, "tick", lambda self: ticks.append(1) or tick(self))
    monkeypatch.setattr(Deadline, "elapsed", property(lambda _: float(len(ticks))))
    solution = mfrsp.solve(*problem(HARD), "sp", time_limit=limit)
    assert_honest(solution, "time_limit")
    assert solution.iterations == limit


def test_ctrl_c_returns_the_best_plan_and_restores_the_handler():
    def press(state):
        if state.iteration and not pressed:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    pressed = []
    solution = mfrsp.solve(*problem(HARD), "sp", progress=press)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert_honest(solution, "interrupted")
    assert solution.plan.fleet_size > 0


def test_a_start_is_never_made_worse():
    best = mfrsp.solve(*medium())
    assert mfrsp.solve(*medium(), start=best.plan, time_limit=0).objective == best.objective


def test_a_fixed_fleet_is_kept_to_even_against_the_start():
    instance, demand = medium()
    free = mfrsp.solve(instance, demand)
    size = free.plan.fleet_size + 2
    fixed = mfrsp.solve(instance.replace(min_fleet=size, max_fleet=size), demand, start=free.plan)
    assert fixed.plan.fleet_size == size


def test_a_solution_survives_pickling():
    solution = mfrsp.solve(*medium(), "wasserstein", radius=3)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.summary() == solution.summary()
    assert copy.breakdown().total == pytest.approx(solution.objective)


def test_the_settings_of_a_solution_are_keywords_that_solve_it_again():
    solution = mfrsp.solve(*medium(), "wasserstein", radius=3)
    again = mfrsp.solve(*medium(), **asdict(solution.settings))
    assert (again.settings, again.objective) == (solution.settings, solution.objective)


def test_an_unknown_keyword_is_refused_among_the_parameters_too():
    with pytest.raises(TypeError, match="unexpected keyword argument 'timelimit'"):
        mfrsp.solve(*medium(), parameters={"timelimit": 3})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "wasserstein"}, "radius is None"),
        ({"model": "wasserstein", "radius": -1}, "radius is -1"),
        ({"model": "waserstein"}, "Did you mean 'wasserstein'"),
        ({"formulation": "paper"}, "formulation is 'paper'"),
        ({"method": "decomposition"}, "formulation='published'"),
        ({"solver": "glpk"}, "method='extensive'"),
        ({"mean_weight": 1.5}, "mean_weight is 1.5"),
        ({"cvar_level": 1}, "cvar_level is 1"),
        ({"gap": float("nan")}, "gap is nan"),
        ({"time_limit": -3}, "time_limit is -3"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        mfrsp.solve(*medium(), **options)


def test_inputs_that_do_not_fit_together_are_named():
    instance, demand = medium()
    moments = mfrsp.Demand(None, demand.lower, demand.upper, demand.mean, demand.mad)
    with pytest.raises(mfrsp.InputError, match="samples is None, but model 'sp'"):
        mfrsp.solve(instance, moments, "sp")
    with pytest.raises(mfrsp.InputError, match=r"demand has 5 customers.*distance has 6"):
        mfrsp.solve(instance, mfrsp.Demand(demand.samples[..., :5]))
    with pytest.raises(mfrsp.InputError, match="set max_fleet"):
        mfrsp.solve(instance.replace(fixed_cost=5, stay_reward=1), demand)


def test_a_start_may_have_idle_vehicles_but_must_be_a_plan():
    instance, demand = medium()
    best = mfrsp.solve(instance, demand)
    routes = best.plan.routes.copy()
    routes[0, 0] = -1
    idle = mfrsp.Plan.from_routes(instance, routes)
    started = mfrsp.solve(instance, demand, start=idle, time_limit=0)
    assert started.objective <= mfrsp.price(instance, demand, idle)
    with pytest.raises(mfrsp.InputError, match="start is a Solution"):
        mfrsp.solve(instance, demand, start=best)


def test_a_second_ctrl_c_raises():
    def press_twice(state):
        while presses:
            signal.raise_signal(presses.pop())

    presses = [signal.SIGINT] * 2
    with pytest.raises(KeyboardInterrupt):
        mfrsp.solve(*medium(), progress=press_twice)
