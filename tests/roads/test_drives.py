import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from mfrsp.io.planner.places.coordinates import great_circle
from mfrsp.roads import drives, shortest_paths
from mfrsp.roads.network import RoadNetwork
from mfrsp.roads.profile import road_of
from support.streets import degrees, street, write_extract

# A block of 2 km by 1 km, whose south side is the only one that varies.
AROUND = street((2, 0), (2, 1), (0, 1), (0, 0))
ON_SOUTH_SIDE = [(0.5, 0), (1.5, 0)]


def measure(folder, ways, places=ON_SOUTH_SIDE, **extract):
    xy = np.array([degrees(*at) for at in places])
    found = drives.find_drives(write_extract(folder / "a.osm.pbf", ways, **extract), xy)
    pairs = np.ix_(found.index(xy), found.index(xy))
    return found.km[pairs], found.minutes[pairs]


def near(values):
    return pytest.approx(np.array(values), abs=1e-3)


@pytest.mark.parametrize(
    ("tags", "east", "west"),
    [
        ({}, 1, 1),
        ({"oneway": "yes"}, 1, 5),
        ({"oneway": "-1"}, 5, 1),
        ({"junction": "roundabout"}, 1, 5),
        ({"access": "no", "motor_vehicle": "yes"}, 1, 1),
    ],
)
def test_places_along_one_street_obey_its_direction(tmp_path, tags, east, west):
    km, minutes = measure(tmp_path, [street((0, 0), (2, 0), **tags), AROUND])
    assert km == near([[0, east], [west, 0]])
    assert minutes == near(km / 25 * 60)


@pytest.mark.parametrize(
    "tags",
    [{"highway": "footway"}, {"access": "private"}, {"motorcar": "no"}, {"route": "ferry"}],
)
def test_ways_closed_to_vans_are_not_driven(tmp_path, tags):
    km, _ = measure(tmp_path, [street((0, 0), (2, 0), **tags), AROUND], [(0, 0), (2, 0)])
    assert km == near([[0, 4], [4, 0]])


def test_the_quickest_road_is_taken_and_its_length_given(tmp_path):
    ways = [street((0, 0), (2, 0), maxspeed="10"), (AROUND[0], {"highway": "tertiary"})]
    km, minutes = measure(tmp_path, ways, [(0, 0), (2, 0)])
    assert (km[0, 1], minutes[0, 1]) == near([4, 6])


def test_speeds_and_directions_follow_the_tags():
    assert road_of({"highway": "motorway"})[:3] == (90, 0, False)
    assert road_of({"highway": "motorway_link", "oneway": "no"})[:2] == (40, 40)
    assert road_of({"highway": "primary", "maxspeed": "20 mph"}).forward == pytest.approx(25.744)
    assert road_of({"highway": "primary", "maxspeed": "0"}).forward == 55
    assert road_of({"route": "ferry", "motor_vehicle": "yes"})[:3] == (15, 15, False)


def test_a_way_that_leaves_the_extract_is_not_joined_across_the_gap(tmp_path):
    ways = [street((0, 0), (0.5, 0), (1, -3), (1.5, 0), (2, 0)), AROUND]
    assert measure(tmp_path, ways, lacking=[(1, -3)])[0] == near([[0, 5], [5, 0]])


def test_the_way_to_the_road_counts_and_a_tunnel_is_no_place_to_stop(tmp_path):
    ways = [street((0, 0), (2, 0), tunnel="yes"), AROUND]
    km, minutes = measure(tmp_path, ways, [(0.3, 0.1), (0, 1), (0.3, 0.1)])
    assert km[0] == near([0, 0.3 + 0.9, 0])
    assert minutes[0, 1] == near(0.3 / 15 * 60 + 0.9 / 25 * 60)


def test_an_islands_service_uses_the_islands_roads(tmp_path):
    mainland = street(*((east, 9) for east in range(20)))
    places = [*ON_SOUTH_SIDE, (3, 9)]
    km, _ = measure(tmp_path, [street((0, 0), (2, 0)), AROUND, mainland], places)
    assert km[0, 1] == near(1)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_agrees_with_scipy(seed):
    rng, size = np.random.default_rng(seed), 60
    xy = rng.random((size, 2)) ** 3
    ends = np.argwhere(np.triu(rng.random((size, size)) < 0.07, 1))
    speeds = rng.choice([0, 5, 30, 90.0], ends.shape)
    nodes = rng.choice(size, 6)
    km, minutes = shortest_paths.quickest(
        RoadNetwork(xy, ends, speeds, np.ones(len(ends), bool)), nodes
    )

    lengths, graph = great_circle(xy, xy), np.zeros((size, size))
    for (a, b), (there, back) in zip(ends, speeds, strict=True):
        graph[a, b], graph[b, a] = (s and lengths[a, b] / s * 60 for s in (there, back))
    expected, before = dijkstra(graph, return_predecessors=True)
    assert minutes == pytest.approx(expected[np.ix_(nodes, nodes)])
    for i, j in np.argwhere(np.isfinite(minutes)):
        at, total = nodes[j], 0
        while at != nodes[i]:
            total, at = total + lengths[before[nodes[i], at], at], before[nodes[i], at]
        assert km[i, j] == pytest.approx(total)


def test_the_cache_notices_each_change_and_survives_damage(tmp_path, monkeypatch):
    calls = []
    for name in ("_read", "_measure"):
        step = getattr(drives, name)
        monkeypatch.setattr(drives, name, lambda *a, f=step: calls.append(f.__name__) or f(*a))

    def westward(places=ON_SOUTH_SIDE, **tags):
        calls.clear()
        km, _ = measure(tmp_path, [street((0, 0), (2, 0), **tags), AROUND], places)
        return round(km[1, 0], 2), calls

    assert westward() == (1, ["_measure", "_read"])
    assert westward() == (1, [])
    assert westward([(0.5, 0), (1.6, 0)]) == (1.1, ["_measure"])
    assert westward(oneway="yes") == (5, ["_measure", "_read"])
    for path in drives.cache_folder().iterdir():
        path.write_bytes(path.read_bytes()[:200])
    assert westward() == (1, ["_measure", "_read"])
    monkeypatch.setattr(drives, "cache_folder", lambda: tmp_path / "a.osm.pbf" / "unwritable")
    assert westward() == (1, ["_measure", "_read"])
