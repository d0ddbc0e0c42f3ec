"""Places as portals and maps export them, and the columns by which demand refers to them."""

import io
import json
import zipfile

import numpy as np
import pytest

from support.planner_tables import DAYS, mentions, problems, read, text

NAMES = ("Ash", "Birch", "Cedar")
XY = [[-72.5, 41.1], [-72.41, 41.16], [-72.38, 41.04]]
PLACES = [(name, lat, lon) for name, (lon, lat) in zip(NAMES, XY, strict=True)]
SITES = text([("name", "lat", "lon"), *PLACES])
COUNTS = np.random.default_rng(0).integers(1, 40, (14, 3))


def long(keys=NAMES, header="site", numbered=None):
    rows = [[key, day, COUNTS[d, k]] for d, day in enumerate(DAYS) for k, key in enumerate(keys)]
    rows = [[header, "date", "count"], *rows]
    return text([[n or numbered, *row] for n, row in enumerate(rows)] if numbered else rows)


def wide(headers):
    return text([["date", *headers], *([day, *row] for day, row in zip(DAYS, COUNTS, strict=True))])


def square(x, y, half=0.01):
    corners = [(-1, -1), (0, -1), (0.5, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [[x + half * a, y + half * b] for a, b in corners]


def geojson(shape):
    features = [
        {"type": "Feature", "id": k, "properties": {"NAMELSAD": name}, "geometry": shape(*xy)}
        for k, (name, xy) in enumerate(zip(NAMES, XY, strict=True))
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml(shape):
    marks = "".join(
        f"<Placemark><name>{name}</name><Polygon><coordinates>"
        f"{' '.join(f'{x},{y},0' for x, y in shape(*xy))}</coordinates></Polygon></Placemark>"
        for name, xy in zip(NAMES, XY, strict=True)
    )
    return f'<?xml version="1.0"?><kml xmlns="urn:kml"><Document>{marks}</Document></kml>'


def kmz():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", kml(square))
    return content.getvalue()


def in_one_cell(cell):
    return text([("name", "where"), *((name, f'"{cell(lat, lon)}"') for name, lat, lon in PLACES)])


FORMS = {
    "points": geojson(lambda x, y: {"type": "Point", "coordinates": [x, y, 12]}),
    "areas": geojson(lambda x, y: {"type": "Polygon", "coordinates": [square(x, y)[::-1]]}),
    "islands": geojson(
        lambda x, y: {
            "type": "MultiPolygon",
            "coordinates": [[square(x - 0.1, y)], [square(x + 0.1, y)[::-1]]],
        }
    ),
    "kml points": kml(lambda x, y: [(x, y)]),
    "kml areas": kml(square),
    "kmz": kmz(),
    "address": in_one_cell(lambda lat, lon: f"1 St. Mark's Rd.\nTown, CT 06001\n({lat}, {lon})"),
    "address, point": in_one_cell(lambda lat, lon: f"1 High St POINT ({lon} {lat})"),
    "wkt area": in_one_cell(
        lambda lat, lon: f"MULTIPOLYGON ((({', '.join(f'{x} {y}' for x, y in square(lon, lat))})))"
    ),
    "no header": text(PLACES),
    "no header, a total": text([*PLACES, ("Total", 123.3, -217.29)]).replace("-", "\u2212"),
    "no header, commas": text(PLACES, ";").replace(".", ","),
    "two header rows": text([("name", "Position", ""), ("", "lat", "lon"), *PLACES]),
    "xcoo": text([("stop", "ycoo", "xcoo"), *PLACES]),
    "repeats": SITES + "ash,41.10001,-72.50001\nAsh,41.09999,-72.49999\n",
    "unplaced": SITES + "Online,N/A,N/A\nAsh,,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_places(tmp_path, form):
    data = read(tmp_path, long(), FORMS[form])
    assert (data.site_names, data.geographic) == (NAMES, True)
    np.testing.assert_allclose(data.site_xy, XY, atol=1e-7)
    np.testing.assert_array_equal(data.samples.reshape(14, 3), COUNTS)


@pytest.mark.parametrize("form", ["points", "kml areas"])
def test_a_map_that_is_cut_short_is_refused(tmp_path, form):
    assert mentions(problems(tmp_path, long(), FORMS[form][:-20]), "not valid", "Export it again")


CODED = text(
    [
        ("id", "name", "kennung", "no", "lat", "lon"),
        *((k + 1, n, f"{n[0]}X", 707 - k, lat, lon) for k, (n, lat, lon) in enumerate(PLACES)),
    ]
)
JOINS = {
    "code": long(["AX", "BX", "CX"], "filiale"),
    "code beside a row number": long(["AX", "BX", "CX"], "filiale", "id"),
    "name beside a row number": long(NAMES, "branch", "_id"),
    "row numbers as decimals": long(["AX", "BX", "CX"], "filiale", "id").replace(",AX", ".0,AX"),
    "row numbers and a total": long(["AX", "BX", "CX"], "filiale", "id") + "Total,,,999\n",
    "number": long([707, 706, 705], "counter"),
    "id": long([1, 2, 3], "id"),
    "codes across": wide(["AX", "BX", "CX"]),
    "numbers across": wide([707, 706, 705]),
    "names in headers": wide([f"Visits ({name})" for name in NAMES]),
    "no header": long().partition("\n")[2],
}


@pytest.mark.parametrize("form", JOINS)
def test_files_are_joined_on_the_columns_that_match(tmp_path, form):
    data = read(tmp_path, JOINS[form], CODED)
    assert data.site_names == NAMES
    np.testing.assert_array_equal(data.samples.reshape(14, 3), COUNTS)


def test_a_row_number_alone_joins_no_history(tmp_path):
    found = problems(tmp_path, long("PQR", "filiale", "id"), CODED)
    assert mentions(found, "'id' only numbers the rows")


def test_losing_most_demand_is_refused_unless_the_export_is_just_wider(tmp_path):
    misspelt = long(["Ash", "Birk", "Seder"])
    assert mentions(problems(tmp_path, misspelt, SITES), "has no place", "--skip-unplaced")
    assert read(tmp_path, misspelt, SITES, skip_unplaced=True).samples.sum() == COUNTS[:, 0].sum()
    data = read(tmp_path, long(), text([("name", "lat", "lon"), PLACES[0]]))
    assert mentions(data.warnings, f"{COUNTS[:, 1:].sum() / COUNTS.sum():.1%} of the demand")


def test_a_few_rows_may_lack_a_place_but_not_all_below_the_first(tmp_path):
    data = read(tmp_path, long() + f",{DAYS[0]},{COUNTS.sum() // 3}\n", SITES)
    assert mentions(data.warnings, "1 row without a place", "25.0%")
    assert mentions(problems(tmp_path, long(["Ash", "", ""]), SITES), "The name is missing")


def test_a_place_is_the_centre_of_its_events_without_the_failed_ones(tmp_path):
    rows = [
        (name, day, round(lat + 0.02 * side, 5), round(lon + 0.001 * d * side, 5))
        for name, lat, lon in PLACES
        for d, day in enumerate(DAYS)
        for side in (-1, 1)
    ]
    failed = [("Ash", DAYS[0], 0, 0), ("Ash", DAYS[0], "", ""), ("Ash", DAYS[0], 30.3, -95.6)]
    log = text([("town", "date", "lat", "lon"), *failed, *rows, ("", DAYS[0], 41.1, -72.3)])
    data = read(tmp_path, None, log, count_rows=True)
    np.testing.assert_allclose(data.site_xy, XY)
    assert data.samples.sum(axis=(0, 1)).tolist() == [31, 28, 28]


@pytest.mark.parametrize("header", ["village", "parish"])
@pytest.mark.parametrize("one_file", [True, False])
def test_a_name_may_take_two_columns(tmp_path, header, one_file):
    rows = [
        (name, "Hall", lat, lon, day, COUNTS[d, k])
        for k, (name, lat, lon) in enumerate(PLACES)
        for d, day in enumerate(DAYS)
    ]
    rows = [(header, "stop", "lat", "lon", "date", "count"), *rows]
    files = (text(r[:2] + r[4:] for r in rows), text(r[:4] for r in rows))
    files, options = (None, text(rows)) if one_file else files, {}
    if header == "parish":
        assert mentions(problems(tmp_path, *files), '--name-column "parish,stop"')
        options = {"name_column": "parish,stop"}
    data = read(tmp_path, *files, **options)
    assert data.site_names == ("Ash Hall", "Birch Hall", "Cedar Hall")
    np.testing.assert_array_equal(data.samples.reshape(14, 3), COUNTS)


@pytest.mark.parametrize("form", ["{}, Hall", "Hall - {}"])
def test_such_a_name_is_found_in_either_order(tmp_path, form):
    sites = text([("town", "stop", "lat", "lon"), *((n, "Hall", *xy) for n, *xy in PLACES)])
    data = read(tmp_path, wide([f'"{form.format(name)}"' for name in NAMES]), sites)
    np.testing.assert_array_equal(data.samples.reshape(14, 3), COUNTS)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"xy_unit": "m"}, "--xy-unit: no effect"),
        ({"sites_sheet": "Stops"}, "has no sheets"),
        ({"origin_column": "a"}, "--origin-column: no effect"),
        ({"travel_time_unit": "s"}, "without --travel-times"),
        ({"cycle": 1, "speed": 30}, "--speed 30.0: no effect"),
        ({"distances": "a,Ash,Birch,Cedar\nAsh,0,9000,8000\nBirch,,0,7000\n"}, "8,000 km"),
        ({"distances": "km,Ash,Birch,Cedar\nAsh,0,9,NA\nBirch,9,0,7\nCedar,,7,0\n"}, "no road"),
    ],
)
def test_what_is_unused_or_unlikely_is_said(tmp_path, options, warning):
    assert mentions(read(tmp_path, long(), SITES, **options).warnings, warning)


def test_row_numbers_in_another_order_do_not_join_means(tmp_path):
    sites = text([("id", "branch", "lat", "lon"), *((k + 1, *p) for k, p in enumerate(PLACES))])
    data = read(tmp_path, "id,branch,mean\n1,Cedar,7\n2,Ash,8\n3,Birch,9\n", sites)
    assert data.mean.tolist() == [[8, 9, 7]]
