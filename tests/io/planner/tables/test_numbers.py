import numpy as np
import pytest

from support.planner_tables import HEADER, ROWS, SAMPLES, history, mentions, problem, read


def spelt(spell, delimiter):
    rows = [[site, day, f'"{spell(count)}"'] for site, day, count in ROWS]
    return history(rows, delimiter=delimiter)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "spell",
    [
        "{:,}".format,
        "{:,.2f}".format,
        "{:.3E}".format,
        lambda n: f"{n:.1f}".replace(".", ","),
        lambda n: f"{n:_.2f}".replace(".", ",").replace("_", "."),
        lambda n: f"{n:_}".replace("_", "\u202f"),
        lambda n: f"{n:_}".replace("_", "\u2019"),
    ],
)
def test_spellings_of_counts(tmp_path, spell, delimiter):
    np.testing.assert_array_equal(read(tmp_path, spelt(spell, delimiter)).samples, SAMPLES)


def test_points_among_whole_counts_are_thousands_and_that_is_said(tmp_path):
    data = read(tmp_path, spelt(lambda n: f"{n:_}".replace("_", "."), ";"))
    np.testing.assert_array_equal(data.samples, SAMPLES)
    assert mentions(data.assumptions, "'1.004' is read as 1004")


def test_an_unclear_number_needs_the_option(tmp_path):
    moments = "site;mean;sd\nMill Lane;1.250;1.100\n"
    found = problem(tmp_path, moments)
    assert mentions([found], "row 2", "--decimal point", "--decimal comma")
    assert read(tmp_path, moments, decimal="comma").mean[0, 1] == 1250
    assert read(tmp_path, moments, decimal=".").mean[0, 1] == 1.25


def test_a_number_stored_as_such_is_never_unclear(tmp_path):
    sheet = {"Data": [["site", "mean", "sd"], ["Mill Lane", 1.125, 1]]}
    assert read(tmp_path, sheet, decimal="comma").mean[0, 1] == 1.125


@pytest.mark.parametrize("cell", ["-3", "about 5", "NaN", "inf", "1e999", "<5", "5%", "1.2.3"])
def test_a_bad_count_is_named(tmp_path, cell):
    found = problem(tmp_path, history([*ROWS[:3], [*ROWS[3][:2], cell], *ROWS[4:]]))
    assert (found.row, found.column) == (5, HEADER[2])
    assert cell in found.message


@pytest.mark.parametrize("cell", ["", "-", "Closed", "<5"])
def test_an_empty_count_is_zero_with_a_warning(tmp_path, cell):
    data = read(tmp_path, history([[*ROWS[0][:2], cell], *ROWS[1:]]), missing_values="closed,<5")
    assert data.samples[0, 0, 0] == 0
    assert mentions(data.warnings, "1 empty cell", "row 2")
