import subprocess
import sys
from datetime import date

import pytest

from mfrsp.calendar.clock import is_clock, parse_clock, parse_hours, parse_period
from mfrsp.calendar.names import long_date, parse_weekdays
from mfrsp.calendar.repeats import CycleLength, parse_cycle, weeks_between
from mfrsp.calendar.when import When, parse_when


def test_the_calendar_loads_no_heavy_library():
    code = (
        "import sys, mfrsp.calendar.dates, mfrsp.calendar.repeats;"
        "print(*{'numpy', 'pandas', 'pydantic', 'mfrsp.io'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("8-18", "08:00-18:00"),
        ("8.30 \u2013 17.15", "08:30-17:15"),
        ("8h30 to 17h00", "08:30-17:00"),
        ("9 a.m. - 12 p.m.", "09:00-12:00"),
        ("1-5pm", "13:00-17:00"),
        ("1am-5pm", "01:00-17:00"),
        ("9-5pm", "09:00-17:00"),
        ("11-1 pm", "11:00-13:00"),
        ("0-5pm", "00:00-17:00"),
        ("13:00pm-17:00pm", "13:00-17:00"),
        ("16-24", "16:00-24:00"),
        ("4pm-12am", "16:00-24:00"),
    ],
)
def test_an_option_and_a_file_read_a_span_alike(text, label):
    hours = parse_hours(text)
    assert hours.label == label
    assert parse_clock(text) == 60 * hours.opens


@pytest.mark.parametrize("text", ["9", "17-9", "9-25", "9-13am", "9:60-17", "all day"])
def test_what_is_no_span_within_a_day(text):
    with pytest.raises(ValueError, match="write it as 08:00-18:00"):
        parse_hours(text)


def test_a_number_is_not_taken_for_a_time_by_its_look():
    assert all(map(is_clock, ["9:30", "2 pm", "22:00-02:00", "09:30:15.5"]))
    assert not any(map(is_clock, ["14", "9.30", "1.50-2.50", "24:00"]))


def test_durations():
    texts = ["Hourly", "1.5 h", "30m", "1d", "week"]
    assert [*map(parse_period, texts)] == [60, 90, 30, 1440, 10_080]
    with pytest.raises(ValueError, match="not a period"):
        parse_period("30s")


@pytest.mark.parametrize(
    ("text", "length", "written"),
    [
        ("daily", CycleLength(), "day"),
        ("1 wk", CycleLength(weeks=1), "week"),
        ("Fortnightly", CycleLength(weeks=2), "2 weeks"),
        ("14", CycleLength(periods=14), "14"),
    ],
)
def test_cycles(text, length, written):
    assert parse_cycle(text) == parse_cycle(written) == length
    assert str(length) == written


@pytest.mark.parametrize(
    ("text", "weeks"),
    [
        ("RRULE:FREQ=WEEKLY;BYDAY=MO", 1),
        ("FREQ=WEEKLY;INTERVAL=12", 12),
        ("Every four weeks", 4),
        ("Bi-weekly", 2),
        ("FREQ=MONTHLY;INTERVAL=3", 0),
        ("term time", 0),
    ],
)
def test_frequencies(text, weeks):
    assert weeks_between(text) == weeks


def test_names_of_days():
    assert parse_weekdays("Sat to Mon and Wed.") == (0, 2, 5, 6)
    assert long_date(date(2027, 3, 1)) == "Monday 1 March 2027"


@pytest.mark.parametrize(
    ("text", "when"),
    [
        ("week 2, Tue 9:00", When(week=1, weekday=1, second=9 * 3600)),
        ("2nd Tuesday", When(week=1, weekday=1)),
        ("Day 3, stop 2", When(day=2, stop=1)),
        ("Mon AM", When(weekday=0, words="am")),
        ("", When()),
    ],
)
def test_the_parts_of_a_name(text, when):
    assert parse_when(text) == when


def test_two_names_join_unless_they_contradict_each_other():
    assert When(week=1).joined(When(week=1, weekday=0)) == When(week=1, weekday=0)
    assert When(week=0).joined(When(week=1, weekday=0)) is None
