"""The time limit and the memory of the Pyomo methods, on a clock that counts function calls."""

import gc
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.deadline import Deadline
from mfrsp.solvers.decomposition import solve_decomposition
from mfrsp.solvers.extensive import solve_extensive
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo import loop
from mfrsp.solvers.pyomo.session import Session

METHODS = {"extensive": solve_extensive, "decomposition": solve_decomposition}
WAYS = [(method, model) for method in METHODS for model in ("sp", "mad", "wasserstein")]


def places(customers, sites, periods=1, samples=1, **changes):
    rng = np.random.default_rng(0)
    distance, travel = rng.uniform(0, 50, (customers, sites)), 1 - np.eye(sites)
    instance = mfrsp.Instance(distance, travel, 200, 700, 0.1, 10, **changes)
    return instance, mfrsp.Demand(rng.integers(5, 30, (samples, periods, customers)))


def begin(given, method, model, limit):
    options = {"formulation": "published", "radius": 5, "time_limit": limit}
    return Monitor(Model(*given, mfrsp.Settings(model=model, method=method, **options)))


@contextmanager
def counting_calls(monkeypatch):
    """Within it a call takes a microsecond, which is a few times what it does."""
    clock = SimpleNamespace(seconds=0.0)

    def tick(frame, event, argument):
        clock.seconds += 1e-6 * (event == "call")

    monkeypatch.setattr(Deadline, "elapsed", property(lambda _: clock.seconds))
    sys.setprofile(tick)
    try:
        yield clock
    finally:
        sys.setprofile(None)


@pytest.mark.parametrize("method", METHODS)
def test_building_one_large_block_stops_with_time_to_free_it(method, monkeypatch):
    monitor = begin(places(2000, 20, max_fleet=1), method, "sp", limit=0.45)
    with counting_calls(monkeypatch) as clock:
        METHODS[method](monitor.model, monitor)
    assert monitor.deadline.stopped
    assert 0.3 < clock.seconds < 0.4


@pytest.mark.parametrize(("method", "model"), WAYS)
def test_a_model_that_cannot_be_built_in_time_is_not_begun(method, model, monkeypatch):
    monitor = begin(places(120, 120, 7, 12), method, model, limit=1)
    with counting_calls(monkeypatch) as clock:
        METHODS[method](monitor.model, monitor)
    assert monitor.deadline.stopped
    assert clock.seconds < 0.05


@pytest.mark.parametrize(("method", "model"), WAYS)
def test_the_size_announced_is_about_the_size_built(method, model, monkeypatch):
    sessions = []
    monkeypatch.setattr(loop, "_search", lambda *_: None)
    monkeypatch.setattr(Session, "__init__", recording(Session.__init__, sessions))
    monitor = begin(places(12, 12, 3, 2, max_fleet=3), method, model, limit=None)
    METHODS[method](monitor.model, monitor)
    kinds = pyo.Var, pyo.Constraint
    built = sum(len(list(each.program.component_data_objects(kinds))) for each in sessions)
    assert 0.6 * built < sum(each._size for each in sessions) < 1.1 * built


def recording(initialise, sessions):
    return lambda self, *arguments: sessions.append(self) or initialise(self, *arguments)


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=2**20))


@pytest.mark.parametrize("method", METHODS)
def test_a_model_beyond_the_memory_is_refused_or_left_at_the_first_plan(method, little_memory):
    options = {"model": "sp", "formulation": "published", "method": method}
    with pytest.raises(mfrsp.InputError, match=r"too many for .* memory. Solve with method='auto'"):
        mfrsp.solve(*places(20, 20), **options)
    with pytest.warns(UserWarning, match="too many for"):
        solution = mfrsp.solve(*places(20, 20), **options, time_limit=3600)
    assert (solution.status, solution.iterations) == ("time_limit", 0)


def test_a_file_beyond_the_memory_is_refused(little_memory, tmp_path):
    with pytest.raises(mfrsp.InputError, match="too many for"):
        mfrsp.write_model(*places(20, 20), tmp_path / "model.lp", "sp")
    assert list(tmp_path.iterdir()) == []


def test_a_large_model_is_freed_before_the_solve_returns(monkeypatch):
    def models():
        return sum(type(each) is pyo.ConcreteModel for each in gc.get_objects())

    monkeypatch.setattr(loop, "_LARGE_SECONDS", 0.0)
    gc.collect()
    before = models()
    mfrsp.solve(*places(4, 4), "sp", method="extensive")
    assert models() == before
