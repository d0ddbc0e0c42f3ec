"""Vehicle types, shortage costs by customer, unreachable pairs and standing capacity, as inputs."""

import numpy as np
import pandas as pd
import pytest

import mfrsp
from mfrsp import Plan, VehicleType

DISTANCE = np.array([[0, 10], [10, 0]])
DEMAND = mfrsp.Demand(np.full((1, 2, 2), 8))
VAN, BUS = VehicleType("van", 5, 10), VehicleType("bus", 20, 30)


def service(**changes):
    fields = {"distance": DISTANCE, "travel_periods": 0 * DISTANCE, "vehicle_types": [VAN, BUS]}
    return mfrsp.Instance(**fields | {"assignment_cost": 0.1, "shortage_cost": 5} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": " "}, "name is ' '; give one"),
        ({"name": 3}, "name is 3; give one"),
        ({"capacity": 0}, "capacity of 'van' is 0; give one finite number above 0"),
        ({"fixed_cost": -1}, "fixed_cost of 'van' is -1"),
        ({"min_fleet": 0.5}, "min_fleet of 'van' is 0.5; give a whole number"),
        ({"min_fleet": 2, "max_fleet": 1}, r"min_fleet of 'van' is 2, above max_fleet \(1\)"),
        ({"driving_cost": np.nan}, "driving_cost of 'van' is nan"),
        ({"depot": (1, 2)}, "depot of 'van' is a tuple; give an mfrsp.Depot"),
    ],
)
def test_a_bad_type_is_refused_by_name(changes, message):
    with pytest.raises(mfrsp.InputError, match=message):
        VehicleType(**vars(VAN) | changes)


def van(**changes):
    return {"vehicle_types": [VehicleType(**vars(VAN) | changes)]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vehicle_types": []}, "give a list of mfrsp.VehicleType"),
        ({"vehicle_types": [vars(VAN)]}, "give a list of mfrsp.VehicleType"),
        ({"vehicle_types": [VAN, VAN]}, "holds 'van' twice"),
        ({"vehicle_types": None}, "capacity is None"),
        ({"capacity": 5}, "leave those two out"),
        (van(min_fleet=3) | {"max_fleet": 2}, "ask for 3 vehicles, .* allow only 2"),
        (van(max_fleet=1) | {"min_fleet": 2}, "ask for 2 vehicles, .* allow only 1"),
        (van(depot=mfrsp.Depot([1, 2, 3], 1)), r"depot.to_site of 'van' has shape \(3,\)"),
        ({"stay_reward": 6}, r"fixed_cost of 'van' \(10\) .* set max_fleet"),
        ({"shortage_cost": [1, 2, 3]}, r"shortage_cost has shape \(3,\), but distance has 2 rows"),
        ({"shortage_cost": [[1, 2]]}, "give one number for each of the customers"),
        ({"shortage_cost": [1, np.inf]}, r"shortage_cost\[1\] is inf"),
        ({"standing_capacity": [1, -2]}, r"standing_capacity\[1\] is -2"),
        ({"standing_capacity": [1, 2, 3]}, "standing_capacity has shape"),
        ({"standing_capacity": np.ones((3, 2))}, "the plan has 2 periods"),
        ({"distance": [[0, np.nan], [None, 0]]}, r"distance\[0, 1\] is nan"),
        ({"distance": [[0, None], [1, 0]], "driving_cost": 1}, "give site_distance"),
        (
            {
                "distance": pd.DataFrame(DISTANCE, ["a", "b"]),
                "shortage_cost": pd.Series([1, 9], ["b", "a"]),
            },
            r"shortage_cost lists the customers as \['b', 'a'\]",
        ),
    ],
)
def test_bad_fields_are_refused(changes, message):
    with pytest.raises(mfrsp.InputError, match=message):
        mfrsp.solve(service(**changes), DEMAND, "sp")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        van() | {"shortage_cost": [4, 5]},
        van() | {"distance": [[0, None], [10, 0]]},
        van() | {"standing_capacity": 1},
    ],
)
def test_the_papers_formulation_refuses_them(changes):
    with pytest.raises(mfrsp.InputError, match="use formulation='exact'"):
        mfrsp.solve(service(**changes), DEMAND, formulation="published")


@pytest.mark.parametrize(
    ("types", "message"),
    [
        (None, "which vehicle is which of the types van, bus"),
        ([2], "give a type from 0 to 1"),
        ([0, 1], "there are 1 routes"),
        (["bus"], "give one number for each of the vehicles"),
    ],
)
def test_a_plan_needs_a_type_for_each_vehicle(types, message):
    with pytest.raises(mfrsp.InputError, match=message):
        Plan.from_routes(service(), [[0, 1]], types)


@pytest.mark.parametrize("types", [[BUS, VAN], [BUS]])
def test_a_bus_is_not_taken_for_whatever_has_its_place_in_another_list(types):
    plan = Plan.from_routes(service(), [[0, 1]], [1])
    with pytest.raises(mfrsp.InputError, match="'bus' as type 1, but the instance as type 0"):
        mfrsp.price(service(vehicle_types=types), DEMAND, plan)


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ({"van": 0, "bus": 0}, "0 vehicles"),
        ({"van": 0, "bus": 1}, "1 bus"),
        ({"van": 2, "bus": 1}, "2 vans and 1 bus"),
        ({"lorry": 2, "bus": 3, "trolley": 2}, "2 lorries, 3 buses and 2 trolleys"),
        ({"Vans": 2, "coach": 2}, "2 Vans and 2 coaches"),
        ({"Type 2": 2, "Type A": 2, "van (big)": 3}, "2 of Type 2, 2 of Type A and 3 of van (big)"),
    ],
)
def test_the_fleet_in_words(fleet, words):
    instance = service(vehicle_types=[VehicleType(name, 1, 1) for name in fleet])
    types = np.repeat(range(len(fleet)), list(fleet.values()))[::-1]
    plan = Plan.from_routes(instance, np.zeros((len(types), 2)), types)
    assert plan.describe_fleet() == words
    assert plan.fleet_by_type(instance).tolist() == list(fleet.values())


def test_without_types_they_are_vehicles():
    instance = service(vehicle_types=None, capacity=5, fixed_cost=10)
    plans = (Plan.from_routes(instance, np.zeros((size, 2))) for size in (1, 3))
    assert [plan.describe_fleet() for plan in plans] == ["1 vehicle", "3 vehicles"]
