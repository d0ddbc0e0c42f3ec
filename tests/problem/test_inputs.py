import re

import numpy as np
import pandas as pd
import pytest

import mfrsp

INSTANCE = {
    "distance": [[0, 4], [4, 0], [2, 2]],
    "travel_periods": [[0, 1], [2, 0]],
    "capacity": 10,
    "fixed_cost": 5,
    "assignment_cost": 1,
    "shortage_cost": 9,
}
SAMPLES = [[[1, 2]], [[3, 8]]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"distance": [[0, np.nan]]}, "distance[0, 1] is nan"),
        ({"distance": [[0, -2]]}, "distance[0, 1] is -2"),
        ({"distance": [1, 2]}, "distance has shape (2,)"),
        ({"distance": [[1, 2], [3]]}, "distance is not a rectangular array"),
        ({"travel_periods": [[0]]}, "travel_periods has shape (1, 1)"),
        ({"travel_periods": [[0, 0.5], [1, 0]]}, "travel_periods[0, 1] is 0.5"),
        ({"travel_periods": [[0, 1], [1, 3]]}, "travel_periods[1, 1] is 3"),
        ({"distance": np.ma.masked_equal([[0, 9]], 9)}, "distance[0, 1] is masked"),
        (
            {
                "distance": pd.DataFrame([[0, 4]], columns=["a", "b"]),
                "travel_periods": pd.DataFrame([[0, 1], [2, 0]], columns=["b", "a"]),
            },
            "travel_periods lists the sites as ['b', 'a']",
        ),
        ({"capacity": 0}, "capacity is 0"),
        ({"fixed_cost": "5"}, "fixed_cost is '5'"),
        ({"shortage_cost": np.inf}, "shortage_cost is inf"),
        ({"stay_reward": None}, "stay_reward is None"),
        ({"max_fleet": 2.5}, "max_fleet is 2.5"),
        ({"min_fleet": 4, "max_fleet": 3}, "min_fleet is 4, above max_fleet (3)"),
        ({"site_names": ["a"]}, "site_names has 1 names"),
        ({"site_names": ["a", "a"]}, "site_names holds 'a' twice"),
    ],
)
def test_a_bad_instance_names_the_field_and_the_value(changes, message):
    with pytest.raises(mfrsp.InputError, match=re.escape(message)):
        mfrsp.Instance(**INSTANCE | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"samples": [[1, 2]]}, "samples has shape (1, 2)"),
        ({"samples": [[[1, -2]]]}, "samples[0, 0, 1] is -2"),
        ({"samples": None, "mean": [[1, 2]]}, "so is lower, upper, mad"),
        ({"upper": [[3, 7]]}, "samples[1, 0, 1] is 8, above upper[0, 1] (7)"),
        ({"lower": [[2, 0]]}, "samples[0, 0, 0] is 1, below lower[0, 0] (2)"),
        ({"lower": [[5, 0]], "upper": [[4, 9]]}, "lower[0, 0] is 5, above upper[0, 0] (4)"),
        ({"mean": [[2, 9]]}, "mean[0, 1] is 9, above upper[0, 1] (8)"),
        ({"mad": [[1]]}, "mad has shape (1, 1)"),
    ],
)
def test_a_bad_demand_names_the_field_and_the_value(changes, message):
    with pytest.raises(mfrsp.InputError, match=re.escape(message)):
        mfrsp.Demand(**{"samples": SAMPLES} | changes)


def test_moments_are_estimated_from_the_samples():
    demand = mfrsp.Demand(SAMPLES)
    moments = [demand.lower, demand.mean, demand.upper, demand.mad]
    assert np.concatenate(moments).tolist() == [[1, 2], [2, 5], [3, 8], [1, 3]]


def test_a_mean_that_rounding_puts_outside_the_range_is_accepted():
    samples = np.full((3, 1, 1), 0.1)
    assert samples.mean() > 0.1
    assert mfrsp.Demand(samples).mean[0, 0] == 0.1


def test_inputs_are_copied_and_read_only():
    distance = np.array(INSTANCE["distance"], dtype=float)
    instance = mfrsp.Instance(**INSTANCE | {"distance": distance})
    distance[0, 1] = 99
    assert instance.distance[0, 1] == 4
    with pytest.raises(ValueError, match="read-only"):
        instance.distance[0, 1] = 99
