"""Demand that waits: the history is only as fine as its block."""

import datetime as dt

import numpy as np
import pytest

from support.planner_tables import (
    COUNTS,
    MONDAY,
    NAMES,
    ROWS,
    SAMPLES,
    history,
    mentions,
    problem,
    read,
)

MILL = NAMES[1]
MONTHS = {"2022-01": 310, "2022-02": 280, "2022-03": 620, "2022-04": 300}
MONTHLY = history([[MILL, *total] for total in MONTHS.items()])
MEAN = "site,mean,sd\nMill Lane,10,2\n"


def on(day, count, site=MILL):
    return [site, MONDAY + dt.timedelta(day), count]


def mill(data):
    return data.samples[..., 1].tolist()


def test_a_cycle_of_weeks_is_named_as_people_say_it(tmp_path):
    for cycle in ("2weeks", "Fortnight", "2 w", 10):
        data = read(tmp_path, cycle=cycle, weekdays="mon-fri")
        assert data.period_labels[::6] == ("week 1, Monday", "week 2, Tuesday")
        assert data.calendar.dates == (0, 1, 2, 3, 4, 7, 8, 9, 10, 11, 14)
        np.testing.assert_array_equal(data.samples[0], SAMPLES[:, :5].reshape(10, 3))
    assert read(tmp_path, cycle=4).calendar.dates is None


def test_demand_of_closed_days_waits_for_the_open_ones(tmp_path):
    data = read(tmp_path, cycle="2weeks", weekdays="tue,thu", demand_waits="week")
    np.testing.assert_array_equal(data.samples[0], SAMPLES.sum(axis=1))
    assert (data.calendar.block_labels, data.calendar.waiting_periods) == (("Week 1", "Week 2"), 2)
    assert data.warnings == []
    by_day = read(tmp_path, weekdays="tue,thu", demand_waits="day", stops_per_day=2)
    np.testing.assert_array_equal(by_day.samples, SAMPLES[:, [1, 3]])
    assert by_day.period_labels[:3] == ("Tuesday, stop 1", "Tuesday, stop 2", "Thursday, stop 1")
    assert mentions(by_day.warnings, "not in --weekdays")


def test_a_week_without_weekends_is_whole_on_friday(tmp_path):
    data = read(tmp_path, history([r for r in ROWS if r[1].weekday() < 5]), demand_waits="week")
    np.testing.assert_array_equal(data.samples[:, 0], SAMPLES[:, :5].sum(axis=1))
    short = read(tmp_path, end_date="2022-02-18", weekdays="mon-fri", demand_waits="week")
    assert len(short.samples) == 1 and mentions(short.warnings, "partial cycles")


def test_a_cycle_without_a_calendar(tmp_path):
    data = read(tmp_path, cycle=4, demand_waits="cycle")
    np.testing.assert_array_equal(data.samples[:, 0], COUNTS[:12].reshape(3, 4, 3).sum(axis=1))
    assert "whole weeks" in problem(tmp_path, cycle=4, demand_waits="week").message


def test_hours_make_days_with_free_nights(tmp_path):
    rows = [[MILL, f"{on(d, 0)[1]} {h}:00", d + h] for d in range(7) for h in (8, 10, 20)]
    given = {"cycle": "week", "period": "2h", "hours": "8-12", "speed": 40}
    costs = {"capacity": 1, "fixed_cost": 1, "assignment_cost": 1, "shortage_cost": 1}
    one_shift = read(tmp_path, history(rows), **given)
    assert one_shift.instance(**costs).periods_per_day is None
    assert mentions(one_shift.assumptions, "--free-nights")
    assert read(tmp_path, history(rows), free_nights=True, **given).instance(**costs).tours
    data = read(tmp_path, history(rows), demand_waits="day", **given)
    instance = data.instance(**costs)
    assert (instance.periods_per_day, instance.waiting_periods) == (2, 2)
    assert instance.period_names[3] == "Tuesday 10:00-12:00" and instance.travel_periods.any()
    assert mill(data) == [[38 + 3 * day for day in range(7)]]


@pytest.mark.parametrize(
    "demand",
    [
        history([on(7 * week + 6, week + 1) for week in range(5)]),
        history([[MILL, week + 1, week + 1] for week in range(5)], ["site", "week", "count"]),
        history([[MILL, f"2022-W0{week}", week] for week in range(1, 6)]),
        f"site,Week 1,Week 2,Week 3,Week 4,Week 5\n{MILL},1,2,3,4,5\n",
    ],
    ids=["week ending", "numbered", "ISO", "wide"],
)
def test_weekly_totals(tmp_path, demand):
    data = read(tmp_path, demand, cycle="2weeks", weekdays="mon-fri", demand_waits="week")
    assert mill(data) == [[1, 2], [3, 4]] and mentions(data.warnings, "partial cycle")
    assert data.period_labels[-1] == "week 2, Friday"
    assert mill(read(tmp_path, demand, cycle="4weeks", demand_waits="cycle")) == [[10]]
    assert len(read(tmp_path, demand, demand_waits="week").period_labels) == 7
    assert "total for each week" in problem(tmp_path, demand, demand_waits="day").message
    assert "--weekdays" in problem(tmp_path, demand, cycle=20, demand_waits="cycle").remedy


def test_totals_of_four_weeks_are_not_weeks_without_demand(tmp_path):
    demand = history([on(28 * k, 100 + k) for k in range(3)])
    assert mill(read(tmp_path, demand, demand_waits="cycle")) == [[100], [101], [102]]
    assert "each 4 weeks" in problem(tmp_path, demand, demand_waits="week").message


