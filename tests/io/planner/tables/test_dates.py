import datetime as dt

import numpy as np
import pytest

from support.planner_tables import (
    HEADER,
    MONDAY,
    ROWS,
    SAMPLES,
    history,
    mentions,
    problem,
    problems,
    read,
)


def dated(pattern, rows=ROWS):
    return history([[site, f'"{day:{pattern}}"', count] for site, day, count in rows])


@pytest.mark.parametrize(
    "pattern",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%Y/%m/%d", "%Y%m%d", "%G-W%V-%u"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %B %dth %Y", "%d. Februar %Y", "%d févr. %Y"),
        *("%Y年%m月%d日", "%m/%d/%Y 12:00:00 AM", "%Y-%m-%dT00:00:00.000Z", "%Y-%m-%d 17:30"),
    ],
)
def test_spellings_of_dates(tmp_path, pattern):
    data = read(tmp_path, dated(pattern))
    np.testing.assert_array_equal(data.samples, SAMPLES)
    assert data.cycle_labels == ("2022-02-07", "2022-02-14")


def test_serial_numbers(tmp_path):
    rows = [[site, 44599 + (day - MONDAY).days, count] for site, day, count in ROWS]
    assert read(tmp_path, history(rows)).cycle_labels == ("2022-02-07", "2022-02-14")


def test_an_open_order_needs_the_option(tmp_path):
    demand = dated("%d/%m/%Y", [row for row in ROWS if row[1].day <= 12])
    found = problem(tmp_path, demand, cycle="day")
    assert mentions([found], "'07/02/2022'", "dmy for 07 February", "mdy for 02 July")
    assert read(tmp_path, demand, cycle="day", date_order="dmy").cycle_labels[0] == "2022-02-07"


def test_a_two_digit_year_in_front_is_not_taken_for_a_day(tmp_path):
    assert "--date-order ymd" in problem(tmp_path, dated("%y/%m/%d")).remedy
    assert read(tmp_path, dated("%y/%m/%d"), date_order="ymd").cycle_labels[0] == "2022-02-07"


def test_mixed_orders_and_a_wrong_option_are_refused(tmp_path):
    mixed = dated("%d/%m/%Y").replace("20/02/2022", "02/20/2022", 1)
    assert problem(tmp_path, mixed).row == 15
    assert mentions(problems(tmp_path, dated("%d/%m/%Y"), date_order="mdy"), "'13/02/2022'")


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    rows = [
        [site, dt.date(2022, day.day, 2) if day.day <= 12 else f"{day:%d/%m/%Y}", count]
        for site, day, count in ROWS
    ]
    assert "swapped" in problem(tmp_path, {"Data": [HEADER, *rows]}).message


@pytest.mark.parametrize("cell", ["2022-02-30", "7 Feb", "soon", "", "2202-02-08"])
def test_a_bad_date_is_named_by_its_row(tmp_path, cell):
    assert problem(tmp_path, history().replace("2022-02-08", cell, 1)).row == 3


def test_utc_becomes_local_time_only_with_a_zone(tmp_path):
    demand = "site,time,count\nMill Lane,2022-02-08T02:00:00Z,4\nMill Lane,2022-02-08T15:00Z,5\n"
    as_written = read(tmp_path, demand, cycle="day", period="day")
    assert as_written.samples[:, 0, 1].tolist() == [9]
    assert mentions(as_written.warnings, "UTC", "--timezone")
    local = read(tmp_path, demand, cycle="day", period="day", timezone="America/New_York")
    assert local.samples[:, 0, 1].tolist() == [4, 5]
    assert local.cycle_labels == ("2022-02-07", "2022-02-08")


def test_the_hour_that_autumn_repeats_is_no_duplicate(tmp_path):
    rows = [["Mill Lane", f"2022-11-06T01:00-0{hours}:00", hours] for hours in (4, 5)]
    assert read(tmp_path, history(rows), cycle="day", period="1h").samples.sum() == 9


def test_a_date_written_as_midnight_utc_keeps_its_day(tmp_path):
    data = read(tmp_path, dated("%Y-%m-%dT00:00:00Z"), timezone="America/New_York")
    assert data.cycle_labels[0] == "2022-02-07"
