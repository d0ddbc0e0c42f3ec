"""The headers under which each kind of column usually goes."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from mfrsp.io.planner.units import UNITS


@lru_cache(maxsize=10_000)
def header_words(header: str) -> tuple[str, ...]:
    """Split ``SiteName``, ``site_name`` or ``Site name:`` into its lower-case words."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header[:200]))
    return tuple(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", letters).casefold()))


def header_key(header: str) -> str:
    """Return a header without its case, spacing and punctuation."""
    return "".join(header_words(header))


def header_unit(header: str, units: dict[str, float]) -> str | None:
    """Return the one of `units` that a header such as ``Distance (km)`` names."""
    words = header_words(re.sub("['\u2019]s", "", header))
    return next((unit for word in words if (unit := UNITS.get(word)) in units), None)


@dataclass(frozen=True)
class Kind:
    """A kind of column."""

    #: What it holds, for messages.
    noun: str
    #: The option that names it.
    option: str | None
    #: Whole headers without spaces. A bar separates better ones from worse.
    headers: str
    #: Words that give it away inside a longer header.
    hints: str = ""

    def rank(self, header: str) -> int | None:
        """Return how well a header fits, 0 being best, or None if it does not."""
        keys = {header_key(header), header_key(re.sub(r"[(\[].*?[)\]]", "", header[:200]))}
        tiers = self.headers.split("|")
        for rank, tier in enumerate(tiers):
            if keys.intersection(tier.split()):
                return rank
        return len(tiers) if set(header_words(header)).intersection(self.hints.split()) else None

    def names(self, header: str) -> bool:
        """Say whether a header is one of the whole ones."""
        rank = self.rank(header)
        return rank is not None and rank <= self.headers.count("|")


_PLACES = (
    "name sitename locationname placename stopname clinicname pantryname facilityname"
    " venuename nom nombre nome naam"
    " | site location place standort sitio lieu ort | stop clinic pantry facility venue customer"
    " | countyname county town city village municipality area zone district region neighborhood"
    " neighbourhood community | siteid locationid stopid sitecode id code label node point"
    " | zip zipcode postcode postalcode zcta plz fips geoid tract"
)
# What data portals and maps put before the columns of a file.
ROW_NUMBERS = ("_id", ":id", "objectid", "fid")
NAME = Kind("the names", "name_column", _PLACES, "name site location")
SITE = Kind("the site names", "site_column", f"site {_PLACES}", "name site location")
LATITUDE = Kind(
    "latitudes",
    "latitude_column",
    "lat latitude latitud breite breitengrad intptlat",
    "lat latitude",
)
LONGITUDE = Kind(
    "longitudes",
    "longitude_column",
    "lon long lng longitude longitud lange langengrad intptlong",
    "lon lng long longitude",
)
POSITION = Kind(
    "coordinates",
    "position_column",
    "latlon latlong latlng latitudelongitude lonlat longlat lnglat longitudelatitude"
    " | coordinates coords gps geolocation position geometry wkt thegeom",
)
X = Kind("x", "x_column", "x xcoord xcoordinate easting", "x easting")
Y = Kind("y", "y_column", "y ycoord ycoordinate northing", "y northing")
ROLE = Kind("roles", "role_column", "role | type kind use sitetype")
STOP = Kind(
    "candidate stops",
    "stop_column",
    "candidate iscandidate candidatestop candidatesite isstop canstop canpark | stop issite",
)
DEMAND_POINT = Kind(
    "demand points",
    "demand_point_column",
    "demandpoint isdemandpoint isdemand hasdemand iscustomer | customer demand",
)

DATE = Kind(
    "dates",
    "date_column",
    "date datetime timestamp datum fecha data | servicedate visitdate",
    "date datetime timestamp",
)
TIME = Kind(
    "times of day",
    "time_column",
    "time timeofday starttime hour uhrzeit heure hora | start from arrivaltime visittime",
)
YEAR = Kind(
    "years",
    "year_column",
    "year | yr isoyear epiyear mmwryear jahr annee ano anno jaar ar aar vuosi rok ev tahun any",
)
MONTH = Kind(
    "months",
    "month_column",
    "month | monat mois mes mese maand manad maned kuukausi miesiac mesic honap bulan",
)
WEEK_OF_YEAR = Kind(
    "weeks",
    "week_column",
    "week | weeknumber weekno wk isoweek epiweek mmwrweek woche kw kalenderwoche semaine semana"
    " settimana setmana weeknummer vecka uke uge viikko tydzien tyden hafta minggu",
)
DAY_OF_MONTH = Kind("days", "day_column", "day | tag jour dia giorno dag paiva dzien")
CYCLE = Kind(
    "cycles", "cycle_column", "cycle sample scenario | week weeknumber weekno wk | month | year"
)
PERIOD = Kind(
    "periods",
    "period_column",
    "period | shift slot timeslot session | weekday dayofweek dow day | hour time",
)
COUNT = Kind(
    "the demand",
    "count_columns",
    "count counts demand visits visitors clients patients people persons households customers"
    " doses cases requests orders served attendance quantity qty volume anzahl nachfrage cantidad"
    " demanda demande | total value amount number n",
    "count demand visits visitors clients patients people households doses served",
)
MEAN = Kind(
    "the mean",
    "mean_column",
    "mean average avg mu expected meandemand averagedemand mittelwert moyenne media",
    "mean average avg expected",
)
SD = Kind(
    "the standard deviation",
    "sd_column",
    "sd std stdev stddev standarddeviation sigma standardabweichung",
    "sd std stdev stddev standard",
)
MAD = Kind(
    "the mean absolute deviation",
    "mad_column",
    "mad meanabsolutedeviation meanabsdev avedev meandeviation averagedeviation",
    "mad absolute",
)
LOWER = Kind(
    "the least demand",
    "lower_column",
    "lower min minimum low lo least lowerbound",
    "lower min minimum lowest",
)
UPPER = Kind(
    "the greatest demand",
    "upper_column",
    "upper max maximum high hi most upperbound",
    "upper max maximum highest peak",
)

ORIGIN = Kind(
    "origins", "origin_column", "from origin source start von | customer demandpoint", "from origin"
)
DESTINATION = Kind(
    "destinations",
    "destination_column",
    "to destination dest target end nach | site stop",
    "to destination",
)
DISTANCE = Kind(
    "distances",
    "distance_column",
    "distance dist length",
    "distance dist km kilometres kilometers mi miles",
)
DURATION = Kind(
    "travel times",
    "travel_time_column",
    "time traveltime duration drivetime periods",
    "time duration min mins minutes hours seconds periods",
)

VEHICLE = Kind(
    "vehicles",
    "vehicle_column",
    "vehicle van truck bus unit team fahrzeug vehicule vehiculo voertuig"
    " | crew driver facility | mobile bookmobile mobilelibrary mobileunit"
    " | route routename routeid routenumber routeno",
    "vehicle van truck",
)
WHERE = Kind("the sites", "schedule_site_column", SITE.headers)
_ARRIVAL = "arrival arrive arrives arrivaltime start starttime from ankunft arrivee llegada"
WHEN = Kind(
    "periods",
    "schedule_day_column",
    f"period | day weekday dayofweek slot shift | time hour | date | {_ARRIVAL}",
)
WEEK = Kind("weeks", "schedule_week_column", "week weeknumber weekno wk")
DAY = Kind("days", "schedule_day_column", "day weekday dayofweek | date")
SLOT = Kind(
    "the order of the stops",
    "arrival_column",
    f"slot shift stopnumber stopno order | time hour | {_ARRIVAL} | stop",
)
ARRIVAL = Kind("arrival times", "arrival_column", f"time times hour hours | {_ARRIVAL}")
DEPARTURE = Kind(
    "departure times",
    "departure_column",
    "departure depart departs departuretime leave leaves end endtime finish until to abfahrt",
)
FREQUENCY = Kind(
    "frequencies", "frequency_column", "frequency freq recurrence repeats repeat rrule howoften"
)
TYPE = Kind("vehicle types", "type_column", "vehicletype typeofvehicle | type")

# By the field of `mfrsp.VehicleType` that each gives.
VEHICLE_TYPE_KINDS = {
    "name": Kind("the names", None, "name vehicletype typename | type | vehicle kind | model"),
    "capacity": Kind("the capacities", None, "capacity", "capacity"),
    "fixed_cost": Kind("the fixed costs", None, "fixed_cost fixedcost fixedcosts | cost", "fixed"),
    "min_fleet": Kind(
        "the least numbers", None, "minfleet minvehicles | min minimum atleast least"
    ),
    "max_fleet": Kind(
        "the greatest numbers", None, "maxfleet maxvehicles | max maximum atmost most | available"
    ),
    "driving_cost": Kind("the driving costs", None, "drivingcost drivingcosts", "driving"),
    "depot": Kind("the depots", None, "depot depotname | base garage"),
}

SITE_KINDS = (NAME, LATITUDE, LONGITUDE, POSITION, X, Y, ROLE, STOP, DEMAND_POINT)
MOMENT_KINDS = (MAD, SD, LOWER, UPPER, MEAN)
DEMAND_KINDS = (SITE, DATE, TIME, CYCLE, PERIOD, COUNT, *MOMENT_KINDS)
MATRIX_KINDS = (ORIGIN, DESTINATION, DISTANCE, DURATION)
SCHEDULE_KINDS = (VEHICLE, WHEN, WHERE)

_KNOWN = {
    header
    for kind in SITE_KINDS + DEMAND_KINDS + MATRIX_KINDS + SCHEDULE_KINDS
    for header in kind.headers.replace("|", " ").split()
}


def is_known_header(text: str) -> bool:
    """Say whether a text is the usual header of any kind of column."""
    return header_key(text) in _KNOWN
