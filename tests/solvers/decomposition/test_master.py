"""Each switch changes the master problem in the way that its name says."""

import numpy as np
import pyomo.environ as pyo
import pytest

import mfrsp
from mfrsp.ambiguity import AMBIGUITY_SETS, Model
from mfrsp.solvers.decomposition.master import PaperMaster
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import open_session
from support.cases import load, problem

INSTANCE, DEMAND = problem(load("tiny_optima")[0])


def master(**switches):
    settings = mfrsp.Settings(formulation="published", method="decomposition", **switches)
    monitor = Monitor(Model(INSTANCE, DEMAND, settings))
    return PaperMaster(monitor.model, open_session(monitor), monitor)


def rows(relaxation):
    return len(list(relaxation.session.program.component_data_objects(pyo.Constraint)))


def test_symmetry_rows():
    vehicles, sites = len(master().session.program.vehicle), INSTANCE.num_sites
    assert rows(master()) - rows(master(order_vehicles=False)) == vehicles - 1
    ordering = (vehicles - 1) * sites + vehicles
    assert rows(master()) - rows(master(order_first_sites=False)) == ordering


@pytest.mark.parametrize(("multi_cut", "cuts"), [(True, DEMAND.num_periods), (False, 1)])
def test_cuts_of_an_iteration(multi_cut, cuts):
    relaxation = master(multi_cut=multi_cut)
    before = rows(relaxation)
    assert relaxation.refine(relaxation.session.solve().point)
    assert rows(relaxation) - before == cuts


@pytest.mark.parametrize("multi_cut", [True, False])
def test_lower_bound_rows_give_the_first_bound(multi_cut):
    nearest = np.minimum(INSTANCE.unit_cost.min(axis=1), INSTANCE.shortage_cost)
    first = master(multi_cut=multi_cut).session.solve().bound
    assert first == pytest.approx((DEMAND.lower @ nearest).sum())
    assert master(multi_cut=multi_cut, lower_bound_rows=False).session.solve().bound < 0


def test_a_model_that_the_paper_lacks_is_refused(monkeypatch):
    monkeypatch.setitem(AMBIGUITY_SETS, "other", AMBIGUITY_SETS["sp"])
    with pytest.raises(mfrsp.InputError, match=r"'other'.*only 'sp', 'mad', 'wasserstein'; use"):
        mfrsp.solve(INSTANCE, DEMAND, "other", formulation="published", method="decomposition")
