import re
from dataclasses import replace
from html import escape, unescape
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mfrsp.planning import records
from mfrsp.planning.pipeline import make_plan
from mfrsp.report.plan import cautions, tables, terminal
from mfrsp.report.plan.map import draw_map, views_of
from mfrsp.report.plan.pages import plan_page
from support.town import AWKWARD_NAMES, history, make_case, write_town

QUICK = {"backtest": False, "fleet_curve": False}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    town = write_town(tmp_path_factory.mktemp("town"), names=AWKWARD_NAMES)
    return make_plan(make_case(town, model="mad", folds=1, fleet=2))


def text_of(page):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", page.partition("<body>")[2])).split())


def test_the_answer_comes_first_and_every_section_follows(result):
    page = plan_page(result, [])
    assert text_of(page).startswith("Fleet plan Run 2 vehicles The planned cost is")
    sections = "map timetable fleet shortage choice worst-case backtest input"
    assert re.findall(r'<section id="([^"]+)"', page) == sections.split()
    assert not re.search(r"https?://|\bnan\b", page)


def test_names_and_warnings_stay_text(result):
    page = plan_page(result, ["<b>left out</b>"])
    assert "<img" not in page
    assert escape("<b>left out</b>") in page
    assert all(name in text_of(page) for name in AWKWARD_NAMES[1:])


def test_an_unfinished_search_is_never_called_the_best(result):
    unfinished = replace(
        result.solution, status="time_limit", bound=0.9 * result.solution.objective
    )
    cut = replace(result, solution=unfinished)
    for text in (text_of(plan_page(cut, [])), " ".join(terminal.plan_summary(cut).split())):
        assert "reached its time limit: a plan up to 10% cheaper may exist" in text
        assert "No plan is more than" not in text


def test_the_shortage_table_adds_up_to_the_simulated_shortage(result):
    *places, total = tables.shortage(result.evaluation)
    assert total.total == pytest.approx(result.evaluation.outcome.mean("unmet_demand"))
    assert sum(row.total for row in places) == pytest.approx(total.total)


def test_the_map_keeps_distances_and_has_north_up(result):
    drawn = draw_map(result.evaluation, views_of(result.evaluation), 640)
    circles = {circle.tip.rpartition(":")[0]: circle for circle in drawn.frames[0].circles}
    points = np.array([circles[name][:2] for name in AWKWARD_NAMES])
    pixels, text = drawn.bar
    kilometres = pdist(points) / pixels * float(text.removesuffix(" km"))
    np.testing.assert_allclose(kilometres, result.case.data.distance[np.triu_indices(4, 1)], 0.01)
    assert points[:, 1].argmin() == 0
    assert points[:, 0].argmax() == 1
    assert [sum(pin.vehicles for pin in frame.pins) for frame in drawn.frames] == [2, 2]


def test_a_matrix_alone_gives_a_sketch_and_stops_without_geometry(tmp_path):
    town, matrix = write_town(tmp_path), Path(tmp_path, "km.csv")
    rows = [
        ",North,East,South,West",
        "North,0,3,5,4",
        "East,3,0,4,5",
        "South,5,4,0,3",
        "West,4,5,3,0",
    ]
    matrix.write_text("\n".join(rows))
    result = make_plan(make_case(town, sites=None, distances=matrix, **QUICK))
    assert "a sketch drawn from the distances" in plan_page(result, [])
    features = records.stops_record(result.case, result.solution.plan)["features"]
    assert {feature["geometry"] for feature in features} == {None}


@pytest.mark.parametrize(
    ("samples", "settings", "caution"),
    [
        (history(), {"fixed_cost": 1e6}, "No vehicle was found to pay for itself"),
        (0 * history(), {}, "No vehicle was found to pay for itself"),
        (history(1), {}, "only 1 cycle of history"),
        (history(), {"model": "sp", "margin": 0.2}, "--margin has no effect"),
        (history(), {"model": "mad", "radius": 3}, "--radius has no effect"),
    ],
)
def test_odd_cases_get_a_page_that_explains_them(tmp_path, samples, settings, caution):
    result = make_plan(make_case(write_town(tmp_path, samples), **settings, backtest=False))
    assert any(caution in text for text in cautions.about_plan(result))
    assert caution in text_of(plan_page(result, []))
