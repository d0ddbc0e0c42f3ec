import re

import pytest

from support.manual import DOCS, ROOT, code
from support.town import write_town

PAGES = sorted(
    {*ROOT.glob("*.md"), *DOCS.rglob("*.md"), *ROOT.glob("[bcr]*/README.md")}
    | {*ROOT.glob("examples/*/README.md")}
)


@pytest.mark.parametrize("page", ["how-to/use-the-library.md", "services.md", "forecast.md"])
def test_the_library_examples_run(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_town(tmp_path)
    exec("\n".join(code(page, "python")), {})
    assert "status     optimal" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
