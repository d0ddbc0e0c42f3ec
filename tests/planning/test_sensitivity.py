import math
from dataclasses import replace

import numpy as np
import pytest

import mfrsp
from mfrsp.deadline import Deadline
from mfrsp.planning.sensitivity import Answer, SensitivityRuns, admits
from mfrsp.rules import Access, Changes, Gaps, Visits
from mfrsp.solvers import dispatch
from mfrsp.solvers.proof import InvalidBoundError

PLACES = np.array([0.0, 4, 10])
FREE = mfrsp.Instance(abs(PLACES - PLACES[:, None]), np.zeros((3, 3)), 30, 50, 0.5, 10)
FREE = FREE.replace(periods_per_day=1)
DEMAND = mfrsp.Demand([[[20, 3, 1], [20, 3, 1]]])
PARKED, TOURING = (mfrsp.Plan.from_routes(FREE, [route]) for route in ([0, 0], [0, 2]))


def under(*rules, **fields):
    return FREE.replace(rules=rules, **fields)


@pytest.mark.parametrize(
    ("loose", "tight"),
    [
        (FREE, under(Visits(1))),
        (under(Visits(1)), under(Visits(1, 2), Access(3))),
        (under(Access(5)), under(Access([4, 5, 0]))),
        (under(Access([5, None, 5])), under(Access(5, days=2))),
        (under(Changes(PARKED.vehicles, 1)), under(Changes(PARKED.vehicles, 0))),
        (under(max_fleet=3), under(min_fleet=2, max_fleet=2)),
    ],
)
def test_looseness_runs_one_way(loose, tight):
    assert admits(loose, tight)
    assert not admits(tight, loose)


@pytest.mark.parametrize(
    "pair",
    [
        (Access(5, days=2), Access(4)),
        (Changes(PARKED.vehicles, 1), Changes(TOURING.vehicles, 0)),
        (Gaps(2, calendar=[0, 1, 7]), Gaps(2, calendar=[0, 3, 7])),
    ],
)
def test_rules_that_cannot_be_ranked_share_nothing(pair):
    one, other = map(under, pair)
    assert not admits(one, other)
    assert not admits(other, one)


def test_plans_pass_to_looser_variants_and_bounds_to_tighter_ones():
    tight, middle, runs = (
        under(Access(4)),
        under(Access(7)),
        SensitivityRuns(DEMAND, 1e-3, model="sp"),
    )
    runs.add_plan(PARKED, 100)
    runs.add_plan(TOURING, 130)
    runs.add_bound(FREE, 90)
    runs.add_bound(tight, 125)
    assert runs.answer(middle) == Answer(TOURING, 130, 90, "not_tried")
    assert runs.answer(FREE) == Answer(PARKED, 100, 90, "time_limit")
    assert runs.difference(tight, FREE) == (30, 25, 40)
    assert runs.difference(middle, FREE) == (30, 0, 40)
    assert runs.difference(middle, tight) == (0, -40, 0)
    assert runs.answer(under(Access(0))).plan is None

    runs.add_bound(middle, 131)
    with pytest.raises(InvalidBoundError):
        runs.answer(tight)


def test_of_equal_plans_the_one_nearest_to_today_is_used():
    for today, expected in ((None, PARKED), (TOURING, TOURING)):
        runs = SensitivityRuns(DEMAND, 1e-3, today, model="sp")
        runs.add_plan(PARKED, 100)
        runs.add_plan(TOURING, 100 + 1e-12)
        assert runs.answer(FREE).plan is expected


def test_only_open_variants_are_solved_each_from_the_best_plan_that_fits(monkeypatch):
    calls, solve = [], dispatch.solve

    def spy(instance, demand, **options):
        calls.append(options)
        return solve(instance, demand, **options)

    monkeypatch.setattr(dispatch, "solve", spy)
    runs = SensitivityRuns(DEMAND, 1e-3, model="sp")
    runs.share(Deadline(100), 5)
    runs.add_plan(TOURING, mfrsp.price(FREE, DEMAND, TOURING, "sp"))
    clash, worse = (under(Access(0, days), max_fleet=1) for days in (1, 2))
    for instance in (FREE, under(Access(10)), under(Access(4)), clash, worse):
        runs.solve(instance)
    assert [call["start"] for call in calls] == [TOURING, TOURING, None]
    assert calls[0]["time_limit"] <= 100 / 3
    assert runs.answer(under(Access(10))).status == "optimal"
    assert runs.answer(worse).status == "infeasible"


def test_ctrl_c_keeps_what_the_search_had_found(monkeypatch):
    solve = dispatch.solve
    monkeypatch.setattr(
        dispatch, "solve", lambda *a, **k: replace(solve(*a, **k), status="interrupted")
    )
    runs = SensitivityRuns(DEMAND, 1e-3, model="sp")
    with pytest.raises(KeyboardInterrupt):
        runs.solve(FREE)
    assert math.isfinite(runs.answer(FREE).objective)
