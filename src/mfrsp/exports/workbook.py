"""A workbook of the timetable by vehicle and by site. Either sheet reads back as a schedule."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from itertools import pairwise
from math import ceil, isfinite
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from mfrsp.calendar import Calendar
from mfrsp.calendar.cycle import Dates
from mfrsp.calendar.names import WEEKDAYS, long_date
from mfrsp.io.planner.schedule.read import BY_SITE, BY_VEHICLE
from mfrsp.planning.itinerary import Itinerary
from mfrsp.problem.plan import DEPOT, Leg
from mfrsp.problem.routes import NOT_PARKED

Row = dict[str, Any]

_HEADER_ROW = 2
# In characters, and in points for a line of text.
_WIDEST, _LINE = 42, 15
# The characters across an upright page, and the rows down it and down one on its side.
_PAGE_WIDTH, _ROWS_UPRIGHT, _ROWS_SIDEWAYS = 100, 36, 23


def make_workbook(itinerary: Itinerary, dates: Dates | None, notice: str = "") -> bytes:
    """Return the xlsx file. A vehicle has a row for every period, so that stops can be added.

    A `notice` stands under the title, in place of how the timetable repeats.
    """
    case, plan, calendar = itinerary.case, itinerary.plan, itinerary.case.data.calendar
    when, drives = _when(calendar), _drives(itinerary)
    types, names = plan.type_names, case.data.site_names
    who = [
        {"Vehicle": k + 1} | ({"Type": types[plan.types[k]]} if types else {})
        for k in range(len(plan.routes))
    ]
    by_vehicle = [
        who[k] | when[t] | {"Site": "" if site == NOT_PARKED else names[site]} | drives[k, t]
        for (k, t), site in np.ndenumerate(plan.routes)
    ]
    stays = [(site, t, k) for (k, t), site in np.ndenumerate(plan.routes) if site != NOT_PARKED]
    by_site = [{"Site": names[site]} | when[t] | who[k] for site, t, k in sorted(stays)]
    # A vehicle that never parks still belongs to the fleet.
    idle = np.flatnonzero((plan.routes == NOT_PARKED).all(axis=1))
    by_site += [{"Site": "-"} | when[0] | who[k] for k in idle]
    used = sorted({header for row in drives.values() for header in row})
    vehicle, times = list(who[0] if who else ["Vehicle"]), list(when[0])

    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        subtitle = notice or _repeats(calendar, dates)
        pages = _Pages(book, case.settings.title or "Timetable", subtitle)
        headers = [*vehicle, *times, "Site", *used]
        sheet = pages.add(BY_VEHICLE, headers, by_vehicle, calendar.periods_per_day)
        pages.add(BY_SITE, ["Site", *times, *vehicle], by_site)
        pages.offer(sheet, headers.index("Site"), len(by_vehicle), names)
    return content.getvalue()


def _when(calendar: Calendar) -> list[Row]:
    """The cells that name each period."""
    if not calendar.knows_days:
        return [{"Period": label} for label in calendar.period_labels]
    days, slots = calendar.days, calendar.slot_labels
    by_day: list[Row] = [{"Day": day.label} for day in days]
    if calendar.several_weeks:
        by_day = [{"Week": (day.week or 0) + 1, "Day": WEEKDAYS[day.weekday or 0]} for day in days]
    elif len(days) == 1 < len(slots) and not calendar.weekdays:
        by_day = [{}]
    within: list[Row] = [{}]
    if times := calendar.slot_hours:
        within = [{"Time": span.label} for span in times]
    elif len(slots) > 1:
        within = [{"Slot" if by_day[0] else "Period": slot} for slot in slots]
    return [day | slot for day in by_day for slot in within]


def _drives(itinerary: Itinerary) -> dict[tuple[int, ...], Row]:
    """By vehicle and period: the drive to the stop, and from it back to the depot."""
    data, settings = itinerary.case.data, itinerary.case.settings
    roads = None if settings.travel_times or settings.speed else data.roads

    def minutes(leg: Leg) -> float:
        if roads is None or data.site_xy is None:
            return np.nan
        depot = data.type_depots[itinerary.plan.types[leg.vehicle]]
        home = depot.xy if depot and depot.xy is not None else (np.nan, np.nan)
        ends = np.array([home if at == DEPOT else data.site_xy[at] for at in leg[2:4]])
        return float(roads.minutes[*roads.index(ends)]) if np.isfinite(ends).all() else np.nan

    drives: dict[tuple[int, ...], Row] = defaultdict(dict)
    for leg in itinerary.legs:
        noun = "Return" if leg.target == DEPOT else "Drive"
        if isfinite(leg.distance) and leg.distance:
            cells = drives[leg.vehicle, leg.period]
            cells[f"{noun} ({data.distance_unit})"] = float(leg.distance)
            if isfinite(taken := minutes(leg)):
                cells[f"{noun} (min)"] = ceil(taken)
    return drives


def _repeats(calendar: Calendar, dates: Dates | None) -> str:
    count, noun = len(calendar.period_labels), "period"
    if calendar.weeks:
        count, noun = calendar.weeks, "week"
    elif calendar.knows_days:
        count, noun = len(calendar.day_labels), "working day"
    text = f"Repeats every {noun if count == 1 else f'{count} {noun}s'}"
    if dates:
        text += f" from {long_date(min(dates.firsts)[0])}"
        text += f", which is in {noun} 1" * (count > 1 and noun == "week")
    return f"{text}."


class _Pages:
    """Writes sheets that print one page wide, under a title and a header on every page."""

    def __init__(self, book: Workbook, title: str, subtitle: str) -> None:
        self.book, self.title, self.subtitle = book, title, subtitle
        self.style = cache(lambda **style: book.add_format({"valign": "vcenter"} | style))

    def add(self, name: str, headers: list[str], rows: list[Row], day: int = 0) -> Any:
        """Add rows that are grouped by their first column, and then in days of `day` rows."""
        sheet, top = self.book.add_worksheet(name), _HEADER_ROW + 1
        self._put(sheet, 0, 0, f"{self.title}, {name.lower()}", bold=True, font_size=14)
        self._put(sheet, 1, 0, self.subtitle, font_color="#55616E")
        sheet.set_row(0, 24)
        sheet.set_row(_HEADER_ROW, 2 * _LINE + 4)
        widths, looks = {}, {}
        for column, header in enumerate(headers):
            longest = max(
                (len(v) for row in rows if isinstance(v := row.get(header), str)), default=0
            )
            widths[header] = min(max(longest, 20 if header == "Site" else 6), _WIDEST)
            sheet.set_column(column, column, widths[header] + 3)
            looks[header] = {"text_wrap": True, "align": "right" if "(" in header else "left"}
            heading = looks[header] | {"bold": True, "bg_color": "#E3EFF8"}
            self._put(sheet, _HEADER_ROW, column, header, **heading)

        starts = []
        for k, row in enumerate(rows):
            if opens := not k or row[headers[0]] != rows[k - 1][headers[0]]:
                starts.append(k)
            lines = max(ceil(len(row[h]) / widths[h]) for h in headers if type(row.get(h)) is str)
            sheet.set_row(top + k, _LINE * max(lines, 1) + 3)
            rule = {"top": 1, "top_color": "#1C2733" if opens else "#BBC4CC"}
            rule = rule if opens or (day and k % day == 0) else {}
            for column, header in enumerate(headers):
                look = looks[header] | rule | {"bold": opens and not column}
                self._put(sheet, top + k, column, row.get(header, ""), **look)

        page_rows = _ROWS_UPRIGHT
        if sum(widths.values()) + 3 * len(widths) > _PAGE_WIDTH:
            sheet.set_landscape()
            page_rows = _ROWS_SIDEWAYS
        # A group starts a new page unless it fits on this one.
        breaks, page_start = [], 0
        for start, end in pairwise([*starts, len(rows)]):
            if start and end - page_start > page_rows:
                breaks.append(top + (page_start := start))
        sheet.set_h_pagebreaks(breaks)
        sheet.set_paper(9)  # A4
        sheet.set_margins(left=0.5, right=0.5, top=0.5)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, _HEADER_ROW)
        sheet.set_footer("&CPage &P of &N")
        sheet.freeze_panes(top, 0)
        sheet.hide_gridlines(2)
        return sheet

    def offer(self, sheet: Any, column: int, rows: int, names: Sequence[str]) -> None:
        """Let the cells of a column be chosen from a list."""
        choices = self.book.add_worksheet("Choices")
        choices.hide()
        for row, name in enumerate(names):
            self._put(choices, row, 0, name)
        rule = {"validate": "list", "source": f"=Choices!$A$1:$A${len(names)}", "show_error": False}
        if rows:
            sheet.data_validation(_HEADER_ROW + 1, column, _HEADER_ROW + rows, column, rule)

    def _put(self, sheet: Any, row: int, column: int, value: str | float, **style: Any) -> None:
        if not isinstance(value, str):
            form = "#,##0.0" if isinstance(value, float) else "0"
            sheet.write_number(row, column, value, self.style(num_format=form, **style))
            return
        # In a cell formatted as text, a name is no formula or number even after it is edited.
        text = self.style(num_format="@", **style)
        if not value:
            sheet.write_blank(row, column, None, text)
        elif value.startswith("<r>"):
            # The library would copy such a string into the file as markup.
            sheet.write_rich_string(row, column, value[0], self.style(), value[1:], text)
        else:
            sheet.write_string(row, column, value, text)
