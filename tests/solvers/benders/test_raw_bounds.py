"""Every bound that a search makes, before any clamp, is held against an independent optimum.

The guard of `solvers.proof` knows only the plans that the search finds, which a faulty bound can
keep it from finding. Here it is switched off, and the best plan of each fleet is known beforehand.
"""

from collections import defaultdict
from contextlib import contextmanager
from itertools import combinations_with_replacement

import numpy as np
import pytest

import mfrsp
from mfrsp.solvers import dispatch, monitor
from mfrsp.solvers.benders.bounds.lagrangian import LagrangianDual
from mfrsp.solvers.benders.bounds.multipliers import MultiplierMaster
from mfrsp.solvers.benders.bounds.periods import VolumeAlgorithm
from mfrsp.solvers.benders.masters.base import Certificate, Master
from mfrsp.solvers.benders.tree import Tree
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.proof import InvalidBoundError
from support.cases import load
from support.medium_problems import SEEDS, medium_problem, optima_by_fleet
from support.tuning import EAGER, FEW_ROUNDS, MANY_SITES, WITHOUT_LEVELS, tuned

OPTIMA = load("medium_optima")
ROUNDING = 1e-7
# This seed's best plan has a vehicle in every town, so that serving them costs nothing. Only when
# it is held to a smaller fleet does a share too much make any of its bounds wrong.
FREE_SERVICE = 11

# Where each kind of bound is made.
SOURCES = {
    "lp": [(Certificate, "bound"), (Certificate, "bounds"), (Master, "bounds")],
    "lagrangian": [(MultiplierMaster, "routes")],
    "volume": [(VolumeAlgorithm, "bounds")],
}


