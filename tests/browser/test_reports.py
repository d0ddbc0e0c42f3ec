"""The reports in a real browser: Chromium, found on PATH."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

from support.town import (
    AWKWARD_NAMES,
    COSTS,
    history,
    succeed,
    with_columns,
    with_today,
    with_vehicles,
    write_town,
)

pytestmark = pytest.mark.browser

PAGES = ("report.html", "comparison.html", "evaluation.html", "rich/report.html")
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
NAMES = (*AWKWARD_NAMES[:3], "Llanfairpwllgwyngyllgogerychwyrndrobwllllantysiliogogogoch")
PHONE, DESKTOP = 360, 1280


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "These tests need Chromium on PATH."
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    town = write_town(folder, history(8, 7), NAMES) | {"fixed_cost": 600, "out": folder}
    succeed("plan", **town, model="mad", folds=1)
    succeed("compare", **town, folds=1)
    succeed("evaluate", folder / "schedule.csv", **town)
    rich = with_vehicles(with_today(with_columns(town, kind=NAMES), [[3] * 7], NAMES))
    rules = {"access_within": 5, "max_changes": 5, "group_column": "kind", "gap": 0.01}
    succeed("plan", "--no-backtest", **rich | rules | {"out": folder / "rich"})
    return folder


@pytest.fixture
def visit(browser):
    """Opens a file offline, and fails the test if the page asks for anything or misbehaves."""
    contexts, trouble = [], []

    def open_page(path, width=DESKTOP, **options):
        viewport = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=viewport, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url != path.as_uri() and trouble.append(request))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []


def unfold(page):
    for summary in page.locator("details:not([open]) > summary").element_handles():
        summary.click()


@pytest.mark.parametrize("width", [PHONE, 768, DESKTOP])
@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_its_screen_and_can_be_read(visit, folder, name, width):
    page = visit(folder / name, width)
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("h1").bounding_box()["y"] < 100
    sizes = page.locator("figure svg text:visible, .period svg text:visible").evaluate_all(
        "all => all.map(t => parseFloat(getComputedStyle(t).fontSize) * t.getScreenCTM().a)"
    )
    assert min(sizes) >= 8


def test_the_selector_shows_each_periods_stops(visit, folder):
    page, schedule = visit(folder / "report.html"), pd.read_csv(folder / "schedule.csv")
    for period, day in enumerate(DAYS, start=1):
        page.get_by_role("button", name=day).click()
        shown = page.locator(".period:visible")
        assert shown.locator("h3").all_inner_texts() == [day]
        stops = schedule.loc[schedule["period"] == period, "site"].str.removeprefix("'")
        assert shown.locator("tbody th").all_inner_texts() == sorted(set(stops))
        pins = shown.locator("svg:visible .count").all_text_contents()
        assert sum(int(number or 1) for number in pins) == len(stops)


def test_many_periods_get_a_list_and_two_buttons(visit, tmp_path):
    succeed("plan", "--no-fleet-curve", **write_town(tmp_path, history(2, 14)), out=tmp_path)
    page = visit(tmp_path / "report.html", PHONE)
    labels = page.locator("option").all_text_contents()
    page.get_by_role("button", name="Previous").click()
    assert page.locator(".period:visible h3").all_inner_texts() == [labels[13]]
    page.get_by_label("Period", exact=True).select_option(index=4)
    assert page.locator(".period:visible h3").all_inner_texts() == [labels[4]]


def test_without_scripts_every_period_shows(visit, folder):
    page = visit(folder / "report.html", java_script_enabled=False)
    assert page.locator(".period:visible").count() == 7
    assert page.locator("button:visible").count() == 0


def test_paper_has_the_answer_first_and_a_map_for_every_period(visit, folder):
    from pypdf import PdfReader

    page = visit(folder / "report.html")
    headline, headings = page.inner_text("h1"), page.locator("section > h2").all_inner_texts()
    sheets = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
    assert headline in sheets[0]
    assert all(heading in "".join(sheets) for heading in headings)
    assert "Places with demand" in "".join(sheets)
    assert len(sheets) <= 8
    page.set_viewport_size({"width": 680, "height": 1000})
    page.emulate_media(media="print")
    assert page.locator(".period svg:visible").count() == 7
    assert page.locator("button:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """The score of a round of 70 sites and 20 days, with two stops a day and some breaches."""
    folder, random = tmp_path_factory.mktemp("month"), np.random.default_rng(0)
    names = [*NAMES, *(f"Community centre of village {number}" for number in range(66))]
    sites = {"name": names, "x": random.uniform(0, 200, 70), "y": random.uniform(0, 90, 70)}
    pd.DataFrame(sites | {"mean": 100, "sd": 20}).to_csv(folder / "sites.csv", index=False)
    stops = [(1 + at % 2, 1 + at // 2, name) for at, name in enumerate(names[:66])]
    pd.DataFrame(stops, columns=["vehicle", "period", "site"]).to_csv(folder / "s.csv", index=False)
    calendar = {"cycle": "4weeks", "weekdays": "mon-fri", "stops_per_day": 2, "hours": "9-17"}
    service = {"demand_waits": "cycle", "depot": "100,45", "driving_cost": 1, "min_visits": 1}
    files = {"sites": folder / "sites.csv", "out": folder}
    succeed("evaluate", folder / "s.csv", **files, **calendar, **service, **COSTS)
    return folder / "evaluation.html"


@pytest.mark.parametrize("width", [PHONE, 768, DESKTOP])
def test_a_months_round_fits_its_screen(visit, month, width):
    page = visit(month, width)
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    cells = page.locator(".days td:visible, .sites td:visible, .sites th:visible")
    assert cells.evaluate_all("all => all.filter(c => c.scrollWidth > c.clientWidth + 1)") == []
    assert page.locator(".sites tbody tr:visible").count() == 66
    assert page.locator(".period:visible h3").all_inner_texts() == ["Whole cycle"]
    page.get_by_label("Day", exact=True).select_option(label="Week 2, Tuesday")
    assert page.locator(".period:visible svg:visible .pin").count() == 4
    assert page.locator(".period:visible svg:visible .depot").count() == 1


def test_a_phone_folds_the_long_parts_and_a_link_unfolds_its_section(visit, month, folder):
    assert visit(month, PHONE).evaluate("document.documentElement.scrollHeight") < 5000
    page = visit(folder / "rich/report.html", PHONE)
    assert page.locator("#rules table:visible").count() == 0
    page.get_by_role("link", name="See each rule.").click()
    page.locator("#rules table").first.wait_for(state="visible", timeout=5000)


def test_a_months_round_prints_one_map_and_every_day(visit, month):
    from pypdf import PdfReader

    page = visit(month)
    page.get_by_role("button", name="Next").click()
    sheets = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
    assert len(sheets) <= 8
    page.set_viewport_size({"width": 680, "height": 1000})
    page.emulate_media(media="print")
    assert page.locator(".period:visible h3").all_inner_texts() == ["Whole cycle"]
    assert page.locator(".days tbody tr:visible").count() == 20
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
