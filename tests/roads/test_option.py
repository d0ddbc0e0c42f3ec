import re
import sys

import numpy as np
import pandas as pd
import pytest

from mfrsp.io.planner import InputProblems, ReadOptions, read_planner_files
from mfrsp.io.planner.places.coordinates import great_circle
from support.streets import degrees, helsinki, street, write_extract, write_places
from support.town import COSTS, read_json, succeed

PLACES = {"West": (0.5, 0), "East": (1.5, 0), "North": (1, 1)}
TOWN = [
    street((0, 0), (2, 0), oneway="yes", highway="primary", maxspeed="31.25"),
    street((2, 0), (2, 1), (0, 1), (0, 0)),
    street((0, 3), (1, 3)),
    (((0.5, 0.3), (1.5, 0.3), (1.5, 0.7), (0.5, 0.7), (0.5, 0.3)), {"natural": "water"}),
    (((1, 0.5), (1, -4)), {"waterway": "river"}),
]
KM = np.array([[0, 1, 3.5], [5, 0, 2.5], [2.5, 3.5, 0]])
BRIEFLY = ("--no-fleet-curve", "--no-trade-offs", "--quiet")


def files(folder, places=PLACES):
    roads = write_extract(folder / "town.osm.pbf", TOWN)
    return {"sites": write_places(folder / "sites.csv", places), "roads": roads}


def read(folder, places=PLACES, **options):
    return read_planner_files(ReadOptions(**files(folder, places) | options))


def position(east, north):
    return "{1},{0}".format(*degrees(east, north))


def test_customers_sites_and_every_depot_go_by_road(tmp_path):
    types = tmp_path / "types.csv"
    types.write_text(
        f'name,capacity,fixed_cost,depot\na,1,1,\nb,1,1,East\nc,1,1,"{position(2, 0)}"'
    )
    data = read(tmp_path, depot=position(0, 0), vehicles=types, distance_unit="m", driving_cost=1)
    assert data.distance == pytest.approx(KM * 1000, abs=1)
    assert data.site_distance == pytest.approx(KM * 1000, abs=1)
    legs = np.array([[depot.to_site, depot.from_site] for depot in data.type_depots]) / 1000
    expected = [[[0.5, 1.5, 2], [5.5, 4.5, 2]], [KM[1], KM[:, 1]], [[4.5, 5.5, 2], [1.5, 0.5, 2]]]
    assert legs == pytest.approx(np.array(expected), abs=1e-3)
    assert not [text for text in data.warnings if "osm" in text or "no effect" in text]


def test_driving_times_set_the_periods_lost_and_the_reach(tmp_path):
    day = {"cycle": "day", "demand_waits": "day", "stops_per_day": 4, "hours": "9-13"}
    data = read(tmp_path, free_time=7, reach="7min", **day)
    assert (data.travel_periods == (KM / 25 * 60 > 7)).all()
    assert (data.out_of_reach == (KM / 25 * 60 > 7)).all()
    assert (read(tmp_path, free_time=7, speed=35, **day).travel_periods == (KM > 4)).all()
    assert "--free-time" in " ".join(read(tmp_path, **day).warnings)
    assert not read(tmp_path, **day | {"hours": None}).travel_periods.any()


def test_a_matrix_of_the_planners_own_comes_first(tmp_path):
    pd.DataFrame(7 * (1 - np.eye(3)), [*PLACES], [*PLACES]).to_csv(tmp_path / "km.csv")
    data = read(tmp_path, distances=tmp_path / "km.csv")
    assert data.distance.max() == 7
    assert "The distances of km.csv replace those of town.osm.pbf." in data.assumptions


