import codecs
import datetime as dt
import gzip

import numpy as np
import pandas as pd
import pytest

from mfrsp.io.planner import limits
from support.planner_tables import (
    HEADER,
    NAMES,
    ROWS,
    SAMPLES,
    SITES,
    history,
    mentions,
    problem,
    problems,
    read,
    text,
    workbook,
)

CLEAN = history()
SITE_ROWS = [line.split(",") for line in SITES.splitlines()]
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": CLEAN.encode("cp1252"),
    "Mac code page": CLEAN.encode("mac_roman"),
    "one stray byte": CLEAN.encode().replace("ã".encode(), b"\xe3", 1),
    "gzip": gzip.compress(CLEAN.encode()),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "semicolons": history(delimiter=";"),
    "bars": history(delimiter="|"),
    "declared separator": "sep=;\n" + history(delimiter=";"),
    "spaces": history(delimiter=" , "),
    "quotes and spaces": text([[f'"{cell}" ' for cell in row] for row in [HEADER, *ROWS]]),
    "title": "Visits, by site, 2022\nDate:,2023-01-01\n\n" + CLEAN,
    "title with commas above semicolons": "a, b, c\nd, e, f\n" + history(delimiter=";"),
    "blank rows": CLEAN.replace("\nMill", "\n\n,,\nMill"),
    "totals": CLEAN + "Total,,32067\n",
    "unlabelled totals": CLEAN + ",,32067\n",
    "subtotals": CLEAN + "Mill Lane Total,,1\nMill Lane,Total,1\n",
    "footnote": CLEAN + "\nFigures are provisional\nSource: office\n",
    "header twice": history(ROWS[:20]) + history(ROWS[20:]),
    "units": history([["", "yyyy-mm-dd", "(people)"], *ROWS]),
    "capitals": CLEAN.upper(),
    "synonyms": history(header=["Location Name", "Service_Date", "No. of Clients"]),
    "unknown headers": history(header=["Wo", "Wann", "Wieviel"]),
    "columns reversed": text([row[::-1] for row in [HEADER, *ROWS]]),
    "index column": history([[i, *row] for i, row in enumerate(ROWS)], ["", *HEADER]),
    "leading zeros lost": CLEAN.replace("00501", "501"),
    "leading zeros guarded": CLEAN.replace("00501", '"=""00501"""'),
    "decomposed accents": CLEAN.replace("ã", "a\u0303").replace("Mill ", "Mill\u00a0"),
    "workbook": {"Sheet1": [HEADER, *ROWS]},
    "workbook with notes": {"Notes": [["Read me"]], "Data": [["Visits"], [], HEADER, *ROWS]},
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_clean_result(tmp_path, form):
    data = read(tmp_path, SAVED_AS[form])
    assert data.customer_names == tuple(NAMES)
    np.testing.assert_array_equal(data.samples, SAMPLES)


def test_a_clean_file_has_no_warning_and_a_dropped_row_has_one(tmp_path):
    assert read(tmp_path).warnings == []
    assert read(tmp_path, SAVED_AS["totals"]).warnings == [
        "demand.csv: left out 1 row of totals (row 44)."
    ]


@pytest.mark.parametrize(
    ("name", "page"), [("Нижний Новгород", "cp1251"), ("Łódź", "cp1250"), ("東京都", "cp932")]
)
def test_listed_names_or_the_option_settle_a_code_page(tmp_path, name, page):
    sites, demand = SITES.replace("São Brás", name), CLEAN.replace("São Brás", name).encode(page)
    guessed = read(tmp_path, demand, sites)
    np.testing.assert_array_equal(guessed.samples, SAMPLES)
    assert mentions(guessed.warnings, page, name, "--encoding")
    told = read(tmp_path, demand, sites.encode(page), encoding=page)
    assert (told.site_names[0], told.warnings) == (name, [])


