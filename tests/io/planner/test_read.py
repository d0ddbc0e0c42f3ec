import contextlib
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfrsp import InputError
from mfrsp.io.planner import InputProblems
from support.planner_tables import (
    DAYS,
    HEADER,
    NAMES,
    ROWS,
    SAMPLES,
    SITES,
    history,
    mentions,
    problems,
    read,
    text,
)

ROOT = Path(__file__).parents[3]
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is absent")


@needs_shared
def test_the_portal_export_gives_the_prepared_history(tmp_path):
    folder = SHARED / "pa_vaccinations"
    prepared = read(tmp_path, folder / "demand.csv", folder / "sites.csv", cycle="week")
    counts = np.loadtxt(folder / "demand.csv", delimiter=",", skiprows=1, usecols=2)
    np.testing.assert_array_equal(prepared.samples, counts.reshape(20, 26, 7).transpose(1, 2, 0))
    assert not prepared.warnings
    assert not prepared.travel_periods.any()

    export = folder / "portal_export.csv"
    doses = export.read_text().partition("\n")[0].split(",", 2)[2]
    dates = {"start_date": "2022-02-07", "end_date": "2022-08-07"}
    exported = read(tmp_path, export, folder / "sites.csv", count_columns=doses, **dates)
    np.testing.assert_array_equal(exported.samples, prepared.samples)
    assert not mentions(exported.warnings, "misspelt")


@needs_shared
def test_the_food_pantry_file_gives_moments(tmp_path):
    data = read(tmp_path, None, SHARED / "food_pantry" / "stops.csv")
    assert data.demand().mean.shape == (1, 70)
    np.testing.assert_allclose(data.upper, data.mean + 3 * data.mad)
    assert mentions(data.assumptions, "'Average Demand per Visit'", "'StDev(Demand per Visit)'")


def test_the_faults_of_all_files_come_in_one_list(tmp_path):
    rows = [[NAMES[0], "never", 1], [NAMES[0], DAYS[1], -1], *ROWS[2:], ROWS[-1]]
    found = problems(tmp_path, history(rows), SITES.replace("40.33", "140.33"))
    assert [(Path(p.file).name, p.row, p.column) for p in found] == [
        ("sites.csv", 3, "lat"),
        ("demand.csv", 2, "date"),
        ("demand.csv", 3, "count"),
        ("demand.csv", 44, None),
    ]
    assert all(p.remedy for p in found)
    assert pickle.loads(pickle.dumps(InputProblems(found))).problems == found


def test_demand_is_checked_even_without_sites_and_like_faults_are_counted(tmp_path):
    found = problems(tmp_path, history([[*row[:2], "x"] for row in ROWS]), "")
    assert len(found) == 7
    assert "37 more times" in found[-1].message


def test_demand_of_some_cycles_knows_nothing_of_the_others(tmp_path):
    data = read(tmp_path)
    demand = data.demand(margin=0.5, cycles=slice(1))
    np.testing.assert_array_equal(demand.upper, 1.5 * SAMPLES[0])
    np.testing.assert_array_equal(demand.lower, 0.5 * SAMPLES[0])
    with pytest.raises(InputError, match="margin is -1"):
        data.demand(margin=-1)


TABLES = {
    "sites": [[line.split(",") for line in SITES.splitlines()]],
    "demand": [
        [HEADER, *ROWS[:8]],
        [["date", *NAMES], *([f"{day} {hour}:00", 1, 2, 3] for day in DAYS[:2] for hour in (8, 9))],
        [["site", *DAYS[:7]], [NAMES[0], *range(7)]],
        [["site", "week", "Mon", "Tue"], [NAMES[0], 1, 2, 3], [NAMES[0], 2, 2, 3]],
        [["site", "period", "mean", "sd"], [NAMES[0], 1, 5, 1], [NAMES[1], 2, 5, 1]],
    ],
    "distances": [None, [["", *NAMES], *([name, 1, 2, 3] for name in NAMES)]],
}
CELLS = ["", "Total", "-1", "1.234", "1e300", "²", "03/04/2022", "8:00", "Mon", "date", '"', *NAMES]
OPTIONS = {
    "cycle": ["day", "week", "2weeks", 2],
    "demand_waits": ["day", "week", "cycle"],
    "visit_log": [True],
    "depot": ["Mill Lane", "40,-75"],
    "max_gap": [3, "lat"],
    "open_days": ["mon"],
    "period": ["1h", "day", "week", "month"],
    "hours": ["8-10"],
    "weekdays": ["sat"],
    "speed": [30],
    "empty_days": ["skip"],
    "duplicates": ["sum"],
    "count_rows": [True],
}


@st.composite
def damaged_files(draw):
    tables = {name: draw(st.sampled_from(choices)) for name, choices in TABLES.items()}
    tables = {name: [list(row) for row in rows] for name, rows in tables.items() if rows}
    for _ in range(draw(st.integers(0, 3))):
        row = draw(st.sampled_from(tables[draw(st.sampled_from(list(tables)))]))
        row[draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from(CELLS))
    options = {name: st.sampled_from(values) for name, values in OPTIONS.items()}
    chosen = draw(st.lists(st.sampled_from(list(options)), max_size=3))
    return {name: text(rows) for name, rows in tables.items()} | {
        n: draw(options[n]) for n in chosen
    }


@settings(max_examples=200)
@given(damaged_files())
def test_damaged_files_give_problems_or_a_valid_instance(tmp_path, files):
    with contextlib.suppress(InputProblems):
        data = read(tmp_path, **files)
        instance = data.instance(capacity=1, fixed_cost=1, assignment_cost=1, shortage_cost=1)
        blocks, customers = data.demand().mean.shape
        assert blocks * instance.waiting_periods == len(set(data.period_labels))
        assert customers == instance.num_customers
        instance.require_periods(len(data.period_labels))
