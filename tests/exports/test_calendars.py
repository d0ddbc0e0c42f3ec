from datetime import UTC, date, datetime, timedelta

import pytest
import vobject

from mfrsp.cli.loading import load_case
from mfrsp.exports.calendars import make_calendars
from mfrsp.exports.files import find_dates
from mfrsp.io.planner import InputProblems
from support.timetables import FORTNIGHT, HOSTILE, WAITS, itinerary_of, write_places
from support.town import NAMES, mfrsp, succeed, write_round

MONDAY = date(2027, 3, 1)


def calendars(folder, routes=None, names=NAMES, **options):
    itinerary = itinerary_of(write_places(folder, names) | {"first_day": MONDAY} | options, routes)
    vehicles = [f"Vehicle {k + 1}" for k in range(len(itinerary.plan.routes))]
    return make_calendars(itinerary, find_dates(itinerary.case), vehicles), itinerary.plan.routes


def visits(content, days=70):
    """Every start, length and summary in the first days, as another library unrolls them."""
    found = []
    for event in vobject.readOne(content.decode(), validate=True).vevent_list:
        for start in event.getrruleset(addRDate=True):
            if start.date() >= MONDAY + timedelta(days):
                break
            found.append((start, event.dtend.value - event.dtstart.value, event.summary.value))
    return sorted(found)


def at(day, hour=0):
    return datetime(2027, 3, 1, hour) + timedelta(day)


