"""The reference problems of tests/cases."""

import json
from pathlib import Path

import pytest

import mfrsp

SHARED_DATA = Path(__file__).parents[3] / "shared" / "data"


def load(name):
    return json.loads((Path(__file__).parents[1] / "cases" / f"{name}.json").read_text())


def problem(case):
    return mfrsp.Instance(**case["instance"]), mfrsp.Demand(**case["demand"])


def entries(name):
    """A pytest parameter (case, entry) for each known optimum."""
    return [
        pytest.param(case, entry, id="-".join([case["name"], *map(str, entry["options"].values())]))
        for case in load(name)
        for entry in case["optima"]
    ]
