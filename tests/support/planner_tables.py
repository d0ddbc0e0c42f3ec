"""Small planner's files, written on the spot, and ways to read them."""

import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from mfrsp.io.planner import InputProblems, ReadOptions, read_planner_files

NAMES = ["São Brás", "Mill Lane", "00501"]
SITES = "name,lat,lon\nSão Brás,40.41,-75.92\nMill Lane,40.33,-75.1\n00501,40.91,-75.7\n"
MONDAY = dt.date(2022, 2, 7)
DAYS = [MONDAY + dt.timedelta(days) for days in range(14)]
COUNTS = np.arange(42).reshape(14, 3) * 37 + 5
SAMPLES = COUNTS.reshape(2, 7, 3)
ROWS = [
    [name, day, int(COUNTS[d, n])] for n, name in enumerate(NAMES) for d, day in enumerate(DAYS)
]
HEADER = ["site", "date", "count"]


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def history(rows=ROWS, header=HEADER, delimiter=","):
    return text([header, *rows], delimiter)


def with_column(header, *cells, sites=SITES):
    rows = zip(sites.splitlines(), [header, *cells], strict=True)
    return "".join(f'{row},"{cell}"\n' for row, cell in rows)


def save(folder, stem, content):
    """Write text or bytes as CSV, and a dict of sheets or a workbook as xlsx."""
    if content is None or isinstance(content, Path):
        return content
    if isinstance(content, str | bytes):
        path = folder / f"{stem}.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    path = folder / f"{stem}.xlsx"
    (workbook(content) if isinstance(content, dict) else content).save(path)
    return path


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


HISTORY = history()


def read(folder, demand=HISTORY, sites=SITES, distances=None, travel_times=None, **options):
    files = {"demand": demand, "sites": sites, "distances": distances, "travel_times": travel_times}
    paths = {stem: save(folder, stem, content) for stem, content in files.items()}
    return read_planner_files(ReadOptions(**paths, **options))


def problems(folder, *arguments, **options):
    with pytest.raises(InputProblems) as caught:
        read(folder, *arguments, **options)
    return caught.value.problems


def problem(folder, *arguments, **options):
    (only,) = problems(folder, *arguments, **options)
    return only


def mentions(notes, *parts):
    """Say whether one of the notes holds all of the parts."""
    return any(all(part in str(note) for part in parts) for note in notes)
