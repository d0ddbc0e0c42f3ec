"""The table of vehicle types, and timetables that name them."""

import pytest

from mfrsp import Plan
from mfrsp.io.planner import InputProblems, ReadOptions, read_schedule, write_schedule
from support.planner_tables import mentions, problem, problems, read, save

COSTS = {"assignment_cost": 1, "shortage_cost": 5}
TABLE = "name,capacity,fixed_cost\nvan,60,3500\nbus,150,6000\n"
ROADS = "km,São Brás,Mill Lane,00501,Yard\nSão Brás,0,1,2,30\nMill Lane,1,0,3,40\n00501,2,3,0,50\n"
ROADS += "Yard,31,41,51,0\n"


def fleet(folder, table=TABLE, **options):
    data = read(folder, vehicles=save(folder, "vehicles", table), **options)
    return data, data.instance(**COSTS)


def faults(folder, table, **options):
    return problems(folder, vehicles=save(folder, "vehicles", table), **options)


@pytest.mark.parametrize(
    "table",
    [
        "name,capacity,fixed_cost,min_fleet,max_fleet,driving_cost\n"
        "van,60,3500,,,0.5\nbus,150,6000,1,2,\n",
        "Our fleet\n\nCost (per km);Vehicle type;Capacity per day;Cost;At least;Available\n"
        "0,5 €;van;60;3.500 €;-;-\n;bus;150;6.000 €;1;2\n;Total;210;;;\n",
        {
            "Notes": [["Prices of May"]],
            "Sheet2": [
                ["Type", "Capacity", "Fixed cost a week", "Min", "Max", "Driving cost"],
                ["van", 60, 3500, None, None, 0.5],
                ["bus", 150, 6000, 1, 2],
            ],
        },
    ],
    ids=["plain", "spreadsheet", "workbook"],
)
def test_a_table_of_types(tmp_path, table):
    data, instance = fleet(tmp_path, table, driving_cost=2)
    assert [tuple(vars(kind).values()) for kind in instance.types] == [
        ("van", 60, 3500, 0, None, 0.5, None),
        ("bus", 150, 6000, 1, 2, 2, None),
    ]
    assert [warning for warning in data.warnings if "totals" not in warning] == []


def test_every_fault_has_its_row(tmp_path):
    rows = "van,0,1,,\nVan,1,,,\n,1,1,,\nbus,x,-1,,\ncar,1,1,0.5,\nvole,1,1,3,2\n"
    found = faults(tmp_path, "name,capacity,fixed cost,min,max\n" + rows)
    assert sorted(fault.row for fault in found) == [2, 3, 3, 4, 5, 5, 6, 7]
    assert mentions(faults(tmp_path, "name,capacity\nvan,1\n"), "Head it 'fixed_cost'")


def test_headers_that_may_mislead(tmp_path):
    header = "name,capacity,fixed cost per year,cost per mile,number\n"
    data, instance = fleet(tmp_path, header + "van,60,3500,1.609344,2\n")
    assert instance.types[0].driving_cost == pytest.approx(1)
    assert mentions(data.warnings, "did not read 'number'")
    assert mentions(data.warnings, "not converted from one year")
    for cost in ("driving cost per hour", "cost per 100 km"):
        assert mentions(faults(tmp_path, f"name,capacity,cost,{cost}\nvan,1,1,1\n"), "for 1 km")


def test_each_type_has_its_depot(tmp_path):
    table = "name,capacity,cost,depot\nvan,1,1,Yard\nbus,1,1,\ncar,1,1,yard\n"
    data, instance = fleet(tmp_path, table, distances=ROADS, depot="Mill Lane", driving_cost=1)
    assert [kind.depot.to_site[0] for kind in instance.types] == [31, 1, 31]
    assert [depot.name for depot in data.depots] == ["Yard", "Mill Lane"] and not data.warnings
    data, instance = fleet(tmp_path, table, distances=ROADS)
    assert instance.periods_per_day == 1 and mentions(data.warnings, "no depot for 'bus'")
    (fault,) = faults(tmp_path, table.replace("Yard", "Mil Lane").replace("yard", ""))
    assert (fault.row, fault.column, fault.remedy) == (2, "depot", "Did you mean 'Mill Lane'?")


