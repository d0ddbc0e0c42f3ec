import openpyxl
import pytest

from mfrsp.exports.files import find_dates
from mfrsp.exports.workbook import make_workbook
from mfrsp.io.planner import read_schedule
from support.timetables import FORTNIGHT, HOSTILE, WAITS, itinerary_of, write_places
from support.town import NAMES, make_case, read_json, succeed, with_vehicles, write_round

FAST = {"speed": 500, "free_time": 30}
CALENDARS = {
    "one period": {},
    "three days": {"cycle": 3},
    "a week": {"cycle": "week"},
    "a week with hours": WAITS | {"cycle": "week", "weekdays": "tue-sat", "hours": "9-17"},
    "a fortnight": FORTNIGHT,
    "a fortnight with hours": FORTNIGHT | {"hours": "9-17", "depot": "North"},
    "numbered stops": FORTNIGHT | {"stops_per_day": 3, "depot": "North"},
    "timed stops": FORTNIGHT | {"cycle": "4weeks", "stops_per_day": 3, "hours": "9-17"},
    "stops in a week": WAITS | {"cycle": "week", "stops_per_day": 2, "week_start": "sun"},
    "stops on numbered days": WAITS | {"cycle": 3, "stops_per_day": 2, "hours": "9-17"},
    "stops in a day": WAITS | {"cycle": "day", "stops_per_day": 3},
    "hours of a day": FAST | {"cycle": "day", "period": "2h", "hours": "8-15"},
    "hours of a week": FAST | {"cycle": "week", "period": "4h", "hours": "16-24"},
    "hours without a clock": FAST | {"cycle": 5, "period": "1h"},
    "weeks": {"cycle": 3, "period": "week"},
    "months": {"cycle": 3, "period": "month"},
}


def save(folder, itinerary):
    path = folder / "timetable.xlsx"
    path.write_bytes(make_workbook(itinerary, find_dates(itinerary.case)))
    return path


def read_back(path, itinerary, sheet=None):
    case, warnings = itinerary.case, []
    return read_schedule(path, case.data, case.instance, None, sheet, warnings), " ".join(warnings)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_both_sheets_read_back_as_the_plan(tmp_path, calendar):
    itinerary = itinerary_of(write_places(tmp_path) | CALENDARS[calendar])
    path = save(tmp_path, itinerary)
    for sheet in (None, "By site"):
        plan, warnings = read_back(path, itinerary, sheet)
        assert plan.routes.tolist() == itinerary.plan.routes.tolist()
        assert "differ" not in warnings


@pytest.mark.parametrize("routes", [[[-1] * 10], [[-1] * 10, [2] * 10]])
def test_idle_vehicles_stay_in_the_fleet(tmp_path, routes):
    itinerary = itinerary_of(write_places(tmp_path) | FORTNIGHT, routes)
    for sheet in (None, "By site"):
        assert read_back(save(tmp_path, itinerary), itinerary, sheet)[0].routes.tolist() == routes


def test_the_sheets_show_times_types_and_drives_and_are_ready_to_print(tmp_path):
    values = with_vehicles(write_places(tmp_path)) | CALENDARS["timed stops"]
    values |= {"depot": "North", "first_day": "2027-01-06", "title": "B&G"}
    routes = [[2, -1, 0] + [-1] * 57, [-1] * 59 + [2]]
    itinerary = itinerary_of(values, routes, [0, 1])
    path = save(tmp_path, itinerary)
    by_vehicle, by_site, _ = openpyxl.load_workbook(path)
    rows = list(by_vehicle.values)
    assert [row[0] for row in rows[:2]] == [
        "B&G, by vehicle",
        "Repeats every 4 weeks from Wednesday 6 January 2027, which is in week 1.",
    ]
    far = pytest.approx(22.24, abs=0.01)
    assert rows[2] == (
        "Vehicle",
        "Type",
        "Week",
        "Day",
        "Time",
        "Site",
        "Drive (km)",
        "Return (km)",
    )
    assert rows[3] == (1, "van", 1, "Monday", "09:00-11:40", "South", far, None)
    assert rows[-1] == (2, "bus", 4, "Friday", "14:20-17:00", "South", far, far)
    assert list(by_site.values)[3:] == [
        ("North", 1, "Monday", "14:20-17:00", 1, "van"),
        ("South", 1, "Monday", "09:00-11:40", 1, "van"),
        ("South", 4, "Friday", "14:20-17:00", 2, "bus"),
    ]
    assert [page.id for page in by_vehicle.row_breaks.brk] == [63]
    for sheet in (by_vehicle, by_site):
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.print_title_rows == "$1:$3"
    assert read_back(path, itinerary)[0].types.tolist() == [0, 1]


def test_hostile_names_stay_text(tmp_path):
    values = with_vehicles(write_places(tmp_path, HOSTILE), name=["=1+1", "@bus"]) | FORTNIGHT
    itinerary = itinerary_of(values | {"title": "=cmd|' /C calc'!A0"}, types=[0, 1])
    path = save(tmp_path, itinerary)
    for sheet in openpyxl.load_workbook(path):
        cells = [cell for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells} <= {"s", "n"}
        assert {cell.value for cell in cells if cell.number_format == "@"} >= set(HOSTILE)
    assert read_back(path, itinerary)[0].routes.tolist() == itinerary.plan.routes.tolist()


def test_edits_are_read_and_those_on_the_other_sheet_are_pointed_out(tmp_path):
    itinerary = itinerary_of(write_places(tmp_path) | FORTNIGHT, [[0, 1, 2] + [-1] * 7])
    book = openpyxl.load_workbook(path := save(tmp_path, itinerary))
    book["By site"]["C4"] = "Friday"
    book.save(path)
    plan, warnings = read_back(path, itinerary)
    assert plan.routes[0, 0] == 0
    assert "--schedule-sheet 'By site'" in warnings
    assert read_back(path, itinerary, "By site")[0].routes[0, :5].tolist() == [-1, 1, 2, -1, 0]

    sheet = book["By vehicle"]
    sheet["D4"], sheet["D5"], sheet["D13"], sheet["H3"], sheet["H4"] = (
        "west",
        None,
        "East",
        "Notes",
        "Key",
    )
    sheet.delete_rows(6)
    sheet.append([2, 2, "Tue", "North"])
    book.save(path)
    edited = [[3] + [-1] * 8 + [1], [-1] * 6 + [0] + [-1] * 3]
    assert read_back(path, itinerary)[0].routes.tolist() == edited
    today = make_case(write_places(tmp_path) | FORTNIGHT, current=path).current
    assert today.routes.tolist() == edited


@pytest.mark.parametrize("fleet", [0, 2])
def test_evaluate_scores_the_plans_workbook_and_writes_its_own(tmp_path, fleet):
    values = write_round(tmp_path) | {"out": tmp_path / "out", "model": "sp"}
    quick = ("--no-backtest", "--no-fleet-curve", "--no-trade-offs")
    succeed("plan", *quick, fleet=fleet, **values)
    succeed("evaluate", tmp_path / "out/timetable.xlsx", first_day="2027-01-04", **values)
    plan, score = (read_json(tmp_path / f"out/{name}.json") for name in ("summary", "evaluation"))
    assert score["objective"] == pytest.approx(plan["objective"])
    books = [
        openpyxl.load_workbook(tmp_path / f"out/{n}.xlsx") for n in ("timetable", "evaluation")
    ]
    first, second = (list(book["By site"].values)[3:] for book in books)
    assert first == second
    assert bool({row[0] for row in first} & set(NAMES)) == bool(fleet)
    assert (tmp_path / "out/evaluation-all.ics").exists() == bool(fleet)
