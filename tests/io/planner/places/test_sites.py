import numpy as np
import pytest

from support.planner_tables import NAMES, SAMPLES, SITES, mentions, problem, read, text

XY = [[-75.92, 40.41], [-75.1, 40.33], [-75.7, 40.91]]


def sites(header, spell):
    return text([[header], *([name, spell(*xy)] for name, xy in zip(NAMES, XY, strict=True))])


def with_column(header, *cells):
    lines = zip(SITES.splitlines(), [header, *cells], strict=True)
    return text(lines)


@pytest.mark.parametrize(
    "content",
    [
        SITES.replace(",", ";").replace(".", ","),
        SITES + "Total,121.65,-226.72\n",
        SITES + "Total,,\n",
        sites("Site,Longitude (deg),Latitude (deg)", lambda x, y: f"{x:.3f},{y:.3f}"),
        sites("Clinic,GPS_lat,GPS_long", lambda x, y: f"{y} N,{-x}°W"),
        sites("name,lat,lon", lambda x, y: f"40° {(y - 40) * 60:.1f}',({-x})"),
        sites("name,coordinates", lambda x, y: f'"{y}, {x}"'),
        sites("name,Georeference", lambda x, y: f"POINT ({x} {y})"),
    ],
    ids=range(8),
)
def test_spellings_of_coordinates(tmp_path, content):
    data = read(tmp_path, sites=content)
    assert data.geographic
    np.testing.assert_allclose(data.site_xy, XY)


def test_great_circles(tmp_path):
    data = read(tmp_path, None, "name,lat,lon,mean\nA,0,179.5,1\nB,0,-179.5,1\n")
    assert data.distance[0, 1] == pytest.approx(6371.0088 * np.pi / 180)
    miles = read(tmp_path, None, tmp_path / "sites.csv", distance_unit="miles")
    assert miles.distance[0, 1] == pytest.approx(data.distance[0, 1] / 1.609344)


def test_a_flat_map_takes_its_unit_from_the_header(tmp_path):
    content = "name,x (m),y (m),mean\nA,0,0,1\nB,-3000,4000,1\n"
    data = read(tmp_path, None, content)
    assert (data.distance[0, 1], data.distance_unit, data.geographic) == (5000, "m", False)
    assert read(tmp_path, None, content, distance_unit="km").distance[0, 1] == 5


def test_degrees_headed_x_and_y_are_pointed_out(tmp_path):
    content = SITES.replace("lat,lon", "y,x").replace("40.41", "40.4139")
    assert mentions(read(tmp_path, sites=content).warnings, "look like degrees")
    assert read(tmp_path, sites=content, latitude_column="y", longitude_column="x").geographic


@pytest.mark.parametrize(
    ("old", "new", "row", "cause"),
    [
        ("lat,lon", "lon,lat", None, "swapped"),
        ("40.33,-75.1", "-75.1,40.33", 3, "swapped"),
        ("-75.1", "75.1", 3, "wrong sign"),
        ("40.33,-75.1", "0,0", 3, "not found"),
        ("40.33", "4033", 3, "not a latitude"),
        ("40.33", "", 3, "missing"),
        ("40.33", "north", 3, "not an angle"),
        ("lon", "height", 1, "--longitude-column"),
        ("lat,lon", "a,b", 1, "--distances"),
        ("00501", "mill  lane", 4, "already listed in row 3"),
        ("00501", "", 4, "name is missing"),
    ],
)
def test_slips(tmp_path, old, new, row, cause):
    found = problem(tmp_path, sites=SITES.replace(old, new))
    assert found.row == row
    assert cause in str(found)


def test_a_distant_place_is_only_pointed_out(tmp_path):
    data = read(tmp_path, sites=SITES.replace("40.33,-75.1", "21.3,-157.8"))
    assert mentions(data.warnings, "check the coordinates of 'Mill Lane'")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (with_column("role", "Demand point", "both", "candidate stop"), {}),
        (with_column("type", "demand", "demand and stop", "stop"), {}),
        (with_column("is_demand,candidate", "yes,no", "TRUE,1", ",x"), {}),
        (with_column("a,b", "y,n", "y,y", "n,y"), {"demand_point_column": "a", "stop_column": "b"}),
    ],
    ids=range(4),
)
def test_roles(tmp_path, content, options):
    data = read(tmp_path, sites=content, **options)
    assert (data.customer_names, data.site_names) == (tuple(NAMES[:2]), tuple(NAMES[1:]))
    np.testing.assert_array_equal(data.samples, SAMPLES[..., :2])
    np.testing.assert_array_equal(data.distance, read(tmp_path).distance[:2, 1:])
    assert mentions(data.warnings, "14 rows", "not demand points")


def test_other_types_are_not_roles_and_a_misspelt_role_is_refused(tmp_path):
    assert len(read(tmp_path, sites=with_column("type", "school", "stop", "stop")).site_names) == 3
    assert problem(tmp_path, sites=with_column("role", "both", "stpo", "both")).row == 3
    assert "no candidate" in problem(tmp_path, sites=with_column("candidate", *"nnn")).message
