"""Write an experiment's tidy data and tables, with those that every experiment has."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.atomic import write_text
from mfrsp.io.artefacts import write_artefact
from mfrsp.study.catalogue import instance_title
from mfrsp.study.tables.layout import Measure, Summary, TextTable, side_by_side, to_csv, to_markdown
from mfrsp.study.tables.results import Results


def write_tables(
    name: str,
    summarise: Callable[[Results], Summary],
    results: Results,
    settings: Mapping[str, Any],
    data: str | Path,
    tables: str | Path,
) -> None:
    """Fill the folder `data` with Parquet, and `tables` with CSV, Markdown and their index."""
    summary = summarise(results)
    common = {"instances": results.instances, "proofs": results.proofs}
    for stem, frame in (common | summary.data).items():
        path = Path(data) / f"{stem}.parquet"
        write_artefact(path, frame, kind=f"{name}/{stem}", settings=settings, seed=settings["seed"])

    index = []
    for table in [*summary.tables, *_instance_tables(results)]:
        write_text(Path(tables) / f"{table.name}.csv", to_csv(table))
        write_text(Path(tables) / f"{table.name}.md", to_markdown(table))
        cells = table.frame.to_dict("split", index=False)
        index.append({"name": table.name, "caption": table.caption, **cells})
    write_text(Path(tables) / "index.json", json.dumps({"settings": settings, "tables": index}))


def _instance_tables(results: Results) -> list[TextTable]:
    """The sizes and costs of the instances, and what was assumed in reading a planner's files."""
    measures = [
        *(Measure(name, name, "d") for name in ("customers", "sites", "periods")),
        Measure("mean demand a period", "mean_demand"),
        *(
            Measure(name.replace("_", " "), f"own_{name}")
            for name in ("fixed_cost", "assignment_cost", "shortage_cost", "stay_reward")
        ),
    ]
    caption = "The instances, with their own costs, before any sweep changes them."
    instances = [region.instance for _, region in results.regions()]
    if any(len(each.types) > 1 or np.ndim(each.shortage_cost) for each in instances):
        caption += " A cost that differs by vehicle type or by place is shown as its mean."
    tables = [side_by_side("instances", caption, results.instances, measures, ["instance"])]
    # The values of a sweep share most of their notes.
    notes = dict.fromkeys(
        (instance_title(labels["instance"]), note)
        for labels, region in results.regions()
        for note in region.notes
    )
    if notes:
        caption = "What was read, left out or assumed in the planner's files."
        tables.append(
            TextTable("reading", caption, pd.DataFrame(list(notes), columns=["instance", "note"]))
        )
    return tables
