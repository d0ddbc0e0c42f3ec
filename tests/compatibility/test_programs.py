"""Classes and pickles of a program that was written for release 294b1e6."""

import pickle
from dataclasses import make_dataclass

import pytest

import mfrsp
from mfrsp.rules import Rule


@pytest.mark.parametrize("name", ["subject", "heading", "options"])
@pytest.mark.parametrize("first", [True, False])
def test_a_rule_may_name_a_field_like_what_the_command_reads(name, first):
    names = [name, "most"] if first else ["most", name]
    methods = dict.fromkeys(Rule.__abstractmethods__, lambda *_: ())
    own = methods | {"axes": {"most": ""}}
    kind = make_dataclass("Own", names, bases=(Rule,), namespace=own, frozen=True, eq=False)
    assert kind(1, 2).as_dict() == {"rule": "Own", names[0]: 1, names[1]: 2}


def test_a_pickled_instance_finds_its_depot_and_its_types():
    instance = mfrsp.Instance(
        distance=[[0, 9], [9, 0]],
        travel_periods=[[0, 0], [0, 0]],
        assignment_cost=1,
        shortage_cost=10,
        periods_per_day=1,
        depot=mfrsp.Depot([3, 4], [3, 4]),
        vehicle_types=[mfrsp.VehicleType("van", capacity=40, fixed_cost=300)],
    )
    stored = pickle.dumps(instance, protocol=0)
    stored = stored.replace(b".vehicles\nDepot", b".depot\nDepot")
    stored = stored.replace(b".vehicles\nVehicleType", b".vehicle_type\nVehicleType")
    assert b"mfrsp.problem.vehicles" not in stored
    loaded = pickle.loads(stored)
    assert (loaded.depot.to_site.tolist(), loaded.types[0].name) == ([3, 4], "van")