def test_options_that_the_table_overrules_are_said(tmp_path):
    table = 'name,capacity,cost,driving cost,depot\nvan,1,1,1,"40.5,-75.5"\n'
    data, _ = fleet(tmp_path, table, depot="Mill Lane", driving_cost=2)
    assert [w.split(": no effect")[0] for w in data.warnings] == ["--depot", "--driving-cost"]
    assert data.depots[0].xy.tolist() == [-75.5, 40.5]


def test_types_survive_a_schedule_also_of_an_idle_vehicle(tmp_path):
    data, instance = fleet(tmp_path)
    plan = Plan.from_routes(instance, [[0] * 7, [-1] * 7, [1] * 7], [0, 1, 1])
    write_schedule(path := tmp_path / "schedule.csv", plan, data)
    back = read_schedule(path, data, instance)
    assert (back.types.tolist(), back.routes.tolist()) == ([0, 1, 1], plan.routes.tolist())
    today, _ = fleet(tmp_path, current=path)
    assert today.current.types.tolist() == [0, 1, 1] and not today.warnings
    assert mentions(read(tmp_path, current=path).warnings, "no effect without --vehicles")


@pytest.mark.parametrize(
    "rows",
    [
        "Vehicle type,Van no,Day,Site\nBUS,7,Mon,501\n,7,Tue,501\n,9,Mon,501\n",
        "type,vehicle,Mon,Tue\nbus,7,501,501\n,9,501,\n",
    ],
)
def test_todays_vehicles_may_lack_a_type(tmp_path, rows):
    current = save(tmp_path, "today", rows)
    data, instance = fleet(tmp_path, current=current)
    assert data.current.plan(instance).types.tolist() == [1, 0]
    assert mentions(data.warnings, "no type for '9'", "'van'")
    assert mentions(data.warnings, "number its vehicles from 1: '7', '9'")
    warnings = list(data.warnings)
    read_schedule(current, data, instance, warnings=warnings)
    assert warnings == data.warnings
    plan = read_schedule(current, data, instance, ReadOptions(default_type="Bus"))
    assert plan.types.tolist() == [1, 1]


def test_a_wrong_type_is_refused(tmp_path):
    data, instance = fleet(tmp_path)
    rows = "vehicle,period,site,type\n1,1,501,van\n1,2,501,bus\n2,1,501,vann\n"
    with pytest.raises(InputProblems) as caught:
        read_schedule(save(tmp_path, "today", rows), data, instance)
    assert [(p.row, p.column) for p in caught.value.problems] == [(4, "type"), (3, "type")]
    assert mentions(faults(tmp_path, TABLE, default_type="buss"), "Did you mean 'bus'?")


def test_todays_timetable_binds_only_with_max_changes(tmp_path):
    current = save(tmp_path, "today", "vehicle,period,site\n1,1,501\n1,2,Mill Lane\n")
    assert read(tmp_path, current=current).service == {}
    (rule,) = read(tmp_path, current=current, max_changes=1).service["rules"]
    assert (rule.most, rule.timetable[0, 2], rule.timetable.sum()) == (1, 1, 2)
    assert mentions(read(tmp_path, current=current, max_changes=2).warnings, "today has 2 stops")
    assert "the move takes" in problem(tmp_path, current=current, speed=1, free_time=0).message


def test_a_timetable_without_vehicles(tmp_path):
    current = save(tmp_path, "today", "vehicle,period,site\n")
    data, instance = fleet(tmp_path, "name,capacity,cost,min\na,1,1,1\nb,1,1,\n", current=current)
    assert data.current.plan(instance).fleet_size == 0