def test_a_missing_week_is_said_or_skipped(tmp_path):
    demand = history([on(7 * week, week + 1) for week in (0, 1, 3)])
    data = read(tmp_path, demand, demand_waits="week")
    assert mill(data) == [[1], [2], [0], [4]] and mentions(data.warnings, "1 week: 2022-02-21")
    assert mill(read(tmp_path, demand, demand_waits="week", empty_days="skip")) == [[1], [2], [4]]


@pytest.mark.parametrize("day", ["", "-15"])
def test_months_are_scaled_to_four_weeks(tmp_path, day):
    demand = history([[MILL, f"{month}{day}", count] for month, count in MONTHS.items()])
    data = read(tmp_path, demand, demand_waits="cycle", weekdays="mon-fri")
    np.testing.assert_allclose(mill(data), [[280], [280], [560], [280]])
    assert data.cycle_labels[1] == "2022-02" and len(data.period_labels) == 20


def test_months_that_cannot_be_scaled_or_are_too_coarse(tmp_path):
    data = read(tmp_path, MONTHLY, demand_waits="cycle", cycle=20)
    assert mill(data)[0] == [310] and mentions(data.warnings, "long or short")
    named = f"site,month,count\n{MILL},Jan,5\n{MILL},Feb,6\n"
    assert mill(read(tmp_path, named, demand_waits="cycle")) == [[5], [6]]
    for demand in (MONTHLY, named):
        for given in ({"demand_waits": "week"}, {"demand_waits": "cycle", "cycle": "2weeks"}):
            assert "--cycle 4weeks" in problem(tmp_path, demand, **given).remedy


def test_a_vans_log(tmp_path):
    """Mill Lane is missed in the second week, and nothing runs in the fourth."""
    rows = [on(1, 30), on(15, 20), on(17, 30), on(29, 40), on(8, "")]
    rows += [on(day, 7, NAMES[0]) for day in (3, 10, 17, 31)]
    given = {"demand_waits": "week", "weekdays": "mon-fri"}
    data = read(tmp_path, history(rows), visit_log=True, **given)
    assert mill(data) == [[30], [40], [50], [40]]
    assert data.cycle_labels == ("2022-02-07", "2022-02-14", "2022-02-21", "2022-03-07")
    assert mentions(data.warnings, "1 cycle without any visit", "2022-02-28")
    assert mentions(data.warnings, "no visit in a week", "its mean")
    for unmarked in (given, {}):
        assert mentions(read(tmp_path, history(rows), **unmarked).warnings, "--visit-log")


def test_a_log_of_one_weekday_is_not_weekly_totals(tmp_path):
    demand = history([on(7 * week + 1, 10) for week in range(4)])
    data = read(tmp_path, demand, visit_log=True, demand_waits="cycle", cycle="2weeks")
    assert data.period_labels == ("week 1, Tuesday", "week 2, Tuesday")
    assert mill(data) == [[20], [20]]


def test_named_weekdays_join_into_longer_cycles(tmp_path):
    demand = "site,week,Mon,Thu\n" + "".join(f"{MILL},{w},{w},{10 * w}\n" for w in range(1, 5))
    data = read(tmp_path, demand, cycle="2weeks", demand_waits="week", stops_per_day=2)
    assert mill(data) == [[11, 22], [33, 44]]
    assert data.period_labels[-1] == "week 2, Thursday, stop 2"
    assert data.calendar.dates == (0, 3, 7, 10, 14)


def test_named_shifts_are_added_up(tmp_path):
    rows = [[*on(day, 2), shift] for day in range(14) for shift in ("AM", "PM")]
    demand = history(rows, ["site", "date", "count", "shift"])
    assert mill(read(tmp_path, demand, cycle="2weeks", demand_waits="week")) == [[28, 28]]
    one_day = read(tmp_path, demand, demand_waits="day", period="4h", speed=40)
    assert (one_day.period_labels, mill(one_day)[0]) == (("AM", "PM"), [4])


def test_moments_are_for_one_block(tmp_path):
    given = {"cycle": "4weeks", "weekdays": "mon-fri", "stops_per_day": 2, "hours": "9-17"}
    data = read(tmp_path, MEAN, demand_waits="week", **given)
    assert data.mean[:, 1].tolist() == [10] * 4 and data.calendar.waiting_periods == 10
    assert data.period_labels[13] == "week 2, Tuesday 13:00-17:00"
    assert not data.travel_periods.any()
    assert read(tmp_path, MEAN, demand_waits="week", speed=40, **given).travel_periods.any()
    whole = read(tmp_path, MEAN, demand_waits="cycle", cycle=20)
    assert whole.mean.shape == (1, 3) and whole.calendar.gap_unit == "days of service"


def test_moments_by_period_are_added_up_or_are_the_blocks(tmp_path):
    days = f"site,day,mean,mad\n{MILL},Mon,10,1\n{MILL},Fri,20,2\n"
    data = read(tmp_path, days, demand_waits="week")
    assert (data.mean[:, 1].tolist(), data.mad[:, 1].tolist()) == ([30], [3])
    weeks = f"site,period,mean\n{MILL},Week 1,10\n{MILL},Week 2,20\n"
    data = read(tmp_path, weeks, demand_waits="week", weekdays="mon-wed")
    assert data.mean[:, 1].tolist() == [10, 20] and len(data.period_labels) == 6
