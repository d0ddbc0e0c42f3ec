"""A MAD chain that is kept as its steps, against the same chain written out."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from mfrsp.ambiguity import Model, mad
from mfrsp.ambiguity.terms import CutQuery
from mfrsp.ambiguity.terms.chain import ChainTerm
from support.brute_force import small_problem
from support.cases import entries, problem

EXACT_MAD = [
    entry
    for entry in entries("tiny_optima")
    if entry.values[1]["options"]["model"] == "mad"
    and entry.values[1]["options"].get("formulation") != "published"
]


@pytest.fixture(autouse=True)
def never_listed(monkeypatch):
    monkeypatch.setattr(mad, "_MOST_LISTED", 0)


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.sampled_from([3, 60]), st.sampled_from([1.0, 0.4, 0.0]))
def test_cuts_and_means_are_those_of_the_listed_chain(seed, customers, mean_weight):
    rng = np.random.default_rng(seed)
    instance, demand = small_problem(rng, 5, 2, customers, capacity=customers)
    spread = rng.uniform(0, 2, demand.mad.shape)
    demand = mfrsp.Demand(demand.samples, upper=demand.upper, mad=spread)
    options = mfrsp.Settings(mean_weight=mean_weight, cvar_level=0.6)
    (term,) = Model(instance, demand, options).terms
    assert isinstance(term, ChainTerm)
    listed, vehicles = term.written_out(), rng.integers(0, 5, (2, 5)) / 2
    some = term.weights * (rng.random(term.weights.shape) < 0.7)
    ours, theirs = (
        each.cuts(CutQuery(vehicles, 0, some, separate=True)) for each in (term, listed)
    )
    assert (ours == theirs).all()
    assert term.typical_demand == pytest.approx(listed.typical_demand)
    whole, rough = (t.cuts(CutQuery(vehicles, 0, t.weights))[:, 0, 0] for t in (listed, term.rough))
    assert (0.9 * whole <= rough).all() and (rough <= whole * (1 + 1e-12)).all()


@pytest.mark.parametrize("method", ["auto", "extensive"])
@pytest.mark.parametrize(("case", "entry"), EXACT_MAD)
def test_known_optima(case, entry, method):
    solution = mfrsp.solve(*problem(case), gap=0, method=method, **entry["options"])
    assert solution.objective == pytest.approx(entry["objective"], rel=1e-6)
    assert solution.breakdown().total == pytest.approx(solution.objective)


def test_one_period_stands_for_all_only_if_they_are_alike(monkeypatch):
    instance, demand = small_problem(np.random.default_rng(3), 5, 3, 8)
    steady = mfrsp.Demand(demand.samples[:, :1].repeat(3, axis=1))
    terms = [Model(instance, each, mfrsp.Settings()).terms[0] for each in (demand, steady)]
    assert [term.is_steady for term in terms] == [False, True]
    stepped = mfrsp.solve(instance, steady, gap=0).objective
    monkeypatch.undo()
    assert stepped == pytest.approx(mfrsp.solve(instance, steady, gap=0).objective)
