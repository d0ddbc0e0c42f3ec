"""Write an experiment's tidy data and its readable tables."""

import json
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from mfrsp.io.artefacts import write_artefact, write_text
from mfrsp.study.tables.common import instance_tables
from mfrsp.study.tables.layout import Summary, to_csv, to_markdown
from mfrsp.study.tables.results import Results
from mfrsp.study.tasks import Point


def tabulate_experiment(
    name: str,
    points: Sequence[Point],
    settings: Mapping[str, Any],
    files: Mapping[str, Sequence[str]],
    data: str | Path,
    tables: str | Path,
) -> None:
    """Fill the folder `data` with Parquet, and `tables` with CSV, Markdown and their index."""
    results = Results(points, files)
    summary: Summary = import_module(f"mfrsp.study.tables.{name}").summarise(results)
    common = {"instances": results.instances, "proofs": results.proofs}
    for stem, frame in (common | summary.data).items():
        path = Path(data) / f"{stem}.parquet"
        write_artefact(path, frame, kind=f"{name}/{stem}", settings=settings, seed=settings["seed"])

    index = []
    for table in [*summary.tables, *instance_tables(results)]:
        write_text(Path(tables) / f"{table.name}.csv", to_csv(table))
        write_text(Path(tables) / f"{table.name}.md", to_markdown(table))
        cells = table.frame.to_dict("split", index=False)
        index.append({"name": table.name, "caption": table.caption, **cells})
    write_text(Path(tables) / "index.json", json.dumps({"settings": settings, "tables": index}))
