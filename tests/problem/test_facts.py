import inspect

import numpy as np
import pytest

import mfrsp
from mfrsp.problem import Fact

KM = 10.0 * (1 - np.eye(2))
PAPERS = {"distance": KM, "travel_periods": KM / 10, "assignment_cost": 1, "shortage_cost": 20}
ONE_TYPE = {"capacity": 10, "fixed_cost": 5}
TYPES = [mfrsp.VehicleType("van", 10, 5), mfrsp.VehicleType("bus", 20, 8)]
DENIALS = {
    Fact.ONE_TYPE: {"vehicle_types": TYPES, "capacity": None, "fixed_cost": None},
    Fact.NO_SIDE_ROWS: {"rules": [mfrsp.rules.SiteLimit(1)]},
    Fact.NO_WAITING: {"waiting_periods": 2},
    Fact.NO_NIGHTS: {"periods_per_day": 2},
    Fact.FREE_DRIVING: {"driving_cost": 1},
    Fact.FREE_STOPS: {"stop_cost": 1},
    Fact.NO_STANDING: {"standing_capacity": 1},
}
# These change no fact: a depot matters only through a driving cost or a rule.
HARMLESS = {"stay_reward", "min_fleet", "max_fleet", "site_distance", "depot"}
NAMES = {"site_names", "customer_names", "period_names", "day_names", "distance_unit"}


@pytest.mark.parametrize("fact", [fact for fact in Fact if fact in Fact.ALL], ids=str)
def test_each_field_denies_only_its_own_fact(fact):
    instance = mfrsp.Instance(**PAPERS | ONE_TYPE | DENIALS[fact])
    assert instance.facts == Fact.ALL & ~fact
    assert instance.tours and not mfrsp.Instance(**PAPERS | ONE_TYPE).tours


def test_no_field_of_an_instance_is_overlooked():
    """A technique would run on a field that it knows nothing of, and prove a wrong bound."""
    known = set().union(PAPERS, *DENIALS.values(), HARMLESS, NAMES)
    assert set(inspect.signature(mfrsp.Instance).parameters) == known