def test_places_far_from_a_road_or_cut_off_are_named(tmp_path):
    data = read(tmp_path, PLACES | {"Isle": (0.5, 3), "Farm": (1, -0.8)}, depot=position(3, 0.5))
    (cut_off,), (far,) = ([w for w in data.warnings if w.startswith(s)] for s in ("Cut", "Far"))
    assert re.findall(r"'(.*?)' \((.*?)\)", cut_off) == [("Isle", "2.0 km")]
    assert re.findall(r"'(.*?)' \(", far) == [f"the depot at {position(3, 0.5)}", "Farm"]
    assert np.isfinite(data.distance).all()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f["roads"].unlink(), "cannot be opened"),
        (lambda f: f["roads"].write_text("<html>Not found</html>"), "cannot be read as an Open"),
        (lambda f: f["roads"].write_bytes(f["roads"].read_bytes()[:-20]), "cannot be read as"),
        (lambda f: write_extract(f["roads"], TOWN[3:]), "holds no roads"),
        (lambda f: write_extract(f["roads"], []), "holds no roads"),
        (lambda f: write_extract(f["roads"], [street((90, 0), (91, 0))]), "Most places are far"),
        (lambda f: f["sites"].write_text("name,x,y,mean,sd\nA,1,2,3,1\n"), "needs the latitude"),
    ],
)
def test_files_that_cannot_serve_are_refused(tmp_path, spoil, message):
    spoil(given := files(tmp_path))
    with pytest.raises(InputProblems, match=message):
        read_planner_files(ReadOptions(**given))


def test_without_the_extra_the_message_says_what_to_install(tmp_path, monkeypatch):
    given = files(tmp_path)
    monkeypatch.setitem(sys.modules, "osmium", None)
    monkeypatch.delitem(sys.modules, "mfrsp.roads.extract", raising=False)
    with pytest.raises(InputProblems, match="pip install osmium"):
        read_planner_files(ReadOptions(**given))


def test_the_map_has_roads_and_water_in_their_places_and_the_credit(tmp_path):
    succeed("plan", *BRIEFLY, out=tmp_path, **files(tmp_path), **COSTS)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    wide = page.partition('id="backdrop-wide"')[2].partition("</g>")[0]
    paths = dict(re.findall(r'class="ground (.*?)" d="(.*?)"', wide))
    assert set(paths) == {"river", "lake", "street", "main-road"}
    x, y, length, rise = map(int, re.findall(r"-?\d+", paths["main-road"]))
    west = re.search(r'West: demand.*?cx="(.*?)" cy="(.*?)"', page)
    assert (x + length / 4, y, rise) == pytest.approx((*map(float, west.groups()), 0), abs=1)
    assert page.count("© OpenStreetMap contributors</text>") == page.count("<use href=") > 0


def test_a_plan_in_helsinki_keeps_to_the_roads_and_a_one_way_street(tmp_path):
    # The ends of way 99988875, on Pohjoisesplanadi, which runs only westwards.
    ends = [(24.9455236, 60.1677209), (24.9444859, 60.1676981)]
    others = np.random.default_rng(0).uniform((24.937, 60.165), (24.952, 60.177), (10, 2))
    xy = np.vstack([ends, others]).round(7)
    table = {"name": list("ABCDEFGHIJKL"), "lon": xy[:, 0], "lat": xy[:, 1], "mean": 6, "sd": 1}
    pd.DataFrame(table).to_csv(tmp_path / "sites.csv", index=False)
    given = {"sites": tmp_path / "sites.csv", "roads": helsinki()}

    km, straight = read_planner_files(ReadOptions(**given)).distance, great_circle(xy, xy)
    assert (km >= straight - 1e-9).all()
    assert km[0, 1] == pytest.approx(straight[0, 1], rel=0.02)
    assert km[1, 0] > 2 * km[0, 1]

    # One van that can serve everybody stands where the roads to it are shortest in all.
    costs = COSTS | {"capacity": 999, "fixed_cost": 0, "fleet": 1}
    succeed("plan", *BRIEFLY, out=tmp_path, **given, **costs)
    objective = read_json(tmp_path / "summary.json")["objective"]
    assert objective == pytest.approx(0.3 * 6 * km.sum(axis=0).min(), rel=1e-3)
