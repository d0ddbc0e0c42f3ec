"""Figures that are not plain counts: running totals, repeats, and those of weeks and years."""

import datetime as dt

import numpy as np
import pytest

from support.planner_tables import MONDAY, NAMES, history, mentions, problems, read, text

DAYS = [MONDAY + dt.timedelta(day) for day in range(-1, 21)]
COUNTS = np.random.default_rng(1).integers(1, 30, (22, 3))


def laid_out(figures, layout, days=DAYS):
    if layout == "sites across":
        return text(
            [["date", *NAMES], *([day, *row] for day, row in zip(days, figures, strict=True))]
        )
    if layout == "dates across":
        return text(
            [["site", *days], *([n, *row] for n, row in zip(NAMES, figures.T, strict=True))]
        )
    rows = [[n, day, figures[d, k]] for d, day in enumerate(days) for k, n in enumerate(NAMES)]
    return history(rows[::-1])


def slipped(slip):
    totals = COUNTS.cumsum(axis=0) + 500
    if slip == "restart":
        totals[12:] = COUNTS[12:].cumsum(axis=0)
    elif slip:
        totals[9] = {"dropout": 0, "spike": 9000}[slip]
    return totals


@pytest.mark.parametrize("layout", ["long", "sites across", "dates across"])
@pytest.mark.parametrize("slip", [None, "dropout", "spike", "restart"])
def test_running_totals_are_noticed_and_give_their_counts(tmp_path, layout, slip):
    file = laid_out(slipped(slip), layout)
    assert mentions(read(tmp_path, file).warnings, "--cumulative")
    data = read(tmp_path, file, cumulative=True, start_date=MONDAY)
    counts = data.samples.reshape(21, 3)
    np.testing.assert_array_equal(counts.sum(axis=0), COUNTS[1:].sum(axis=0))
    np.testing.assert_array_equal(counts[10:], COUNTS[11:])
    assert not mentions(data.warnings, "counts as 0")


def test_a_lasting_correction_lowers_the_figures_before_it(tmp_path):
    totals = slipped(None)
    totals[10:] -= 60
    data = read(tmp_path, laid_out(totals, "long"), cumulative=True)
    assert (data.samples.min(), data.samples.sum()) == (0, (totals[-1] - totals[0]).sum())


def test_the_first_week_of_weekly_totals_is_left_out(tmp_path):
    weeks = [MONDAY + dt.timedelta(7 * week) for week in range(22)]
    data = read(tmp_path, laid_out(slipped(None), "long", weeks), cumulative=True)
    np.testing.assert_array_equal(data.samples[:, 0], COUNTS[1:])


def test_counts_are_not_taken_for_running_totals(tmp_path):
    file = laid_out(COUNTS + np.arange(22)[:, None], "long")
    assert not mentions(read(tmp_path, file).warnings, "--cumulative")
    assert mentions(problems(tmp_path, file, cumulative=True), "unlike a running total")


WEEKS = [(2023, 51), (2023, 52), *((2024, week) for week in range(1, 53))]


@pytest.mark.parametrize(
    ("year", "week", "options"),
    [
        ("Jahr", "KW", {}),
        ("Année", "Semaine", {}),
        ("έτος", "εβδομάδα", {"week_column": "εβδομάδα"}),
        ("έτος", "εβδομάδα", {"cycle_column": "εβδομάδα"}),
        ("έτος", "εβδομάδα", {"period_column": "εβδομάδα", "year_column": "έτος"}),
        ("年", "週", {"year_column": "年", "week_column": "週"}),
    ],
)
def test_weeks_of_two_years_stay_apart(tmp_path, year, week, options):
    rows = [[*when, "Mill Lane", k % 7] for k, when in enumerate(WEEKS)]
    data = read(tmp_path, history(rows[::-1], [year, week, "site", "n"]), **options)
    first = 2 * ("period_column" in options)
    assert data.samples[..., 1].ravel().tolist() == [k % 7 for k in range(first, 54)]


def test_dates_a_year_apart_are_years(tmp_path):
    data = read(tmp_path, laid_out(COUNTS[:3], "long", [f"202{k}-06-30" for k in range(3)]))
    np.testing.assert_array_equal(data.samples[:, 0], COUNTS[:3])
    assert mentions(data.warnings, "YEAR")


@pytest.mark.parametrize(
    ("parts", "duplicates"),
    [([("0-17", 2), ("18+", 3), ("All ages", 5)], "sum"), ([("18+", 5), ("18+", 5)], "first")],
)
def test_the_remedy_for_duplicates_counts_nobody_twice(tmp_path, parts, duplicates):
    rows = [["Mill Lane", day, *part] for day in DAYS[1:8] for part in parts]
    file = history(rows, ["site", "date", "age", "count"])
    assert mentions(problems(tmp_path, file), f"--duplicates {duplicates}")
    assert read(tmp_path, file, duplicates=duplicates).samples.sum() == 35


@pytest.mark.parametrize(
    "header",
    [
        "site,Doses,,Tests,\n,all,new,all,new",
        ",Doses,,Tests,\nsite,all,new,all,new",
        "Report\n\nsite,Doses,Doses,Tests,Tests\nsite,all,new,all,new",
    ],
)
@pytest.mark.parametrize("column", ["Tests new", "#5"])
def test_a_header_may_take_two_rows(tmp_path, header, column):
    file = f"{header}\n" + text([name, 90, 1, 80, k + 2] for k, name in enumerate(NAMES))
    assert read(tmp_path, file, mean_column=column).mean.tolist() == [[2, 3, 4]]


def test_neither_row_of_such_a_header_need_be_full(tmp_path):
    file = "Land,Kreis,Doses,,Tests,\n,,all,new,all,new\n"
    file += text(["X", name, 90, 1, 80, k + 2] for k, name in enumerate(NAMES))
    assert read(tmp_path, file, mean_column="Tests new").mean.tolist() == [[2, 3, 4]]


@pytest.mark.parametrize("file", ["site,2022,2023\nMill Lane,5,6", "site,annual mean\nMill Lane,5"])
def test_headers_tell_of_years(tmp_path, file):
    assert mentions(read(tmp_path, file).warnings, "YEAR")


def test_whole_numbers_without_a_header_are_named_by_place(tmp_path):
    file = text([name, k + 2] for k, name in enumerate(NAMES))
    assert mentions(problems(tmp_path, file), "header row is missing", "'#2'", "--mean-column")
    assert read(tmp_path, file, mean_column="#2").mean.tolist() == [[2, 3, 4]]
