"""One HTML page with the findings and every table and figure, which needs no other file."""

import json
from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

import mfrsp
from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.atomic import write_text
from mfrsp.study.catalogue import in_paper
from mfrsp.study.claims import VERDICT_RULE
from mfrsp.study.findings import StudyFindings
from mfrsp.study.registry import EXPERIMENTS


def write_report(
    found: StudyFindings,
    experiments: Sequence[str],
    tables: Sequence[str | Path],
    figures: Sequence[str | Path],
    output: str | Path,
) -> None:
    """`tables` and `figures` are the folders of the `experiments`, in the same order."""
    sections = [
        _section(name, Path(table_folder), Path(figure_folder))
        for name, table_folder, figure_folder in zip(experiments, tables, figures, strict=True)
    ]
    loader = PackageLoader("mfrsp.report.study", "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    page = environment.get_template("page.html")
    beyond_paper = [kind.words for name, kind in AMBIGUITY_SETS.items() if not in_paper(name)]
    terms = {"experiments": EXPERIMENTS, "verdict_rule": VERDICT_RULE, "models": beyond_paper}
    write_text(
        output, page.render(terms, found=found, sections=sections, version=mfrsp.__version__)
    )


def _section(name: str, tables: Path, figures: Path) -> dict[str, Any]:
    section: dict[str, Any] = {"name": name, "experiment": EXPERIMENTS[name]}
    for folder in (tables, figures):
        section |= json.loads((folder / "index.json").read_text(encoding="utf-8"))
    section["images"] = {
        path.stem: b64encode(path.read_bytes()).decode() for path in figures.glob("*.png")
    }
    return section
