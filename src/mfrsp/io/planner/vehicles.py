"""Read the table of vehicle types."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, MONTH, WEEK
from mfrsp.io.planner import limits
from mfrsp.io.planner.names import Names, name_key
from mfrsp.io.planner.places.depot import DepotPlace, find_depot
from mfrsp.io.planner.places.travel import Geography
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.framing import require_rows, without_totals
from mfrsp.io.planner.tables.numbers import DASHES, read_numbers, require_filled
from mfrsp.io.planner.tables.source import Source, Wanted
from mfrsp.io.planner.tables.table import Table, repeats
from mfrsp.io.planner.units import KILOMETRES, MINUTES
from mfrsp.problem import VehicleType
from mfrsp.words import counted, listed

_REQUIRED = ("name", "capacity", "fixed_cost")
_BOUNDS = ("min_fleet", "max_fleet")
_SPANS = {
    "hour": {"hour", "hourly"},
    "day": {"day", "daily"},
    "week": {"week", "weekly"},
    "month": {"month", "monthly"},
    "year": {"year", "yearly", "annual", "annum"},
}


@dataclass(frozen=True, eq=False)
class Vehicles:
    """The table, the column of each field of `mfrsp.VehicleType` in it, and its numbers by type.

    An empty cell is NaN, or an empty text in `depots`.
    """

    table: Table
    columns: dict[str, int]
    names: Names
    numbers: dict[str, Floats]
    depots: list[str]

    @property
    def drives(self) -> bool:
        """Whether any type has a price of its own for driving."""
        return bool(np.any(self.numbers.get("driving_cost", 0.0) > 0))


def read_vehicles(source: Source, path: Path) -> Vehicles:
    """Read the table of ``--vehicles``."""
    wanted = Wanted(
        "vehicles",
        tuple(kinds.VEHICLE_TYPE_KINDS.values()),
        lambda table: bool(_find_columns(table)),
        "vehicles vehicletypes types fleet",
    )
    (table,) = source.tables(path, source.options.vehicles_sheet, wanted)
    columns = _find_columns(table)
    table = without_totals(table, [columns["name"]], Names())
    require_rows(table)
    remedy = "Give one row to each kind of vehicle, with its number under max_fleet."
    limits.require_within(table.name, len(table.body), limits.TYPES, "vehicle types", remedy)
    if unread := [column for column in table.columns if column not in columns.values()]:
        table.findings.warn(
            f"{table.name}: did not read {table.labels(unread)}. The columns that count are "
            f"headed {', '.join(kinds.VEHICLE_TYPE_KINDS)}."
        )

    cells = {field: table.cells(column) for field, column in columns.items()}
    names = cells.pop("name")
    names.complain(names.blank, "The name is missing.", "Fill it in, or remove the row.")
    again = np.isin(np.arange(len(names)), repeats(names.map(name_key, str))[0]) & ~names.blank
    names.complain(again, "{} is already listed.", remedy)
    depots = cells.pop("depot").texts() if "depot" in cells else [""] * len(names)
    numbers = {
        field: read_numbers(column, counts=field in _BOUNDS, money=field.endswith("cost"))
        for field, column in cells.items()
    }
    require_filled(cells["capacity"], "The capacity")
    require_filled(cells["fixed_cost"], "The fixed cost")
    remedy = "Correct it; to rule the type out, put 0 under max_fleet."
    cells["capacity"].complain(numbers["capacity"] == 0, "A capacity of {} serves nobody.", remedy)
    for field in cells.keys() & _BOUNDS:
        cells[field].complain(numbers[field] % 1 > 0, "{} is not a whole number.", "Correct it.")
    if cells.keys() >= {*_BOUNDS}:
        crossed = numbers["min_fleet"] > numbers["max_fleet"]
        cells["min_fleet"].complain(
            crossed, "{} is above this type's max_fleet.", "Change one of them."
        )
    depots = ["" if text in DASHES else text for text in depots]
    return Vehicles(table, columns, Names(names.texts()), numbers, depots)


def find_type_depots(
    vehicles: Vehicles, geography: Geography, default: DepotPlace | None
) -> tuple[DepotPlace | None, ...]:
    """Return the depot of each type: its own, or else that of ``--depot``."""
    table = vehicles.table
    found = {"": default, name_key(table.options.depot or ""): default}
    for row, text in enumerate(vehicles.depots):
        if name_key(text) not in found:
            try:
                depot = find_depot(text, geography, owner=vehicles.names.names[row])
            except InputProblems as error:
                depot, cell = None, table.cells(vehicles.columns["depot"]).problem(row, "", "")
                table.findings.problems += [
                    replace(cell, message=p.message, remedy=p.remedy) for p in error.problems
                ]
            found[name_key(text)] = depot
    depots = tuple(found[name_key(text)] for text in vehicles.depots)
    if default and default not in depots:
        table.findings.warn(f"--depot: no effect, since each type in {table.name} has its own.")
    if any(depots) and not all(depots):
        names = [name for name, d in zip(vehicles.names.names, depots, strict=True) if d is None]
        table.findings.warn(
            f"{table.name} gives no depot for {listed(names)}, whose days then begin at the first "
            "stop and end at the last. Fill it in, or give --depot."
        )
    return depots


def vehicle_types(
    vehicles: Vehicles, depots: tuple[DepotPlace | None, ...], unit: str, calendar: Calendar
) -> tuple[VehicleType, ...]:
    """Return the types, with the cost of driving for one `unit` of distance."""
    table, numbers = vehicles.table, dict(vehicles.numbers)
    read = [f"{field} in '{table.label(column)}'" for field, column in vehicles.columns.items()]
    table.findings.assume(
        f"{table.name}: {counted(len(depots), 'vehicle type')}, with {', '.join(read)}. "
        "A capacity is for one period, and a fixed cost for one whole cycle."
    )
    _warn_of_other_spans(vehicles, calendar)
    if "driving_cost" in numbers:
        numbers["driving_cost"] = numbers["driving_cost"] * _per_unit(vehicles, unit)
        if table.options.driving_cost and not np.isnan(numbers["driving_cost"]).any():
            table.findings.warn(
                f"--driving-cost: no effect, since each type in {table.name} has its own."
            )
    types = []
    for row, (name, depot) in enumerate(zip(vehicles.names.names, depots, strict=True)):
        given: dict[str, Any] = {
            field: int(values[row]) if field in _BOUNDS else float(values[row])
            for field, values in numbers.items()
            if not np.isnan(values[row])
        }
        if depot and vehicles.depots[row]:
            given["depot"] = depot.as_depot()
        types.append(VehicleType(name, **given))
    return tuple(types)


def _find_columns(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    # Without its brackets, "Cost (per km)" would pass for the fixed cost.
    priced = [c for c in table.columns if _is_by_distance(table.headers[c])]
    for field, kind in kinds.VEHICLE_TYPE_KINDS.items():
        others = priced if field != "driving_cost" else []
        column = table.find(kind, [*found.values(), *others])
        if column is None and field == "driving_cost":
            column = table.only(kind, priced)
        if column is not None:
            found[field] = column
    if absent := [kinds.VEHICLE_TYPE_KINDS[field] for field in _REQUIRED if field not in found]:
        raise InputProblems(problem for kind in absent for problem in table.lacks(kind).problems)
    return found


def _is_by_distance(header: str) -> bool:
    words = set(kinds.header_words(header))
    return bool(kinds.header_unit(header, KILOMETRES) and words & {"cost", "price", "rate"})


def _per_unit(vehicles: Vehicles, unit: str) -> float:
    """Return the factor that turns the table's driving costs into costs for one `unit`."""
    table, column = vehicles.table, vehicles.columns["driving_cost"]
    header = table.headers[column]
    stated = kinds.header_unit(header, KILOMETRES | MINUTES) or unit
    scale = KILOMETRES if unit in KILOMETRES else MINUTES
    if "100" in header or not (stated == unit or {stated, unit} <= scale.keys()):
        message = f"A driving cost must be for 1 {unit}, the unit of the distances."
        remedy = "Convert it, and head it 'driving cost'."
        raise refusal(table.name, message, remedy, table.header + 1, table.label(column))
    if stated == unit:
        return 1.0
    table.findings.assume(f"{table.name}: driving costs per {stated} are converted to {unit}.")
    return scale[unit] / scale[stated]


def _warn_of_other_spans(vehicles: Vehicles, calendar: Calendar) -> None:
    """Warn of a header such as "Fixed cost per year" in a plan for a week."""
    table, minutes = vehicles.table, calendar.period_minutes or 0
    one_day = calendar.has_days and len(calendar.days) == 1 and not calendar.weeks
    lengths = {60: "hour", DAY: "day", WEEK: "week", MONTH: "month"}
    cycle = {1: "week", 4: "month"}.get(calendar.weeks or 0, "day" if one_day else None)
    for field, noun, fitting in (
        ("capacity", "period", lengths.get(minutes)),
        ("fixed_cost", "whole cycle", cycle),
    ):
        column = vehicles.columns[field]
        words = set(kinds.header_words(table.headers[column]))
        if named := [span for span in _SPANS if words & _SPANS[span] and span != fitting]:
            table.findings.warn(
                f"{table.name}: '{table.label(column)}' is taken to be for one {noun}, and is not "
                f"converted from one {named[0]}."
            )
