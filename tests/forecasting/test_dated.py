from datetime import datetime

import pytest

from mfrsp.forecasting import dated
from support.planner_tables import read


def forecast_arguments(monkeypatch, data):
    monkeypatch.setattr(dated, "forecast", lambda *_, **given: given)
    return dated.forecast_from(data, slice(None), 4, 0.0)


@pytest.mark.parametrize("header", ["date", "cycle"])
def test_cycles_with_dates_give_the_season_and_the_gaps(tmp_path, monkeypatch, header):
    rows = "".join(f"Mill Lane,2024-01-{day:02d},5\n" for day in (1, 8, 15, 29))
    options = {f"{header}_column": header, "empty_days": "skip"}
    data = read(tmp_path, f"site,{header},count\n{rows}", **options)
    assert data.calendar.sample_starts[-1] == datetime(2024, 1, 29)
    given = forecast_arguments(monkeypatch, data)
    assert (given["times"].tolist(), given["cycles_per_year"]) == ([0, 1, 2, 4], 365.25 / 7)


def test_numbered_cycles_have_neither(tmp_path, monkeypatch):
    data = read(tmp_path, "site,cycle,count\nMill Lane,1,5\nMill Lane,2,6\n")
    given = forecast_arguments(monkeypatch, data)
    assert (given["times"], given["cycles_per_year"]) == (None, None)
