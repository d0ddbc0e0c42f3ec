"""What keeps a large problem within its time limit. No test here reads a real clock."""

from contextlib import contextmanager

import numpy as np
import pytest

import mfrsp
from mfrsp import deadline
from mfrsp.ambiguity import mad
from mfrsp.ambiguity.terms.chain import ChainTerm
from mfrsp.ambiguity.terms.cost_curve import CostCurve
from mfrsp.first_stage import stage
from mfrsp.recourse import Network, StoppedError
from mfrsp.solvers import dispatch
from mfrsp.solvers.benders import clusters
from mfrsp.solvers.benders.driver import prove_by_capacity
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics, likely_fleet
from mfrsp.solvers.benders.heuristics.timetables import TimetableHeuristics
from support.brute_force import OPTIONS
from support.tuning import begun, tuned


def region(places, periods=2, samples=4, **changes):
    rng = np.random.default_rng(places)
    where = rng.uniform(0, 100, (places, 2))
    distance = np.linalg.norm(where[:, None] - where, axis=2)
    costs = {"capacity": 120, "fixed_cost": 250 * periods, "assignment_cost": 0.1}
    instance = mfrsp.Instance(distance, 0 * distance, shortage_cost=10, **costs | changes)
    sizes = rng.uniform(5, 35, places)
    return instance, mfrsp.Demand(rng.poisson(sizes, (samples, periods, places)))


@pytest.fixture
def long_grace(monkeypatch):
    monkeypatch.setattr(deadline, "_GRACE", (0.0, 1e6))


@pytest.mark.parametrize("changes", [{}, {"stop_cost": 1.0}], ids=["simple", "touring"])
@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_a_sensible_plan_comes_before_the_limit_counts(long_grace, method, changes):
    instance, demand = region(12, **changes)
    hurried = mfrsp.solve(instance, demand, "sp", method=method, time_limit=1e-9)
    assert hurried.status == "time_limit"
    best = mfrsp.solve(instance, demand, "sp", gap=0.01).objective
    unserved = instance.shortage_cost * demand.mean.sum()
    assert unserved - hurried.objective > 2 / 3 * (unserved - best)


def test_a_kernel_that_outlasts_the_grace_is_halted(monkeypatch):
    """Even in the middle of evaluating a start, which leaves the plan that needed no evaluation."""
    instance, demand = region(12)
    start = mfrsp.solve(instance, demand, "sp", gap=0.05).plan
    real = deadline.watched

    def late(network):
        real(network).halt.fill(1.0)

    monkeypatch.setattr(deadline, "watched", late)
    solution = mfrsp.solve(instance, demand, "sp", start=start, time_limit=1e-9)
    assert (solution.status, solution.plan.fleet_size) == ("time_limit", 0)
    assert solution.objective == pytest.approx(mfrsp.price(instance, demand, solution.plan, "sp"))


@pytest.mark.parametrize(
    "changes",
    [{}, {"stop_cost": 1.0, "rules": [mfrsp.rules.SiteLimit(1)]}],
    ids=["simple", "touring"],
)
@pytest.mark.parametrize("options", [{"model": "mad"}, {"model": "wasserstein", "radius": 30}])
def test_an_ample_plan_stands_if_a_full_one_cannot_be_evaluated(
    long_grace, monkeypatch, options, changes
):
    def halted(best):
        monkeypatch.setattr(mfrsp.Plan, "from_vehicles", None)
        raise StoppedError

    instance, demand = region(30, **changes)
    best = mfrsp.solve(instance, demand, gap=0.02, **options).objective
    monkeypatch.setattr(mad, "_MOST_LISTED", 0)
    monkeypatch.setattr(TimetableHeuristics if instance.tours else RouteHeuristics, "guess", halted)
    tuning = tuned(heuristics={"ample_sites": 30})
    first = mfrsp.solve(instance, demand, time_limit=1e-9, tuning=tuning, **options)
    assert first.status == "time_limit"
    assert not mfrsp.rules.breaches(instance, first.plan)
    assert first.plan.fleet_size * instance.capacity > demand.upper.sum(axis=1).max()
    assert first.objective == pytest.approx(mfrsp.price(instance, demand, first.plan, **options))
    assert 0.3 * best < first.bound < best < first.objective < 1.5 * best


@pytest.mark.parametrize("changes", [{}, {"travel_periods": np.ones((60, 60)) - np.eye(60)}])
def test_a_search_among_many_sites_never_writes_a_long_chain_out(monkeypatch, changes):
    instance, demand = region(60)
    instance = instance.replace(**changes)
    listed = mfrsp.solve(instance, demand, "mad", gap=0.02)
    monkeypatch.setattr(mad, "_MOST_LISTED", 0)
    monkeypatch.setattr(ChainTerm, "written_out", None)
    stepped = mfrsp.solve(instance, demand, "mad", gap=0.02, tuning=tuned(levels={"most_steps": 0}))
    assert stepped.status == "optimal"
    assert stepped.bound <= listed.objective and listed.bound <= stepped.objective


def test_a_halt_ends_the_setting_up():
    problem, _ = begun(*region(12), model="sp")
    network = problem.terms[0].network
    network.halt.fill(1.0)
    with pytest.raises(StoppedError):
        clusters.SiteClusters(network, 5)
    with pytest.raises(StoppedError):
        likely_fleet(problem)