@pytest.mark.parametrize("dates", ["date", "timestamp", "zoned", "index"])
def test_parquet(tmp_path, dates):
    frame = pd.DataFrame(ROWS, columns=HEADER).astype({"site": "category", "count": "float32"})
    if dates != "date":
        frame["date"] = pd.to_datetime(frame["date"])
    if dates == "zoned":
        frame["date"] = frame["date"].dt.tz_localize("Asia/Tokyo")
    (frame.set_index("date") if dates == "index" else frame).to_parquet(tmp_path / "d.parquet")
    data = read(tmp_path, tmp_path / "d.parquet")
    np.testing.assert_array_equal(data.samples, SAMPLES)
    assert data.cycle_labels == ("2022-02-07", "2022-02-14")


def test_one_workbook_holds_sites_and_demand(tmp_path):
    data = read(tmp_path, None, {"A": [HEADER, *ROWS], "B": SITE_ROWS})
    np.testing.assert_array_equal(data.samples, SAMPLES)


def test_several_sheets_of_demand_are_chosen_or_joined(tmp_path):
    cut = dt.date(2022, 2, 14)
    sheets = {
        "First": [HEADER, *(row for row in ROWS if row[1] < cut)],
        "Second": [HEADER, *(row for row in ROWS if row[1] >= cut)],
    }
    assert mentions([problem(tmp_path, sheets)], "'First', 'Second'", "--demand-sheet")
    assert mentions([problem(tmp_path, sheets, demand_sheet="Third")], "no sheet 'Third'")
    np.testing.assert_array_equal(
        read(tmp_path, sheets, demand_sheet="second").samples, SAMPLES[1:]
    )
    np.testing.assert_array_equal(read(tmp_path, sheets, demand_sheet="all").samples, SAMPLES)


def test_a_sheet_for_each_site(tmp_path):
    sheets = {name: [HEADER[1:], *(row[1:] for row in ROWS if row[0] == name)] for name in NAMES}
    np.testing.assert_array_equal(read(tmp_path, sheets, demand_sheet="all").samples, SAMPLES)


def test_a_name_merged_over_its_rows(tmp_path):
    book = workbook({"Data": [HEADER, *ROWS]})
    for top in (2, 16, 30):
        book["Data"].merge_cells(f"A{top}:A{top + 13}")
    np.testing.assert_array_equal(read(tmp_path, book).samples, SAMPLES)


@pytest.mark.parametrize(
    ("value", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "never calculated"), (True, "True")]
)
def test_a_failed_cell_is_not_taken_for_a_number(tmp_path, value, shown):
    book = workbook({"Data": [HEADER, *ROWS]})
    book["Data"]["C4"], book["Data"]["C5"] = 1, value
    found = problem(tmp_path, book)
    assert (found.row, found.column) == (5, "count")
    assert shown in found.message


def test_a_stray_cell_far_away_is_refused_before_it_is_loaded(tmp_path):
    book = workbook({"Data": [HEADER, *ROWS]})
    book["Data"]["XFD1000000"] = "x"
    assert mentions([problem(tmp_path, book)], "16,384 columns", "limit")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "nothing in it"),
        ("site,date,count\n", "no rows of data"),
        (text(ROWS[:1]), "no rows of data"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (gzip.compress(CLEAN.encode())[:50], "damaged"),
        (bytes(range(256)), "not a text file"),
        ("<html><table></table></html>", "web page"),
        (CLEAN.replace("Mill", '"Mill', 1), "row 16: A quotation mark"),
        (CLEAN.replace(",1300\n", ",1,300\n"), "row 41: The row has more cells"),
    ],
    ids=range(11),
)
def test_an_unreadable_file_is_refused_with_its_cause(tmp_path, content, cause):
    assert cause in str(problem(tmp_path, content))


def test_missing_files_are_all_named(tmp_path):
    found = problems(tmp_path, tmp_path / "nowhere.csv", tmp_path)
    assert [p.message for p in found] == ["This is a folder.", "There is no such file."]


@pytest.mark.parametrize(
    ("limit", "value", "unit"),
    [
        ("FILE_BYTES", 500, "bytes"),
        ("ROWS", 10, "rows"),
        ("CELLS", 50, "cells"),
        ("PLACES", 2, "places"),
        ("PERIODS", 6, "periods"),
        ("DEMAND_VALUES", 41, "figures"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, unit):
    monkeypatch.setattr(limits, limit, value)
    assert mentions([problem(tmp_path)], unit, f"the limit is {value}.")
