"""Write a plan as a CSV file that reads back as a schedule."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.atomic import replacing
from mfrsp.io.planner.data import PlannerData
from mfrsp.io.planner.spreadsheet_text import protect_text
from mfrsp.problem import Plan
from mfrsp.problem.routes import NOT_PARKED


def write_schedule(
    path: str | Path, plan: Plan, data: PlannerData, details: Mapping[str, Any] | None = None
) -> None:
    """Write a row of vehicle, period and site for each stay, counting from 1.

    Where vehicles have types, a column ``type`` follows.
    A name that a spreadsheet would run or convert gets an apostrophe in front.
    The file appears whole or not at all.

    Parameters
    ----------
    details
        Further columns by header, each a vehicles x periods array of text or numbers.
    """
    text, details = io.StringIO(), details or {}
    writer = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    types, columns = type_names(data), details.values()
    writer.writerow(["vehicle", "period", "site", *["type"] * bool(types), *details])
    for vehicle, route in enumerate(plan.routes):
        kind = [types[plan.types[vehicle]]] if types else []
        stays = [
            (period + 1, data.site_names[site], *kind, *(d[vehicle, period] for d in columns))
            for period, site in enumerate(route)
            if site != NOT_PARKED
        ]
        # A vehicle that never parks still belongs to the fleet.
        for stay in stays or [(1, "", *kind, *[""] * len(details))]:
            cells = [*map(_cell, stay)]
            (quoting if ";" in "".join(cells) else writer).writerow([vehicle + 1, *cells])
    content = text.getvalue()
    with replacing(path) as scratch:
        # Excel needs the byte-order mark to show accents; other programs are better off without.
        scratch.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return protect_text(value)
    return "" if np.isnan(value) else f"{round(value, 6):.15g}"


def type_names(data: PlannerData) -> list[str]:
    return [kind.name for kind in data.service.get("vehicle_types", ())]
