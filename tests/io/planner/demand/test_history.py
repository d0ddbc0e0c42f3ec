import datetime as dt

import numpy as np
import pytest

from support.planner_tables import (
    COUNTS,
    DAYS,
    HEADER,
    MONDAY,
    NAMES,
    ROWS,
    SAMPLES,
    SITES,
    history,
    mentions,
    problem,
    read,
    text,
)

WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
BY_DAY = list(zip(DAYS, COUNTS.tolist(), strict=True))
BY_SITE = list(zip(NAMES, COUNTS.T.tolist(), strict=True))
BY_WEEK = [(name, w, SAMPLES[w, :, n].tolist()) for n, name in enumerate(NAMES) for w in (0, 1)]
LAYOUTS = {
    "sites across": [["date", *NAMES], *([day, *counts] for day, counts in BY_DAY)],
    "sites across with extras": [
        ["Visits in February"],
        ["Weekday", "Date", *NAMES, "Total", "Notes"],
        *([f"{day:%a}", day, *counts, sum(counts), ""] for day, counts in BY_DAY),
        ["", "Total", 1, 2, 3, 6, ""],
    ],
    "sites across, empty corner": [["", *NAMES], *([day, *counts] for day, counts in BY_DAY)],
    "dates across": [["site", *DAYS], *([name, *counts] for name, counts in BY_SITE)],
    "dates across with extras": [
        ["Visits", "2022"],
        ["", "Area", *DAYS, "Total"],
        *([name, "north", *counts, sum(counts)] for name, counts in BY_SITE),
        ["Total", "", *COUNTS.sum(axis=1).tolist(), 0],
    ],
    "weekdays across": [["site", "week", *WEEK], *([n, w + 1, *c] for n, w, c in BY_WEEK)],
    "week starting": [["site", "week of", *WEEK], *([n, DAYS[7 * w], *c] for n, w, c in BY_WEEK)],
    "week ending": [
        ["site", "Week ending", *WEEK],
        *([n, DAYS[7 * w + 6], *c] for n, w, c in BY_WEEK),
    ],
    "week and weekday": [
        ["site", "week", "day", "count"],
        *([s, (d - MONDAY).days // 7 + 9, f"{d:%A}", c] for s, d, c in reversed(ROWS)),
    ],
    "weeks over new year": [
        ["site", "week", "day", "count"],
        *([s, 52 if d < DAYS[7] else 1, d.isoweekday(), c] for s, d, c in ROWS),
    ],
    "numbered days": [["site", "day", "count"], *([s, (d - MONDAY).days, c] for s, d, c in ROWS)],
    "dates in parts": [
        ["site", "Year", "Month", "Day", "weekday", "count"],
        *([s, d.year, f"{d:%b}", d.day, f"{d:%a}", c] for s, d, c in ROWS),
    ],
    "redundant columns": [
        ["id", "site", "year", "week", "weekday", "date", "count"],
        *([i, s, 2022, d.isocalendar()[1], f"{d:%a}", d, c] for i, (s, d, c) in enumerate(ROWS)),
    ],
}


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_samples(tmp_path, layout, as_workbook):
    rows = LAYOUTS[layout]
    data = read(tmp_path, {"Data": rows} if as_workbook else text(rows), cycle="week")
    np.testing.assert_array_equal(data.samples, SAMPLES)


@pytest.mark.parametrize(
    "names", [("Total", "NA", "None"), ("1", "5", "42"), ("44101", "44102", "44599"), "XYN"]
)
@pytest.mark.parametrize("layout", ["long", "sites across", "dates across"])
def test_names_that_look_like_something_else(tmp_path, names, layout):
    def renamed(rows):
        return text([dict(zip(NAMES, names, strict=True)).get(c, c) for c in row] for row in rows)

    sites = renamed(line.split(",") for line in SITES.splitlines())
    data = read(tmp_path, renamed(LAYOUTS.get(layout, [HEADER, *ROWS])), sites)
    assert (data.customer_names, data.warnings) == (tuple(names), [])
    np.testing.assert_array_equal(data.samples, SAMPLES)


def test_a_place_called_total_beside_a_row_of_totals(tmp_path):
    demand = history().replace("Mill Lane", "Total") + "Total,,32067\n"
    data = read(tmp_path, demand, SITES.replace("Mill Lane", "Total"))
    np.testing.assert_array_equal(data.samples, SAMPLES)


def test_several_count_columns_need_naming_and_are_added(tmp_path):
    demand = history([[s, d, c - 2, 2] for s, d, c in ROWS], ["site", "date", "A", '"B, new"'])
    assert "--count-columns" in problem(tmp_path, demand).remedy
    np.testing.assert_array_equal(
        read(tmp_path, demand, count_columns=["a", "B, new"]).samples, SAMPLES
    )
    assert (read(tmp_path, demand, count_columns="B, new").samples == 2).all()
    assert "no column 'C'" in problem(tmp_path, demand, count_columns="A,C").message


def test_a_log_of_visits_is_counted(tmp_path):
    rows = [["Mill Lane", f"{DAYS[d]} 09:{m:02d}", 14850] for d, m in [(0, 1), (0, 1), (1, 7)]]
    demand = history(rows, ["site", "arrived", "ZIP"])
    assert "--count-rows" in problem(tmp_path, demand).remedy
    data = read(tmp_path, demand, count_rows=True, cycle=1)
    assert data.samples[:, 0, 1].tolist() == [2, 1]


def test_duplicates_are_an_error_unless_summed(tmp_path):
    demand = history([*ROWS, ["MILL LANE", DAYS[1], 1000]])
    assert mentions([problem(tmp_path, demand)], "row 44", "2022-02-08 in row 17", "--duplicates")
    data = read(tmp_path, demand, duplicates="sum")
    assert data.samples[0, 1, 1] == SAMPLES[0, 1, 1] + 1000
    assert mentions(data.warnings, "1 duplicate")


def test_unlisted_sites_are_counted_and_near_misses_shown(tmp_path):
    extra = [["Harbour", DAYS[0], "n/a"], ["Harbour", DAYS[1], 1], ["Sao Bras", DAYS[0], 1]]
    data = read(tmp_path, history(ROWS + extra))
    np.testing.assert_array_equal(data.samples, SAMPLES)
    assert mentions(data.warnings, "3 rows of 2 names")
    assert mentions(data.warnings, "'Sao Bras' for 'São Brás'")


def test_no_name_in_common_is_an_error(tmp_path):
    found = problem(tmp_path, history([["Harbour", *row[1:]] for row in ROWS[:14]]))
    assert mentions([found], "'Harbour'", "'Mill Lane'", "--name-column")


def test_absent_days_and_sites_count_as_zero_with_warnings(tmp_path):
    data = read(tmp_path, history(ROWS[:3] + ROWS[5:28]))
    expected = SAMPLES.copy()
    expected[0, 3:5, 0] = expected[:, :, 2] = 0
    np.testing.assert_array_equal(data.samples, expected)
    assert mentions(data.warnings, "2 absent figures", "'São Brás' (2)")
    assert mentions(data.warnings, "no record for 1 demand point", "'00501'")


def test_a_day_absent_for_all_is_pointed_out_or_skipped(tmp_path):
    demand = history([row for row in ROWS if row[1] != DAYS[2]])
    data = read(tmp_path, demand)
    assert data.samples.shape == (2, 7, 3)
    assert not data.samples[0, 2].any()
    assert mentions(data.warnings, "any site on 1 day: 2022-02-09")
    skipped = read(tmp_path, demand, empty_days="skip")
    np.testing.assert_array_equal(skipped.samples, SAMPLES[1:])
    assert skipped.cycle_labels == ("2022-02-14",)


def test_partial_weeks_are_left_out(tmp_path):
    extra = [["Mill Lane", MONDAY + dt.timedelta(days), 10] for days in (-1, 14, 15)]
    data = read(tmp_path, history(ROWS + extra))
    np.testing.assert_array_equal(data.samples, SAMPLES)
    assert mentions(data.warnings, "3 records (demand 30) in partial cycles")
    assert read(tmp_path, history(ROWS + extra), week_start="sun").cycle_labels[0] == "2022-02-06"


def test_whole_weeks_keep_their_first_day(tmp_path):
    data = read(tmp_path, history([[s, d + dt.timedelta(2), c] for s, d, c in ROWS]))
    np.testing.assert_array_equal(data.samples, SAMPLES)
    assert data.period_labels[0] == "Wednesday"


def test_closed_weekends(tmp_path):
    weekdays = history([row for row in ROWS if row[1].weekday() < 5])
    for data in (read(tmp_path, weekdays), read(tmp_path, weekdays, cycle=5)):
        np.testing.assert_array_equal(data.samples, SAMPLES[:, :5])
        assert mentions(data.warnings, "Saturday or Sunday")
    chosen = read(tmp_path, weekdays="mon,thu-fri")
    np.testing.assert_array_equal(chosen.samples, SAMPLES[:, [0, 3, 4]])
    assert mentions(chosen.warnings, "24 records", "--weekdays")


def test_dates_asked_for_invent_no_history(tmp_path):
    data = read(tmp_path, start_date="2022-02-14", end_date="2022-12-31")
    np.testing.assert_array_equal(data.samples, SAMPLES[1:])
    assert mentions(data.warnings, "covers only 2022-02-14 to 2022-02-20")
    assert "2022-02-07 to 2022-02-20" in problem(tmp_path, start_date="2023-01-01").message
    assert "does not fill one cycle" in problem(tmp_path, end_date="2022-02-09").message


def test_cycles_of_a_day_or_some_periods(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, cycle="day").samples, COUNTS[:, None])
    data = read(tmp_path, cycle=4)
    np.testing.assert_array_equal(data.samples, COUNTS[:12].reshape(3, 4, 3))
    assert data.cycle_labels == ("2022-02-07", "2022-02-11", "2022-02-15")
    weekly = read(tmp_path, period="week", cycle=2)
    np.testing.assert_array_equal(weekly.samples, SAMPLES.sum(axis=1)[None])


@pytest.mark.parametrize(
    "dates",
    [
        ["2022-02-05", "2022-02-12", "2022-02-19", "2022-02-26"],
        ["2022-01", "2022-02", "2022-03", "2022-04"],
        ["2022-01-31", "2022-02-28", "2022-03-31", "2022-04-30"],
    ],
)
def test_weekly_and_monthly_figures_are_periods_of_their_own(tmp_path, dates):
    data = read(tmp_path, history([["00501", d, n] for n, d in enumerate(dates, 1)]), cycle=2)
    assert data.samples[..., 2].tolist() == [[1, 2], [3, 4]]


HOURS = (8, 10, 12)
SLOTS = [(NAMES[1], day, hour, 100 * d + hour) for d, day in enumerate(DAYS[:3]) for hour in HOURS]
HOURLY = history([[site, f"{day} {hour}:00", count] for site, day, hour, count in SLOTS])
BY_HOUR = [[8, 10, 12], [108, 110, 112], [208, 210, 212]]


@pytest.mark.parametrize(
    "demand",
    [
        HOURLY,
        history(SLOTS, ["site", "date", "hour", "count"]),
        history(
            [[s, d, f"{h}:00-{h + 2}:00", c] for s, d, h, c in SLOTS], [*HEADER[:2], "slot", "n"]
        ),
        history([[s, f"{d:%d %b %Y} {dt.time(h):%I:%M %p}", c] for s, d, h, c in SLOTS]),
        {"Data": [HEADER, *([s, dt.datetime.combine(d, dt.time(h)), c] for s, d, h, c in SLOTS)]},
        {"Data": [["site", "date", "time", "n"], *([s, d, dt.time(h), c] for s, d, h, c in SLOTS)]},
        text(
            [["site", "date", "8 am", "10 am", "12 pm"]]
            + [[NAMES[1], day, *counts] for day, counts in zip(DAYS, BY_HOUR, strict=False)]
        ),
    ],
    ids=range(7),
)
def test_periods_within_a_day(tmp_path, demand):
    data = read(tmp_path, demand, speed=40)
    assert data.samples[..., 1].tolist() == BY_HOUR
    assert data.period_labels == ("08:00-10:00", "10:00-12:00", "12:00-14:00")


def test_hours_outside_service_are_left_out(tmp_path):
    data = read(tmp_path, HOURLY, speed=40, hours="10-14", period="4h")
    assert data.samples[:, 0, 1].tolist() == [22, 222, 422]
    assert mentions(data.warnings, "3 records (demand 324)", "--hours")
    assert "whole number" in problem(tmp_path, HOURLY, hours="9-14", period="2h").message
    assert "no times of day" in problem(tmp_path, period="2h").message


def test_a_first_day_that_starts_late_is_a_partial_cycle(tmp_path):
    data = read(tmp_path, HOURLY.replace("Mill Lane,2022-02-07 8:00,8\n", ""), speed=40)
    assert data.samples[..., 1].tolist() == BY_HOUR[1:]


def test_named_shifts(tmp_path):
    rows = [
        [NAMES[1], d, shift, d.day + len(shift)] for d in DAYS[:2] for shift in ("PM", "Morning")
    ]
    demand = history(rows, ["site", "date", "shift", "count"])
    assert "--period" in problem(tmp_path, demand).remedy
    data = read(tmp_path, demand, period="4h", speed=40)
    assert data.period_labels == ("Morning", "PM")
    assert data.samples[..., 1].tolist() == [[14, 9], [15, 10]]


def test_an_absent_numbered_period_shifts_nothing(tmp_path):
    rows = [[NAMES[1], period, period] for period in (1, 2, 4, 5, 6)]
    data = read(tmp_path, history(rows, ["site", "period", "count"]), cycle=3)
    assert data.samples[..., 1].tolist() == [[1, 2, 0], [4, 5, 6]]


def test_weeks_of_several_years(tmp_path):
    weeks = [(2021, 52), (2022, 1), (2022, 2), (2021, 51)]
    rows = [[NAMES[1], year, week, week] for year, week in weeks]
    data = read(tmp_path, history(rows, ["site", "year", "week", "count"]))
    assert data.samples[:, 0, 1].tolist() == [51, 52, 1, 2]


def test_cycles_that_are_numbered_anew_each_year(tmp_path):
    header = ["site", "year", "cycle", "count"]
    rows = [[NAMES[1], *cycle, 1] for cycle in [(2023, 10), (2023, 5), (2022, 10)]]
    assert read(tmp_path, history(rows, header)).cycle_labels == ("2022, 10", "2023, 5", "2023, 10")
    assert "for 2023, 10 in row 2" in problem(tmp_path, history([*rows, rows[0]], header)).message


def test_a_season_and_its_cycle_are_not_taken_for_a_date(tmp_path):
    rows = [[NAMES[1], season, 5, 1] for season in ("2010-11", "2011-12")]
    data = read(tmp_path, history(rows, ["site", "year", "cycle", "count"]), cycle_column="cycle")
    assert data.cycle_labels == ("2010-11, 5", "2011-12, 5")
    assert data.calendar.sample_starts == (None, None)


def test_the_demand_may_use_the_codes_of_the_sites(tmp_path):
    sites = text(zip(["id", 7, 8, 9], SITES.splitlines(), strict=True))
    rows = [[NAMES.index(site) + 7, day, count] for site, day, count in ROWS]
    data = read(tmp_path, history(rows, ["site_id", "date", "count"]), sites)
    assert data.customer_names == tuple(NAMES)
    np.testing.assert_array_equal(data.samples, SAMPLES)


def test_two_columns_of_dates_need_the_option(tmp_path):
    rows = [[site, day, day + dt.timedelta(3), count] for site, day, count in ROWS]
    demand = history(rows, ["site", "day", "Report date", "count"])
    assert "--date-column" in problem(tmp_path, demand).remedy
    assert read(tmp_path, demand, date_column="day").cycle_labels[0] == "2022-02-07"


def test_a_waiting_time_hides_no_duplicate(tmp_path):
    rows = [[*row, f"1:{index:02d}"] for index, row in enumerate([*ROWS, ROWS[0]])]
    assert "Duplicate" in problem(tmp_path, history(rows, [*HEADER, "wait"])).message


def test_a_column_without_a_header_is_pointed_out(tmp_path):
    data = read(tmp_path, text(LAYOUTS["sites across"]).replace("Mill Lane", ""))
    np.testing.assert_array_equal(data.samples[..., ::2], SAMPLES[..., ::2])
    assert mentions(data.warnings, "1 column of numbers", "'#3'")


def test_a_running_total_is_pointed_out(tmp_path):
    rows = [[NAMES[0], MONDAY + dt.timedelta(days), 10 * days] for days in range(28)]
    assert mentions(read(tmp_path, history(rows)).warnings, "running total")
