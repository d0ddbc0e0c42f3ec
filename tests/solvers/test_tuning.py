import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import mfrsp
from mfrsp.solvers import benders
from mfrsp.solvers.tuning import Tuning
from support.brute_force import towns

PROBLEM = towns(np.random.default_rng(0), 6, 4)


def test_a_tuning_changes_the_search_but_not_the_optimum():
    tuning = Tuning().replace(levels={"least_paired": 2}, cut_loop={"root_rounds": 1})
    usual, tuned = (mfrsp.solve(*PROBLEM, gap=0, tuning=each) for each in (Tuning(), tuning))
    assert tuned.iterations != usual.iterations
    assert tuned.objective == pytest.approx(usual.objective)


def test_changes_add_up_and_leave_the_rest_alone():
    tuning = Tuning().replace(search={"many_sites": 1}).replace(search={"many_stops": 2})
    assert (tuning.search.many_sites, tuning.search.many_stops) == (1, 2)
    assert tuning.replace(search=vars(Tuning().search)) == Tuning()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"serch": {}}, "component of tuning is 'serch'.*Did you mean 'search'"),
        ({"search": {"many_site": 1}}, "tuning.search is 'many_site'.*Did you mean 'many_sites'"),
        ({"search": 3}, "tuning.search is 3; give a dict"),
        ({"search": {"many_sites": 1.5}}, "tuning.search.many_sites is 1.5.*the int 40"),
        ({"search": {"many_sites": True}}, "many_sites is True"),
        ({"search": {"parked_gap": "0.1"}}, "parked_gap is '0.1'"),
        ({"search": {"parked_gap": -1}}, "no number below 0"),
        ({"search": {"parked_gap": float("nan")}}, "parked_gap is nan"),
        ({"volume": {"stages": (2,)}}, r"stages is \(2,\).*\(2, 30\)"),
        ({"local_search": {"softness": ()}}, r"softness is \(\)"),
    ],
)
def test_a_bad_change_is_named(changes, message):
    with pytest.raises(mfrsp.InputError, match=message):
        Tuning().replace(**changes)


def test_a_dict_in_place_of_a_tuning_or_a_component_is_refused():
    with pytest.raises(mfrsp.InputError, match=r"tuning is a dict; give an mfrsp\.Tuning"):
        mfrsp.solve(*PROBLEM, tuning={"many_sites": 1})
    with pytest.raises(mfrsp.InputError, match=r"tuning\.search is a dict.*replace\(search="):
        Tuning(search={"many_sites": 1})


def test_every_field_is_read():
    source = "".join(path.read_text() for path in Path(benders.__file__).parent.rglob("*.py"))
    names = {field.name for component in vars(Tuning()).values() for field in fields(component)}
    assert names - set(re.findall(r"\.(\w+)", source)) == set()
