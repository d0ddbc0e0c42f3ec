"""Read a column of dates, which must agree on the order of day and month."""

import re
from datetime import date, datetime, timedelta
from math import nan
from zoneinfo import ZoneInfo

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar.clock import SECONDS_A_DAY, parse_clock
from mfrsp.calendar.dates import ORDERS, Stamp, parse_stamp
from mfrsp.io.planner.problems import InputProblems
from mfrsp.io.planner.tables.numbers import is_number
from mfrsp.io.planner.tables.table import Cells

_ORDER_NAMES = ("day first", "month first", "year first")
_NO_DATE = Stamp((0, 0, 0))


def looks_like_date(text: str) -> bool:
    """Say whether a text has the shape of a date, other than a bare number."""
    return parse_stamp(text) is not None and not is_number(text)


def read_dates(cells: Cells, needed: Bools) -> tuple[Ints, Floats, Floats]:
    """Read all cells, and record a problem for each needed one that holds no date.

    Return, in local time: the ordinal of each date, or 0 for none; the seconds after midnight; and
    the seconds ahead of UTC, or 0, which tell apart the hour that autumn repeats.
    """
    words, _, inverse = cells.distinct()
    stamps = [parse_stamp(word) or _NO_DATE for word in words]
    days = np.array([stamp.days for stamp in stamps], dtype=np.int64).reshape(-1, 3)
    open_order = np.array([stamp.open_order for stamp in stamps], dtype=bool)
    order, given = 0, cells.table.options.date_order
    if open_order.any():
        order = ORDERS.index(given) if given else _order(cells, days, open_order, inverse)
        _refuse_half_converted(cells, days[:, order], open_order, inverse)
        cells.table.assume(f"dates are written {_ORDER_NAMES[order]}.")
    day = days[:, order]
    second = np.array([stamp.second for stamp in stamps], dtype=float)
    offset = np.array([nan if s.offset is None else s.offset for s in stamps], dtype=float)
    offset[day == 0] = nan
    if not np.isnan(offset).all():
        day, second, offset = _in_local_time(cells, day, second, offset)
    elif cells.table.options.timezone:
        cells.table.warn(
            "its times state no zone, so they count as local already and --timezone has no effect."
        )

    faulty = needed & (day[inverse] == 0)
    misordered = days.max(axis=1)[inverse] > 0
    cells.complain(faulty & cells.blank, "The date is missing.", "Fill it in on every row.")
    cells.complain(
        faulty & misordered,
        f"{{}} is not a date when read {_ORDER_NAMES[order]}, as the others are.",
        "Write all dates in one order, and check --date-order.",
    )
    cells.complain(
        faulty & ~misordered & ~cells.blank,
        "{} is not a date.",
        "Write it with its year, such as 2024-01-31 or 2024-01-31 14:30.",
    )
    return day[inverse], second[inverse], np.nan_to_num(offset)[inverse]


def whole_number(text: str) -> str:
    """Write ``2023.0`` and ``2,023`` as ``2023``; leave other text as it is."""
    return re.sub(r"(?<=^\d)[,. ](?=\d{3}$)", "", text.removesuffix(".0"))


def read_date_parts(parts: dict[str, Cells], needed: Bools) -> Ints:
    """Return the days given by cells of a year and an ISO week, or a month and perhaps a day."""
    columns = [parts[name] for name in ("year", "week", "month", "day") if name in parts]
    codes = np.column_stack([cells.codes for cells in columns])
    _, examples, inverse = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    days = []
    for example in examples:
        year, *rest = (whole_number(cells.text(example)) for cells in columns)
        text = f"{year}-W{rest[0]}" if "week" in parts else "-".join([year, *rest])
        stamp = parse_stamp(text) if len(year) == 4 and all(rest) else None
        days.append((stamp or _NO_DATE).days[0])
    day = np.array(days, dtype=np.int64)[inverse]
    remedy = "Correct it, or give a column of whole dates."
    if "week" in parts:
        remedy += " For weeks that are not ISO's, name their column with --cycle-column."
    message = "{} and the year or month beside it do not make a date."
    columns[-1].complain(needed & (day == 0), message, remedy)
    return day


def read_clock(cells: Cells, needed: Bools) -> Floats:
    """Return seconds after midnight, and record a problem for each needed cell without."""
    seconds = cells.map(_second_of_day, float)
    cells.complain(needed & np.isnan(seconds), "{} is not a time of day.", "Write it as 14:30.")
    return np.nan_to_num(seconds)