@pytest.mark.parametrize("weeks", [1, 2, 3, 4])
@pytest.mark.parametrize("start", [0, 2, 5])
def test_stops_repeat_with_the_cycle_on_open_days_only(tmp_path, weeks, start):
    options = WAITS | {"cycle": f"{weeks}weeks", "weekdays": "mon,tue,thu,fri"}
    options |= {"first_day": MONDAY + timedelta(start), "last_day": "2027-04-29"}
    files, routes = calendars(
        tmp_path, closed_dates="2027-03-04, 2027-04-01..2027-04-05", **options
    )
    expected = []
    for day in range(start, 60):
        if day % 7 in (0, 1, 3, 4) and day not in (3, 31, 32, 35):
            # From a Saturday, week 1 is the week that follows.
            period = (day // 7 - (start == 5)) % weeks * 4 + (0, 1, 3, 4).index(day % 7)
            sites = enumerate(routes[:, period], 1)
            expected += [
                (at(day), timedelta(1), f"Vehicle {k}: {NAMES[s]}") for k, s in sites if s >= 0
            ]
    assert visits(files["all"]) == expected
    assert visits(files["vehicle-2"]) == [visit for visit in expected if "Vehicle 2" in visit[2]]
    uids = [event.uid.value for event in vobject.readOne(files["all"].decode()).vevent_list]
    assert len(set(uids)) == len(uids)


def test_several_stops_a_day_have_their_times_or_their_order(tmp_path):
    day = WAITS | {"cycle": "week", "weekdays": "tue", "stops_per_day": 4}
    routes, hours = [[0, 0, -1, 1], [-1] * 4], timedelta(hours=1)
    files, _ = calendars(tmp_path, routes, hours="16-24", closed_dates="2027-03-09", **day)
    assert list(files) == ["all", "vehicle-1"]
    assert visits(files["all"], 21) == [
        (at(day, hour), length * hours, f"Vehicle 1: {site}")
        for day in (1, 15)
        for hour, length, site in ((16, 4, "North"), (22, 2, "East"))
    ]
    summaries = [visit[2] for visit in visits(calendars(tmp_path, routes, **day)[0]["all"], 7)]
    assert summaries == ["Vehicle 1, stop 1 to stop 2: North", "Vehicle 1, stop 4: East"]


def test_a_stop_keeps_its_local_time_when_the_clocks_change(tmp_path):
    week = WAITS | {"cycle": "week", "weekdays": "mon", "hours": "9-12"}
    files, _ = calendars(
        tmp_path, [[0]], timezone="America/New_York", closed_dates="2027-03-22", **week
    )
    assert b"BEGIN:VTIMEZONE" in files["all"]
    starts = [start.astimezone(UTC).replace(tzinfo=None) for start, *_ in visits(files["all"], 29)]
    assert starts == [at(0, 14), at(7, 14), at(14, 13), at(28, 13)]


@pytest.mark.parametrize(
    ("options", "route", "days", "length"),
    [
        ({"cycle": 3}, [0, -1, -1], [0, 3, 6, 9, 12, 15, 18, 21], 1),
        ({"cycle": 3, "weekdays": "mon-fri"}, [0, -1, -1], [0, 3, 8, 11, 16, 21], 1),
        ({"cycle": "day", "weekdays": "sat"}, [0], [5, 12, 19], 1),
        ({"cycle": 2, "period": "week"}, [-1, 0], [7, 21], 7),
    ],
)
def test_other_cycles_follow_the_days_of_service(tmp_path, options, route, days, length):
    found = visits(calendars(tmp_path, [route], **options)[0]["all"], 22)
    assert [visit[:2] for visit in found] == [(at(day), timedelta(length)) for day in days]


def test_hostile_names_stay_text(tmp_path):
    title = "A, B\r\nBEGIN:VEVENT"
    files, _ = calendars(tmp_path, [[0, 1, 2, 3] + [-1] * 6], HOSTILE, title=title, **FORTNIGHT)
    calendar = vobject.readOne(files["all"].decode(), validate=True)
    assert tuple(event.location.value for event in calendar.vevent_list) == HOSTILE
    assert calendar.x_wr_calname.value == "A, B BEGIN:VEVENT"
    assert max(map(len, files["all"].split(b"\r\n"))) <= 75


def test_a_new_plan_takes_the_old_plans_calendars_away_and_nothing_else(tmp_path):
    values = write_round(tmp_path) | {"out": tmp_path / "out", "model": "sp"}
    quick = ("--no-backtest", "--no-fleet-curve", "--no-trade-offs")
    succeed("plan", *quick, first_day=MONDAY, **values)
    written = {path.name for path in tmp_path.glob("out/*.ics")}
    assert written == {"timetable-all.ics", "timetable-vehicle-1.ics"}
    (tmp_path / "out/timetable-vehicle-7.ics").write_text("my own")
    result = succeed("plan", *quick, last_day=MONDAY, **values)
    assert "--last-day: no effect without --first-day" in result.output
    assert [path.name for path in tmp_path.glob("out/*.ics")] == ["timetable-vehicle-7.ics"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cycle": 2, "period": "month"}, "cannot tell on which day 'Month 1' falls"),
        ({"cycle": 5, "period": "1h", "speed": 500}, "cannot tell on which day"),
        ({"last_day": "2027-01-01"}, "--first-day is after --last-day"),
        ({"closed_dates": "Easter"}, "--closed-dates"),
        ({"closed_dates": "2027-05-02..2027-05-01"}, "must run forwards"),
    ],
)
def test_dates_that_cannot_be_used_are_refused_before_planning(tmp_path, options, message):
    values = write_places(tmp_path) | options
    result = mfrsp("plan", first_day=MONDAY, out=tmp_path / "out", **values)
    assert result.exit_code == 2
    assert message in " ".join(result.output.split())
    assert not (tmp_path / "out").exists()


def test_periods_that_a_file_names_are_not_put_on_the_wrong_weekday(tmp_path):
    rows = [f"{site},{c},{p},5" for site in NAMES for c in (1, 2) for p in ("Mon AM", "Mon PM")]
    (tmp_path / "demand.csv").write_text("\n".join(["site,cycle,period,count", *rows]))
    with pytest.raises(InputProblems, match="cannot tell on which day 'Mon AM' falls"):
        calendars(tmp_path, demand=tmp_path / "demand.csv")


def test_a_cycle_without_weekdays_is_said_to_run_all_week(tmp_path):
    values = write_places(tmp_path) | {"first_day": MONDAY, "cycle": 3}
    assert "all seven weekdays" in " ".join(load_case(None, values, []).data.warnings)
    assert not load_case(None, values | {"weekdays": "mon-fri"}, []).data.warnings
