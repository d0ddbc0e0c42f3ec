"""What follows from the declaration of an option."""

from collections import Counter
from datetime import date
from typing import Annotated, Literal

import pytest
from pydantic import Field, ValidationError

from mfrsp.io.planner import ReadOptions
from mfrsp.io.planner.options import FileOptions, ServiceOptions
from mfrsp.io.planner.options.base import option, options_class
from mfrsp.option import Heading, Implies, Option, SiteCount
from mfrsp.planning.settings import PlanSettings


def test_the_files_and_the_service_share_no_option_and_make_up_a_reading():
    files, service = FileOptions.model_fields.keys(), ServiceOptions.model_fields.keys()
    assert not files & service and files | service == ReadOptions.model_fields.keys()


def test_no_class_of_options_hides_the_option_of_another():
    names = Counter(
        n for kind in PlanSettings.__mro__ for n in vars(kind).get("__annotations__", ())
    )
    twice = {name for name in PlanSettings.model_fields if names[name] != 1}
    assert twice == {"shortage_cost"}, "which a plan requires, and a reading does not"
    with pytest.raises(TypeError, match="most is declared twice"):
        options_class("Twice", [Option("most", int, "One."), Option("most", int, "Another.")])


@pytest.mark.parametrize(
    ("given", "implied"),
    [
        ({"shortage_cost": 5, "cycle": "week", "group_column": "Kind"}, Implies.NOTHING),
        ({"current": "today.csv"}, Implies.NOTHING),
        ({"max_changes": 0, "access_days": 2, "keep_sheet": "Stops"}, Implies.NOTHING),
        ({"current": "today.csv", "max_changes": 0}, Implies.BEYOND_PAPER),
        ({"shortage_cost": "Price"}, Implies.BEYOND_PAPER),
        ({"budget": 0, "reach": 5, "standing_capacity": 1}, Implies.BEYOND_PAPER),
        ({"cycle": "2weeks"}, Implies.TOURING),
        ({"max_vehicles": 0, "longest_drive": 9, "stop_cost": 0}, Implies.TOURING),
        ({"access_within": 5}, Implies.DAYS),
        ({"depot": "Hall"}, Implies.DAYS),
    ],
)
def test_what_options_imply(given, implied):
    options = ServiceOptions(**given)
    assert options.implied is implied
    assert options.tours == (implied >= Implies.TOURING)
    assert options.beyond_paper == (implied >= Implies.BEYOND_PAPER)


def test_a_new_option_is_read_as_its_type_says_and_its_heading_changes_nothing():
    class More(ReadOptions):
        unit: Literal["km", "mi"] = option(Heading.TOURS, "A unit.", "km")
        since: date | None = option(Heading.TOURS, "A day.", only_with="sites")
        words: tuple[str, ...] = option(Heading.TOURS, "Some words.", ())
        bays: SiteCount = option(Heading.SITE_RULES, "A count.")

    more = More(unit=" Miles", since="3 May 2027", words="one", bays="Bays")
    assert (more.unit, more.since, more.words) == ("mi", date(2027, 5, 3), ("one",))
    assert more.site_columns == {"bays": "Bays"} and More(bays="2").bays == 2
    assert more.idle_warnings() == ["--since: no effect without --sites."]
    assert not more.tours


def test_a_models_option_keeps_its_bounds_and_its_default():
    share = Option("share", Annotated[float, Field(le=1)], "A share.", 0.5)
    kind = options_class("Parameters", [share])
    assert (kind().share, kind(share="0.25").share) == (0.5, 0.25)
    assert kind.declared()["share"].kinds == [float]
    with pytest.raises(ValidationError, match="less than or equal to 1"):
        kind(share=2)


def test_every_conflict_between_options_is_listed():
    costs = {"capacity": 1, "fixed_cost": 1, "assignment_cost": 1, "shortage_cost": 1}
    days = {"first_day": "2027-02-01", "last_day": "2027-01-01"}
    with pytest.raises(ValidationError) as caught:
        PlanSettings(
            **costs, **days, stops_per_day=2, count_rows=True, cumulative=True, fleet=2, max_fleet=1
        )
    for words in (
        "count_rows or cumulative",
        "--stops-per-day needs",
        "--fleet 2",
        "--first-day is",
    ):
        assert words in str(caught.value)
