import datetime as dt

import numpy as np
import pytest

from support.planner_tables import NAMES, SAMPLES, history, mentions, problem, read, text

KM = [[0, 10, 45], [12, 0, 80], [45, 75, 0]]
WIDE = [["", *NAMES], *([name, *row] for name, row in zip(NAMES, KM, strict=True))]
PAIRS = [[a, b, KM[i][j]] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES) if i != j]
HOURLY = history([[NAMES[0], f"2022-02-07 {hour}:00", 1] for hour in (8, 9, 10)])


@pytest.mark.parametrize("sites", [{}, {"sites": None}, {"sites": text([["name"], *zip(NAMES)])}])
@pytest.mark.parametrize(
    "matrix",
    [
        text(WIDE),
        "Road distances\n\n" + text([["From / to", *NAMES], *WIDE[1:]], ";").replace(";0;", ";-;"),
        text([[row[0], *row[:0:-1]] for row in WIDE]),
        {"Notes": [["Measured in May"]], "Roads": WIDE},
        text([["from", "to", "km"], *PAIRS]),
        text(
            [["Destination", "Origin", "minutes", "distance"], *([b, a, 1, d] for a, b, d in PAIRS)]
        ),
        text([["a", "b", "c"], *PAIRS]),
    ],
    ids=range(7),
)
def test_layouts(tmp_path, matrix, sites):
    data = read(tmp_path, distances=matrix, **sites)
    assert data.distance.tolist() == data.site_distance.tolist() == KM
    np.testing.assert_array_equal(data.samples, SAMPLES)


def test_numbered_places(tmp_path):
    data = read(tmp_path, "site,mean\n1,5\n2,6\n", None, ",1,2\n1,0,2\n2,1,0\n")
    assert data.distance.tolist() == [[0, 2], [1, 0]]


@pytest.mark.parametrize(
    "matrix", [",A,B,C\nA,0,1,2\nB,,0,3\nC,,,0\n", "from,to,miles\nA,B,1\nA,C,2\nB,C,3\n"]
)
def test_half_a_matrix_is_mirrored(tmp_path, matrix):
    data = read(tmp_path, "site,mean,sd\nA,1,0\n", None, matrix)
    assert data.distance.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert mentions(data.warnings, "3 pairs given one way")


def test_rows_are_demand_points_and_columns_stops(tmp_path):
    matrix = text([["miles", "Depot", "School"], *([name, n, 9] for n, name in enumerate(NAMES))])
    data = read(tmp_path, sites=None, distances=matrix)
    assert (data.site_names, data.distance_unit) == (("Depot", "School"), "mi")
    assert data.distance.tolist() == [[0, 9], [1, 9], [2, 9]]
    assert data.site_distance is data.site_xy is None
    assert "between stops" in problem(tmp_path, HOURLY, None, matrix, speed=30).message


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([row[:3] for row in WIDE[:3]], "no values for '00501'"),
        ([["from", "to", "km"], *PAIRS[:2]], "lacks 2 pairs"),
        ([["from", "to", "km"], *PAIRS, PAIRS[0]], "already given in row 2"),
        ([*WIDE[:3], [NAMES[2], 45, -75, 0]], "row 4, column 'Mill Lane': '-75' is negative"),
        ([*WIDE[:3], [NAMES[2], 45, "far", 0]], "'far' is not a number"),
    ],
)
def test_faults(tmp_path, rows, cause):
    assert cause in str(problem(tmp_path, distances=text(rows)))


def test_moves_cost_their_time_less_the_free_time_rounded_up(tmp_path):
    data = read(tmp_path, HOURLY, distances=text(WIDE), speed=60, free_time=15)
    assert data.travel_periods.tolist() == [[0, 0, 1], [0, 0, 2], [1, 1, 0]]
    assert "--speed" in problem(tmp_path, HOURLY).remedy


def timed(spell):
    return [WIDE[0], *([row[0], *map(spell, row[1:])] for row in WIDE[1:])]


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (text(WIDE), {}),
        (text(timed(lambda minutes: minutes * 60)), {"travel_time_unit": "s"}),
        (text([["from", "to", "hours"], *([a, b, m / 60] for a, b, m in PAIRS)]), {}),
        (text(timed(lambda minutes: f"{minutes // 60}:{minutes % 60:02d}")), {}),
        ({"Times": timed(lambda minutes: dt.timedelta(minutes=minutes))}, {}),
    ],
    ids=range(5),
)
def test_travel_times(tmp_path, matrix, options):
    data = read(tmp_path, HOURLY, travel_times=matrix, free_time=15, **options)
    assert data.travel_periods.tolist() == [[0, 0, 1], [0, 0, 2], [1, 1, 0]]
    assert data.distance_unit == "km"


def test_travel_times_alone_stand_in_for_distances(tmp_path):
    data = read(tmp_path, sites=None, travel_times=text(WIDE))
    assert (data.distance.tolist(), data.distance_unit) == (KM, "min")


def test_moves_between_days_are_overnight_unless_time_is_limited(tmp_path):
    overnight = read(tmp_path, distances=text(WIDE), speed=10)
    assert not overnight.travel_periods.any()
    assert mentions(overnight.warnings, "no effect", "--free-time")
    limited = read(tmp_path, distances=text(WIDE), speed=10, free_time=270)
    assert limited.travel_periods.tolist() == [[0, 0, 0], [0, 0, 1], [0, 1, 0]]
