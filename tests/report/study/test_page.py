import re

from mfrsp.report.study.page import write_report
from mfrsp.study.figures import write_figures
from mfrsp.study.findings import find
from mfrsp.study.registry import EXPERIMENTS
from support.study import planner_section, run_experiment, toy


def test_the_page_holds_every_table_and_figure_of_a_planners_study(tmp_path):
    grid = {"instances": ["town"], "models": ["mad"], "formulations": ["exact"]}
    folder = run_experiment(toy(tmp_path, "two_days", planner_section(tmp_path), **grid))
    write_figures(EXPERIMENTS["two_days"].module, folder / "data", folder / "figures", ["svg"])
    found, folders = (
        find({"two_days": folder / "data"}),
        ([folder / "tables"], [folder / "figures"]),
    )
    write_report(found, ["two_days"], *folders, tmp_path / "report.html")

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    findings, _, rest = page.partition('<h2 id="experiments">')
    # The paper says nothing of this town.
    assert f"Not run with this config: {len(found.findings)} of" in findings
    assert "The worst gap among the 1 results" in findings
    tables, figures = (len(list(folder.glob(p))) for p in ("tables/*.csv", "figures/*.svg"))
    assert rest.count("<table>") == tables == 4
    assert page.count("data:image/png;base64,") == figures == 2
    assert rest.count("<figcaption>") == tables + figures
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert "Birch &lt;b&gt;" in page and "Birch <b>" not in page