def test_the_halt_comes_within_a_tenth_and_two_seconds(monkeypatch):
    waits, real = [], deadline.halting

    @contextmanager
    def noted(seconds):
        waits.append(seconds)
        with real(seconds):
            yield

    monkeypatch.setattr(deadline, "halting", noted)
    mfrsp.solve(*region(4), "sp", time_limit=1000)
    assert 1000 < waits[0] < 1102


@pytest.mark.parametrize("hurried", [False, True])
def test_the_worst_case_is_not_looked_for_again(monkeypatch, hurried):
    """Nor is the plan evaluated again if that would outlast the limit."""
    instance, demand = region(8)
    options = {"model": "wasserstein", "radius": 30}
    conclude = dispatch._conclude

    def slowly_evaluated(original, watcher, money):
        if hurried:
            watcher.evaluation_seconds = 1e9
            monkeypatch.setattr(CostCurve, "minimise", None)
        return conclude(original, watcher, money)

    monkeypatch.setattr(dispatch, "_conclude", slowly_evaluated)
    solution = mfrsp.solve(instance, demand, time_limit=1e6, **options)
    monkeypatch.setattr(CostCurve, "minimise", None)
    scenarios, probabilities = solution.worst_case().mean
    costs = mfrsp.simulate(instance, solution.plan, scenarios)["total_cost"]
    assert probabilities @ costs == pytest.approx(solution.objective)
    assert solution.breakdown().total == pytest.approx(solution.objective)


@pytest.mark.parametrize(
    "changes", [{}, {"capacity": 1e6}, {"fixed_cost": 100}], ids=["full", "ample", "cheap"]
)
def test_the_first_fleet_of_many_sites_is_near_the_best(changes):
    instance, demand = region(60, **changes)
    problem, _ = begun(instance, demand, model="sp")
    best = mfrsp.solve(instance, demand, "sp", gap=0.02).plan.fleet_size
    assert likely_fleet(problem) == pytest.approx(best, rel=0.3)


@pytest.mark.parametrize("mean_weight", [1, 0.5])
def test_so_it_is_where_the_worst_case_is_far_above_the_samples(mean_weight):
    instance, demand = region(60, fixed_cost=250)
    demand = mfrsp.Demand(demand.samples, upper=3 * demand.upper, mad=demand.mean / 2)
    options = {"model": "mad", "mean_weight": mean_weight}
    problem, _ = begun(instance, demand, **options)
    best = mfrsp.solve(instance, demand, gap=0.05, **options).plan.fleet_size
    assert likely_fleet(problem) == pytest.approx(best, rel=0.2)


def test_so_it_is_where_one_period_stands_for_all(long_grace):
    instance, demand = region(60, periods=7)
    steady = mfrsp.Demand(demand.samples[:, :1].repeat(7, axis=1))
    first = mfrsp.solve(instance, steady, "sp", time_limit=1e-9)
    assert first.objective < 1.15 * mfrsp.solve(instance, steady, "sp", gap=0.02).objective


@pytest.mark.parametrize(
    "changes", [{}, {"waiting_periods": 2, "capacity": 50, "standing_capacity": 1}], ids=len
)
@pytest.mark.parametrize("options", OPTIONS)
def test_capacity_alone_gives_a_bound_before_any_search(options, changes):
    instance, demand = region(8, **changes)
    problem, _ = begun(instance, demand, **options)
    known = prove_by_capacity(problem)
    assert problem.run.monitor.bound == known.min()
    for fleet in range(3):
        fixed = instance.replace(min_fleet=fleet, max_fleet=fleet)
        least = mfrsp.solve(fixed, demand, gap=1e-3, **options).objective
        assert 0.3 * least < known[fleet] <= least + 1e-6


def test_recentring_improves_a_first_plan():
    _, best = begun(*region(60), model="sp")
    best.guess()
    before = best.incumbent.cost
    best.recentre()
    assert best.incumbent.cost < before


def test_the_quick_clusters_are_the_same_where_costs_are_distances(monkeypatch):
    network = Network.of(region(30)[0], 2)
    slow = clusters.SiteClusters(network, 5)
    monkeypatch.setattr(clusters, "_MOST_COMPARISONS", 0)
    quick = clusters.SiteClusters(network, 5)
    assert (quick.members == slow.members).all()
    assert (quick.neighbours == slow.neighbours).all()


def test_tours_that_are_too_many_to_rejoin_still_keep_the_rules(monkeypatch):
    rules = [mfrsp.rules.WorkingDays(3), mfrsp.rules.SiteLimit(1)]
    instance, demand = region(8, periods=4, periods_per_day=1, rules=rules)
    expected = mfrsp.solve(instance, demand, "sp").objective
    monkeypatch.setattr(stage, "_MOST_DRIVES", 0)
    monkeypatch.setattr(stage, "join_stops", None)
    solution = mfrsp.solve(instance, demand, "sp")
    assert not mfrsp.rules.breaches(instance, solution.plan)
    assert solution.objective == pytest.approx(expected, rel=2e-4)
