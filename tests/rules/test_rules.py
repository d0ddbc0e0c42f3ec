import itertools
import json

import numpy as np
import pytest

import mfrsp
from mfrsp import rules
from mfrsp.rules import (
    Access,
    Budget,
    Changes,
    Gaps,
    LongestDrive,
    RequiredStops,
    SiteLimit,
    Visits,
    WorkingDays,
)
from mfrsp.rules.rows import Rows

DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]


def towns(*given, **changes):
    distance = np.array([[0, 10, 60], [10, 0, 55], [60, 55, 0]])
    fields = {
        "capacity": 50,
        "fixed_cost": 100,
        "assignment_cost": 0.1,
        "shortage_cost": 10,
        "site_names": ["Avoca", "Bath", "Corning"],
        "customer_names": ["Avoca", "Bath", "Corning"],
        "waiting_periods": 5,
        "periods_per_day": 1,
        "day_names": DAYS,
        "depot": mfrsp.Depot([5, 8, 62], [5, 8, 62]),
        "rules": given,
    }
    return mfrsp.Instance(distance, 0 * distance, **fields | changes)


def said(rule, routes, **changes):
    instance = towns(rule, **changes)
    return [b.message for b in rules.breaches(instance, mfrsp.Plan.from_routes(instance, routes))]


@pytest.mark.parametrize(
    ("rule", "messages"),
    [
        (SiteLimit([None, 0, None]), ["Bath has 1 vehicle on Tuesday, but is closed then."]),
        (SiteLimit(1), ["Avoca has 2 vehicles on Monday, but has room for 1."]),
        (
            RequiredStops([[0, 0, 0]] * 4 + [[0, 0, 1]]),
            ["Corning needs 1 vehicle on Friday, but has none."],
        ),
        (
            Visits(least=[0, 0, 1], most=[1, None, None]),
            ["Avoca has 2 visits, but may have at most 1.", "Corning has 0 visits, but needs 1."],
        ),
        (
            Gaps(least=3, most=[None, 5, 5]),
            [
                "Avoca has a gap of 2 days after its visit on Thursday, but it must be at least 3.",
                "Corning has no visit, but needs one every 5 days.",
            ],
        ),
        (Gaps(least=3, calendar=[0, 1, 2, 3, 4, 7]), []),
        (
            Gaps(most=[4, 6, None], calendar=[0, 1, 2, 3, 4, 7]),
            ["Bath has a gap of 7 days after its visit on Tuesday, but it must be at most 6."],
        ),
        (
            Access(10, [3, 4, None]),
            ["Bath has a stop within 10 on 3 days, but needs 4."],
        ),
        (
            Changes([[2, 0, 0], [0, 0, 1], [0, 1, 0], [0, 0, 0], [0, 0, 0]], 1),
            ["The plan drops 2 of today's stops, at Bath and Corning, but may drop at most 1."],
        ),
        (Budget(200), []),
        (Budget(199), ["The vehicles, stops and driving cost 200.00, but the budget is 199.00."]),
        (WorkingDays(2), ["Vehicle 1 works 3 days, but may work at most 2."]),
        (
            LongestDrive(7),
            [
                f"Vehicle 1 drives 8 from {way} on Tuesday, but no drive may be longer than 7."
                for way in ("the depot to Bath", "Bath to the depot")
            ],
        ),
    ],
)
def test_breaches_are_named(rule, messages):
    assert said(rule, [[0, 1, -1, 0, -1], [0, -1, -1, -1, -1]]) == messages


def rows_hold(rows, plan, instance):
    return rows.hold([plan.fleet_size], [plan.working_days(instance).sum()], plan.vehicles)


@pytest.mark.parametrize("calendar", [None, [0, 1, 3, 4, 5, 9]])
def test_the_rows_of_gaps_are_its_check_on_every_timetable(calendar):
    outcomes = set()
    for least, most in itertools.product([None, 2, 3, 5, 6, 9, 10], [None, 0, 1, 2, 4, 5, 9]):
        instance = towns(Gaps([least, None, None], [most, None, None], calendar))
        rows = Rows(instance, 5)
        for route in itertools.product([-1, 0], repeat=5):
            plan = mfrsp.Plan.from_routes(instance, [route])
            kept = not rules.breaches(instance, plan)
            assert rows_hold(rows, plan, instance) == kept, (least, most, route)
            outcomes.add(kept)
    assert outcomes == {True, False}


