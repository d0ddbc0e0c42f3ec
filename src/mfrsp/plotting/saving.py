"""Draw an experiment's figures into a folder."""

import json
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import matplotlib

from mfrsp.io.artefacts import read_artefact, replacing, write_text
from mfrsp.plotting.style import RC
from mfrsp.study.registry import EXPERIMENTS


def plot_experiment(
    name: str, data: str | Path, output: str | Path, formats: Sequence[str] = ()
) -> None:
    """Write each figure as PNG and in `formats`, and an index with their captions."""
    tables = {path.stem: read_artefact(path) for path in Path(data).glob("*.parquet")}
    index = []
    with matplotlib.rc_context(RC):
        for drawing in import_module(f"mfrsp.plotting.experiments.{name}").draw(tables):
            title = f"{EXPERIMENTS[name].title}: {drawing.figure.get_suptitle()}".removesuffix(": ")
            drawing.figure.suptitle(title, wrap=True)
            for suffix in dict.fromkeys(["png", *formats]):
                with replacing(Path(output) / f"{drawing.name}.{suffix}") as scratch:
                    drawing.figure.savefig(scratch, format=suffix)
            index.append({"name": drawing.name, "title": title, "caption": drawing.caption})
    write_text(Path(output) / "index.json", json.dumps({"figures": index}))
