from dataclasses import replace
from datetime import date

import pytest

from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, MONTH, WEEK, Hours
from mfrsp.calendar.cycle import clock_slots, stop_slots
from mfrsp.calendar.when import When, parse_when

SUNDAY_AND_THURSDAY = Calendar.regular(4, week=(6, 3))
TIMED = SUNDAY_AND_THURSDAY.divided(clock_slots(Hours(540, 960), 240), 240)
UNTIMED = SUNDAY_AND_THURSDAY.divided(stop_slots(2), None)
CALENDARS = [
    SUNDAY_AND_THURSDAY,
    TIMED,
    UNTIMED,
    Calendar.regular(3),
    Calendar.regular(1).divided(stop_slots(3), None),
    Calendar.regular(2, WEEK),
    Calendar.regular(2, MONTH),
    Calendar.named(["Mon AM", "Mon PM", "Tue AM"]),
    Calendar.named(["08:00", "late"], 240),
]


@pytest.mark.parametrize("calendar", CALENDARS)
def test_each_label_says_what_its_typed_fields_do(calendar):
    for number, period in enumerate(calendar.periods):
        assert parse_when(period.label) == period.when
        assert calendar.locate(period.when) == divmod(number, calendar.periods_per_day)


def test_days_know_their_week_weekday_and_offset():
    assert TIMED.days[3] == ("week 2, Thursday", 1, 3, 17)
    assert (TIMED.weeks, TIMED.days_per_week, TIMED.dates) == (2, 2, (6, 10, 13, 17, 20))
    assert Calendar.regular(3, week=(0, 3)).dates is None


def test_a_time_finds_the_slot_that_holds_it():
    assert TIMED.locate(When(week=1, weekday=6, second=14 * 3600)) == (2, 1)
    assert UNTIMED.locate(When(week=1, weekday=6, second=14 * 3600)) == (2, None)
    for text in ("week 2 Sun 8:00", "week 2 Sun", "Sun 9:00", "week 3 Sun 9:00", "week 1 Mon 9:00"):
        assert TIMED.locate(parse_when(text)) is None


def test_closing_time_cuts_the_last_slot_short():
    assert replace(TIMED, hours=Hours(540, 960)).slot_hours == [(540, 780), (780, 960)]
    assert Calendar.named(["8:00", "1 pm"], 120).slot_hours == [(480, 600), (780, 900)]
    assert UNTIMED.slot_hours is SUNDAY_AND_THURSDAY.slot_hours is None


def test_the_periods_tell_what_a_cycle_is_called():
    assert Calendar.named(["Monday", "Tuesday"]).implied_noun == "week"
    assert Calendar.regular(1).divided(clock_slots(Hours(0, DAY), 60), 60).implied_noun == "day"
    assert Calendar.named(["Workday", "Holiday"]).implied_noun == TIMED.implied_noun == "cycle"


def test_only_known_days_fall_on_dates():
    monday = date(2027, 3, 1)
    dates = SUNDAY_AND_THURSDAY.starting(monday, range(7))
    assert ([firsts[0].day for firsts in dates.firsts], dates.every) == ([14, 4, 7, 11], 14)
    assert Calendar.named(["Mon AM", "Mon PM"]).starting(monday, range(7)) is None
