"""The reports in a real browser: Chromium, found on PATH."""

import io
import shutil

import pandas as pd
import pytest

from support.town import AWKWARD_NAMES, history, succeed, write_town

pytestmark = pytest.mark.browser

PAGES = ("report.html", "comparison.html", "evaluation.html")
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


@pytest.mark.parametrize("width", [PHONE, 768, DESKTOP])
@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_its_screen_and_can_be_read(visit, folder, name, width):
    page = visit(folder / name, width)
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
    assert len(sheets) <= 8
    page.set_viewport_size({"width": 680, "height": 1000})
    page.emulate_media(media="print")
    assert page.locator(".period svg:visible").count() == 7
    assert page.locator("button:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