def _second_of_day(text: str) -> float:
    """Also read what only a column of times can mean: ``0.375`` of a day, ``0900``, a date-time."""
    if (second := parse_clock(text)) is not None:
        return second
    if text.startswith("0.") and len(text) != 4 and text[2:].isdigit():
        return round(float(text) * SECONDS_A_DAY)
    if len(text) in (3, 4) and text.isdigit():
        second = parse_clock(f"{text[:-2]}:{text[-2:]}")
    elif ":" in text and (stamp := parse_stamp(text)):
        second = stamp.second
    return nan if second is None else second


def _order(cells: Cells, days: Ints, open_order: Bools, inverse: Ints) -> int:
    """Return the one of `ORDERS` in which most dates are valid, refusing to guess among several."""
    unsure = days[open_order]
    valid = np.count_nonzero(unsure, axis=0)
    orders = [order for order in range(3) if valid[order] == valid.max()]
    # Most dates with two-digit years could have the year first, but would then span decades.
    span = [np.ptp(column[column > 0]) if column.any() else 0 for column in unsure.T]
    if len(orders) > 1 and orders[-1] == 2 and span[2] > min(span[o] for o in orders[:-1]):
        orders.pop()
    differs = (days[:, orders] != days[:, orders[:1]]).any(axis=1)
    if not differs.any():
        return orders[0]
    if not days[differs][:, orders].all():
        message = "{} has its day and month in another order than other dates here."
        invalid = open_order & (days[:, orders[0]] == 0)
        raise _refusal(cells, invalid[inverse], message, "Write all in one order.")
    example = days[inverse[np.argmax(differs[inverse])]]
    choices = [
        f"--date-order {ORDERS[o]} for {date.fromordinal(example[o]):%d %B %Y}" for o in orders
    ]
    message = "{} can be read in more than one order, and no other date settles which."
    raise _refusal(cells, differs[inverse], message, f"Set {' or '.join(choices)}.")


def _refusal(cells: Cells, faulty: Bools, message: str, remedy: str) -> InputProblems:
    return InputProblems([cells.problem(int(np.argmax(faulty)), message, remedy)])


def _refuse_half_converted(cells: Cells, day: Ints, open_order: Bools, inverse: Ints) -> None:
    """A spreadsheet set to the other order swaps days up to the 12th and leaves the rest text."""
    fixed = ~open_order & (day > 0)
    converted = [date.fromordinal(ordinal) for ordinal in np.unique(day[fixed])]
    text = [date.fromordinal(ordinal) for ordinal in np.unique(day[open_order & (day > 0)])]
    if not converted or not text or any(d.day > 12 for d in converted):
        return
    swapped = [date(d.year, d.day, d.month) for d in converted] + text
    written = converted + text
    if all(d.day > 12 for d in text) and max(swapped) - min(swapped) < max(written) - min(written):
        raise _refusal(
            cells,
            fixed[inverse],
            "{} seems to have day and month swapped: a spreadsheet converted the dates up to "
            "the 12th and left the others as text.",
            "Use the original export, or import it again with the right order of day and month.",
        )


def _in_local_time(
    cells: Cells, day: Ints, second: Floats, offset: Floats
) -> tuple[Ints, Floats, Floats]:
    table, zoned = cells.table, ~np.isnan(offset)
    # Exports often write a plain date as midnight UTC; converting would move it a day back.
    if not second[zoned].any():
        return day, second, np.zeros_like(offset)
    if table.options.timezone is None:
        if not offset[zoned].all() and len(np.unique(offset[zoned])) == 1:
            table.warn(
                "times are in UTC and were used as written. "
                "Set --timezone to count local days and hours."
            )
        else:
            table.assume("times are local as written (--timezone).")
        return day, second, offset
    zone = ZoneInfo(table.options.timezone)
    utc = (day * SECONDS_A_DAY + second - offset)[zoned]
    # Clocks change on the quarter hour.
    quarters, inverse = np.unique(utc // 900, return_inverse=True)
    origin = datetime.min.replace(tzinfo=ZoneInfo("UTC"))
    shifts = [
        (origin + timedelta(seconds=quarter * 900 - SECONDS_A_DAY)).astimezone(zone).utcoffset()
        for quarter in quarters
    ]
    offset[zoned] = np.array([(shift or timedelta()).total_seconds() for shift in shifts])[inverse]
    day[zoned], second[zoned] = np.divmod(utc + offset[zoned], SECONDS_A_DAY)
    table.assume(f"times were converted to {table.options.timezone}.")
    return day, second, offset