def test_rules_survive_json():
    given = [
        SiteLimit([[1, None, 0]] * 5),
        RequiredStops(0),
        Visits(most=[1, None, 2]),
        Gaps(2, calendar=[0, 1, 2, 3, 4, 7]),
        WorkingDays(4),
        LongestDrive(12.5),
        Access([7.5, None, 3], 2),
        Changes([[1, 0, 0]] * 5, 2),
        Budget(999.5),
    ]
    assert {type(rule) for rule in given} == set(rules.RULES.values())
    stored = [json.loads(json.dumps(rule.as_dict(), allow_nan=False)) for rule in given]
    assert stored[2] == {"rule": "Visits", "least": None, "most": [1, None, 2]}
    assert [rules.from_dict(each).as_dict() for each in stored] == stored


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Visits(least=-1), "Visits.least is -1"),
        (lambda: Visits(least=np.inf), "Visits.least is inf"),
        (lambda: Visits(most=[1, 2.5, 1]), r"Visits.most\[1\] is 2.5; give whole"),
        (lambda: Visits(least=[[1]]), "Visits.least has shape"),
        (lambda: SiteLimit("two"), "SiteLimit.most is 'two'"),
        (lambda: WorkingDays([1, 2]), "WorkingDays.most is"),
        (lambda: Gaps(calendar=[0, 2, 1]), "give rising days"),
        (lambda: towns(Visits([1, 1])), r"Visits.least has shape \(2,\).*3 sites"),
        (lambda: towns(Visits(1), periods_per_day=None), "give periods_per_day"),
        (lambda: towns(Visits), "give a list of rules"),
        (lambda: towns({"rule": "Visits"}), "give a list of rules"),
        (lambda: said(SiteLimit([[1] * 3] * 4), [[0] * 5]), "the plan has 5 periods"),
        (lambda: said(Gaps(2, calendar=[0, 1]), [[0] * 5]), "the plan has 5"),
        (lambda: rules.from_dict({"rule": "Visit"}), "Did you mean 'Visits'"),
    ],
)
def test_bad_rules_are_refused(make, message):
    with pytest.raises(mfrsp.InputError, match=message):
        make()


TWO_DAYS = [[1, None, None]] * 2 + [[0, None, None]] * 3


@pytest.mark.parametrize("method", ["auto", "extensive"])
@pytest.mark.parametrize(
    ("given", "changes", "clash"),
    [
        (
            [SiteLimit(TWO_DAYS), Gaps(most=5), Visits([3, 1, 1]), WorkingDays(4)],
            {},
            "Avoca needs 3 visits but is open on 2 days for 1 vehicle at a time. To mend it, ask "
            "for fewer visits, or open it more often.",
        ),
        ([Visits([0, 3, 0], 2)], {}, "Bath needs 3 visits but may have at most 2 visits"),
        (
            [Access(20), SiteLimit([1, 1, 0])],
            {},
            "Corning needs a stop within 20 on 1 day but is always closed",
        ),
        (
            [Changes([[1, 1, 0]] * 5, 2), Budget(150)],
            {},
            "the plan must keep 8 of today's 10 stops but the budget is 150.00",
        ),
        ([Budget(150)], {"min_fleet": 2}, "the budget is 150.00 for a fleet of at least 2"),
        ([Visits([0, 6, 0])], {}, "Bath needs 6 visits in a cycle of 5 days"),
        (
            [Visits([0, 2, 0]), Gaps(3)],
            {},
            "Bath needs 2 visits but must have 3 days or more between visits in a cycle of 5",
        ),
        (
            [Visits(1), LongestDrive(50)],
            {},
            "Corning needs 1 visit but no drive may be longer than 50 (Corning is 62 from the",
        ),
        (
            [Visits(2)],
            {"max_fleet": 1},
            "Avoca, Bath and Corning need 6 visits in all but the fleet has at most 1 vehicle",
        ),
        (
            [Visits([2, 2, 0]), WorkingDays(3)],
            {"max_fleet": 1},
            "Avoca and Bath need 4 visits in all but the fleet has at most 1 vehicle and a vehicle "
            "works at most 3 days",
        ),
        (
            [RequiredStops([[0, 0, 0]] * 4 + [[1, 0, 0]]), SiteLimit(TWO_DAYS)],
            {},
            "Avoca must have 1 vehicle on Friday but is open on 2 days",
        ),
    ],
)
def test_a_clash_is_put_into_words(given, changes, clash, method):
    demand = mfrsp.Demand([[[30, 20, 10]]])
    with pytest.raises(mfrsp.InfeasibleError) as error:
        mfrsp.solve(towns(*given, **changes), demand, "sp", method=method)
    assert f"No plan keeps all the rules: {clash}" in str(error.value)


@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_no_time_is_not_called_infeasible(method):
    instance, demand = towns(Visits(1)), mfrsp.Demand([[[30, 20, 10]]])
    with pytest.raises(mfrsp.NoPlanError, match="There may well be one") as error:
        mfrsp.solve(instance, demand, "sp", method=method, time_limit=0)
    assert not isinstance(error.value, mfrsp.InfeasibleError)

    start = mfrsp.Plan.from_routes(instance, [[0, 1, 2, -1, -1]])
    kept = mfrsp.solve(instance, demand, "sp", method=method, time_limit=0, start=start)
    assert (kept.status, kept.plan.routes.tolist()) == ("time_limit", start.routes.tolist())


def test_a_start_that_breaks_a_rule_is_ignored():
    instance, demand = towns(SiteLimit([0, 1, 1])), mfrsp.Demand([[[30, 0, 0]]])
    start = mfrsp.Plan.from_routes(instance, [[0, -1, -1, -1, -1]])
    solution = mfrsp.solve(instance, demand, "sp", start=start)
    assert solution.objective > mfrsp.price(instance, demand, start, "sp")
    assert not rules.breaches(instance, solution.plan)


def test_working_days_need_days_that_are_independent():
    instance = towns(WorkingDays(3), depot=None, driving_cost=1)
    with pytest.raises(mfrsp.InputError, match="give a depot"):
        mfrsp.solve(instance, mfrsp.Demand([[[30, 20, 10]]]), "sp")
