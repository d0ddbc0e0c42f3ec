import re
from pathlib import Path

import pytest

import mfrsp
from mfrsp.rules import SiteLimit, Visits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("[bcd]*/*.md"))]


def run_example(page):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    exec(code, names := {})
    return names


@pytest.mark.parametrize("page", ["library.md", "services.md", "forecast.md"])
def test_the_library_examples_run(page, capsys):
    run_example(page)
    assert "status     optimal" in capsys.readouterr().out


@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_the_architecture_pages_new_rule_works(method):
    daily_stops, example = run_example("architecture.md")["DailyStops"], run_example("services.md")
    instance, demand = example["instance"], example["demand"]
    squeezed = instance.replace(rules=[SiteLimit([[1] * 3] * 2 + [[0] * 3] * 3)])
    free = mfrsp.solve(squeezed, demand, "sp", method=method)
    capped = squeezed.replace(rules=[*squeezed.rules, daily_stops(1)])
    assert free.plan.vehicles.sum(axis=1).max() > 1
    assert mfrsp.solve(capped, demand, "sp", method=method).plan.vehicles.sum(axis=1).max() == 1
    with pytest.raises(mfrsp.InfeasibleError, match="a day has at most 0 stops"):
        mfrsp.solve(instance.replace(rules=[Visits(1), daily_stops(0)]), demand, method=method)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
