"""iCalendar files: one for all stops, and one for each vehicle."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import product
from uuid import NAMESPACE_OID, uuid5
from zoneinfo import ZoneInfo

from icalendar import Calendar, Event, vText

from mfrsp.calendar.cycle import Dates
from mfrsp.planning.itinerary import Itinerary, Stay

PRODUCT = "-//mfrsp//Timetable//EN"
# How far the rules of a time zone are written out, for readers that do not know its name.
_ZONE_DAYS = 3660


class _Text(vText):
    """A name, to the letter: the library takes a backslash before N for a line break."""

    def to_ical(self) -> bytes:
        # The format has no way to write a control character.
        plain = re.sub(r"[\0-\x1f\x7f\x85\u2028\u2029]+", " ", self)
        return re.sub(r"[\\;,]", r"\\\g<0>", plain).encode()


def make_calendars(itinerary: Itinerary, dates: Dates, vehicles: list[str]) -> dict[str, bytes]:
    """Return the files by the end of their names. A calendar without events is not valid."""
    title = itinerary.case.settings.title
    events = [list(_events(itinerary, dates, k, name)) for k, name in enumerate(vehicles)]
    files = {"all": (title or "All stops", [event for own in events for event in own])}
    for k, name in enumerate(vehicles):
        files[f"vehicle-{k + 1}"] = (f"{title}: {name}" if title else name, events[k])
    first = min(dates.firsts)[0]
    return {key: _file(name, listed, first) for key, (name, listed) in files.items() if listed}


def _file(name: str, events: list[Event], first: date) -> bytes:
    calendar = Calendar()
    for key, value in {"version": "2.0", "prodid": PRODUCT, "name": _Text(name)}.items():
        calendar.add(key, value)
    calendar["x-wr-calname"] = calendar["name"]
    calendar.subcomponents.extend(events)
    calendar.add_missing_timezones(first - timedelta(366), first + timedelta(_ZONE_DAYS))
    return calendar.to_ical()


def _events(itinerary: Itinerary, dates: Dates, vehicle: int, name: str) -> Iterator[Event]:
    data, settings = itinerary.case.data, itinerary.case.settings
    times = data.calendar.slot_hours
    zone = ZoneInfo(settings.timezone) if settings.timezone else None
    closed, last_day = settings.closed, settings.last_day
    rule = {"freq": "daily", "interval": dates.every}
    if dates.every % 7 == 0:
        rule = {"freq": "weekly", "interval": dates.every // 7}

    def moment(day: date, stay: Stay, end: bool = False) -> date:
        if times is None:
            return day + timedelta(dates.length * end)
        minute = times[stay.last].closes if end else times[stay.first].opens
        return datetime.combine(day, time(), zone) + timedelta(minutes=minute)

    for number, firsts in enumerate(dates.firsts):
        for stay, day in product(itinerary.stays(vehicle, number), firsts):
            site = data.site_names[stay.site]
            order = f", {stay.label}" if times is None and data.calendar.periods_per_day > 1 else ""
            # Some readers show an event's first date even when it is excluded.
            while day in closed:
                day += timedelta(dates.every)
            if last_day and day > last_day:
                continue
            phase = day.toordinal() % dates.every
            skipped = [d for d in closed if d > day and d.toordinal() % dates.every == phase]
            # Importing a changed plan updates the event of the same vehicle, day and period.
            key = repr((settings.title, data.site_names, vehicle, stay.first, dates.every, phase))
            limit = {"count": (last_day - day).days // dates.every + 1} if last_day else {}
            event = Event()
            event.add("uid", str(uuid5(NAMESPACE_OID, key)))
            event.add("dtstamp", datetime.now(UTC))
            event.add("summary", _Text(f"{name}{order}: {site}"))
            event.add("location", _Text(site))
            event.add("dtstart", moment(day, stay))
            event.add("dtend", moment(day, stay, end=True))
            event.add("rrule", rule | limit)
            for holiday in sorted(skipped):
                event.add("exdate", [moment(holiday, stay)])
            if data.geographic and data.site_xy is not None:
                lon, lat = data.site_xy[stay.site].tolist()
                event.add("geo", (round(lat, 6), round((lon + 180) % 360 - 180, 6)))
            yield event
