"""Draw report.png from the example's report: python make_report_picture.py plan/report.html."""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

# The answer beside the map, with the timetable and the fleet curve under them.
LAYOUT = """
main { display: grid; grid-template-columns: 1fr 1fr; gap: 0 2.5rem; max-width: none; }
nav, footer, section, #map .stops, #map h3, #fleet table, #fleet p, header ul, .minor, aside
    { display: none; }
#map, #timetable, #fleet { display: block; margin-top: 0; }
#map { grid-area: 1 / 2 / 3 / 3; }
#fleet { grid-area: 2 / 1; }
.tiles dt { font-size: .8rem; white-space: nowrap; }
.tiles div { padding-inline: .6rem; }
#timetable { grid-column: 1 / -1; margin-top: 1rem; }
.period { display: block; }
.selector > * { padding: 0 .5rem; }
.lead { font-size: 1rem; }
"""

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1400, "height": 600})
    page.goto(Path(sys.argv[1]).resolve().as_uri())
    page.add_style_tag(content=LAYOUT)
    page.get_by_role("button", name="Friday").click()
    picture = Image.open(io.BytesIO(page.screenshot(full_page=True)))
picture = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
picture.save(Path(__file__).with_name("report.png"), optimize=True)