def solve(seed, tight=False):
    """With thresholds so low that a small problem branches, and meets a large one's searches."""
    instance, demand, options = medium_problem(seed)
    instance = instance.replace(max_fleet=instance.min_fleet) if tight else instance
    changes = [{}, MANY_SITES, WITHOUT_LEVELS, MANY_SITES][seed // 6]
    return mfrsp.solve(instance, demand, gap=0, tuning=tuned(EAGER, FEW_ROUNDS, changes), **options)


@contextmanager
def inflated(*kinds):
    """Bounds of these kinds are 0.2% too high."""

    def lifted(method):
        def call(self, *arguments):
            value = method(self, *arguments)
            # A Lagrangian bound is a sum of parts that cancel, so the share is of the whole.
            size = self._run.monitor.objective if isinstance(self, MultiplierMaster) else abs(value)
            return value + 0.002 * size

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in (source for kind in kinds for source in SOURCES[kind]):
            patch.setattr(owner, name, lifted(getattr(owner, name)))
        yield


class Audit:
    """Solves a problem, and notes by kind how far each bound is above the cost that it bounds."""

    def __init__(self, seed, tight=False):
        instance = medium_problem(seed)[0]
        plans = [mfrsp.Plan.from_routes(instance, known["routes"]) for known in OPTIMA[seed]]
        self._plans = {plan.fleet_size: plan.vehicles for plan in plans}
        self._costs = {
            m: known["objective"] for m, known in zip(self._plans, OPTIMA[seed], strict=True)
        }
        self.optimum = self._costs[instance.min_fleet] if tight else min(self._costs.values())
        self.excess, self._periods = defaultdict(list), {}
        watchers = {
            (Monitor, "prove"): self._whole,
            (Monitor, "prove_by_fleet"): self._by_fleet,
            (Tree, "on_solved"): self._node,
            (LagrangianDual, "step"): self._lagrangian,
            (VolumeAlgorithm, "__init__"): self._new_volume,
            (VolumeAlgorithm, "advance"): self._volume,
        }
        with pytest.MonkeyPatch.context() as patch:
            for module in (monitor, dispatch):
                patch.setattr(module, "check_bound", lambda *_: None)
            for (owner, name), watcher in watchers.items():
                patch.setattr(owner, name, _followed(getattr(owner, name), watcher))
            self.solution = solve(seed, tight)

    @property
    def invalid(self):
        return {kind for kind, excess in self.excess.items() if max(excess) > ROUNDING}

    def _note(self, kind, bound, stage, cost):
        self.excess[kind].append(bound * stage.unit / cost - 1)

    def _whole(self, monitor, bound):
        self._note("whole", bound, monitor.model.first_stage, self.optimum)

    def _by_fleet(self, monitor, fleets, bounds):
        for fleet, bound in zip(fleets.tolist(), bounds, strict=True):
            self._note("fleet", bound, monitor.model.first_stage, self._costs[fleet])

    def _lagrangian(self, dual):
        proven = min(leaf.proven for leaf in dual._leaves)
        self._note("lagrangian", proven, dual._problem.first_stage, self._costs[dual._master.fleet])

    def _node(self, tree, node, point):
        """Against the best plan of each fleet, if the node holds it."""
        problem = tree.relaxation.problem
        for fleet, vehicles in self._plans.items():
            moves = np.ptp(vehicles, axis=0).any()
            if problem.num_periods != len(vehicles) or (problem.first_stage.parked and moves):
                continue
            counts = vehicles @ problem.clusters.members.T
            if node.fleet[0] <= fleet <= node.fleet[1] and all(
                counts[t, cluster] <= limit if upper else counts[t, cluster] >= limit
                for (t, cluster, upper), limit in node.limits.items()
            ):
                depth = "branch" if node.limits else "root"
                kind = f"{depth} on {'sites' if problem.unary_levels is None else 'levels'}"
                self._note(kind, node.bound, problem.first_stage, self._costs[fleet])

    def _new_volume(self, volume, term, vehicles, tuning):
        network, demand, weights = term.network, term.demand[0], term.weight * term.weights[0]
        quick = [fleet for fleet in self._costs if len(vehicles) <= 7 and fleet <= 5]
        self._periods[volume] = {m: _least_cost(network, demand, weights, m) for m in quick}

    def _volume(self, volume, *_):
        """Against each fleet's best location vector, by enumeration where that is quick."""
        for fleet, cost in self._periods[volume].items():
            # A vehicle in every town may cost nothing. The whole problem costs about 10,000.
            self.excess["volume"].append((volume.bounds(fleet, fleet)[0] - cost) / max(cost, 1.0))


def _least_cost(network, demand, weights, fleet):
    sites = network.cost.shape[1]
    every = combinations_with_replacement(range(sites), fleet)
    locations = np.array([np.bincount(each, minlength=sites) for each in every])
    # As if each location vector had a period of its own.
    repeated = [np.broadcast_to(x, (len(locations), *x.shape)).copy() for x in (weights, demand)]
    table = network.new_table(repeated[0], separate=False, slopes=False)
    network.scenario_cuts(table, locations, *repeated)
    return table[:, 0, 0].min()


def _followed(method, watcher):
    def call(*arguments):
        result = method(*arguments)
        watcher(*arguments)
        return result

    return call


@pytest.fixture(scope="module")
def audits():
    """Held to its smallest fleet, a problem needs more branching."""
    return {(seed, tight): Audit(seed, tight) for seed in SEEDS for tight in (False, True)}


def test_no_raw_bound_is_above_the_optimum(audits):
    for case, audit in audits.items():
        assert not audit.invalid, case
        assert audit.solution.objective == pytest.approx(audit.optimum, rel=1e-6), case


@pytest.mark.parametrize(
    "kind", ["whole", "fleet", "branch on levels", "branch on sites", "lagrangian", "volume"]
)
def test_each_kind_of_bound_is_made_and_comes_close(audits, kind):
    """So close, in several problems, that an error of 0.2% would show."""
    assert sum(max(audit.excess.get(kind, [-1])) > -1e-3 for audit in audits.values()) >= 5


@pytest.mark.parametrize(
    "seeds", [SEEDS[::5], pytest.param(SEEDS, marks=pytest.mark.slow)], ids=len
)
def test_the_audit_catches_every_bound_inflated(seeds):
    with inflated(*SOURCES):
        assert [seed for seed in seeds if not Audit(seed, tight=seed == FREE_SERVICE).invalid] == []


def test_inflation_leaves_the_bounds_of_a_free_service_valid(monkeypatch):
    """They are 0, as is its best plan's second stage, or far below the cost of a smaller fleet."""
    for owner, name in SOURCES["lp"] + SOURCES["lagrangian"]:
        monkeypatch.setattr(owner, name, lambda *_: pytest.fail("It needs no other bound."))
    with inflated("volume"):
        audit = Audit(FREE_SERVICE)
    instance = medium_problem(FREE_SERVICE)[0]
    assert audit.solution.plan.first_stage_cost(instance) == pytest.approx(audit.optimum)
    assert audit.excess["volume"] and not audit.invalid


@pytest.mark.parametrize("kind", ["lagrangian", "volume"])
def test_the_audit_catches_one_kind_inflated(kind):
    with inflated(kind):
        assert any(kind in Audit(seed).invalid for seed in SEEDS[::-1])


@pytest.mark.parametrize("kind", SOURCES)
def test_the_guard_alone_catches_one_kind_inflated(kind):
    with inflated(kind), pytest.raises(InvalidBoundError):
        for seed in SEEDS[::-1]:
            solve(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_recorded_optima_are_the_extensive_forms(seed):
    found, recorded = (
        [each["objective"] for each in side] for side in (optima_by_fleet(seed), OPTIMA[seed])
    )
    assert found == pytest.approx(recorded, rel=1e-6)
