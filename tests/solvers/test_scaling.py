from dataclasses import dataclass, fields
from typing import Any

import numpy as np

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.problem import demand as module
from mfrsp.solvers.scaling import scale

SAMPLES = [[[400.0, 900.0]], [[600.0, 300.0]]]


def scaled(demand):
    instance = mfrsp.Instance([[0, 1], [1, 0]], [[0, 0], [0, 0]], 500, 10, 1, 20)
    return scale(Model(instance, demand, mfrsp.Settings()))[0].demand


def test_every_amount_of_demand_gets_the_same_unit():
    """A new field of `Demand` fails here until it is listed as an amount, or excepted."""
    demand = mfrsp.Demand(SAMPLES)
    for field in fields(demand):
        before, after = getattr(demand, field.name), getattr(scaled(demand), field.name)
        np.testing.assert_allclose(after * 75, before, err_msg=field.name)


def test_a_field_that_is_no_amount_is_left_alone(monkeypatch):
    @dataclass(frozen=True, eq=False, init=False)
    class Labelled(mfrsp.Demand):
        labels: Any

        def __init__(self, *arguments, labels, **amounts):
            super().__init__(*arguments, **amounts)
            vars(self)["labels"] = labels

    monkeypatch.setattr(module, "Demand", Labelled)
    after = scaled(Labelled(SAMPLES, labels=[1, 2]))
    assert after.labels == [1, 2]
    assert after.upper.mean() == 10
