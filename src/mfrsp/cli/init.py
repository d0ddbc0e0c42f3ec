"""`mfrsp init`."""

import shlex
from pathlib import Path

import click

from mfrsp.cli.bundled import example_folder
from mfrsp.cli.failures import explaining_failures
from mfrsp.cli.output import staged
from mfrsp.io.planner.problems import Findings

_PLAN = "mfrsp plan --settings settings.yaml    # one plan and its report"
# What to say of each example's data, and what to run on it.
_EXAMPLES = {
    "lehigh": (
        "The places are real; the demand is synthetic.",
        [_PLAN, "mfrsp run                              # a sweep, as set in config.yaml"],
    ),
    "touring": (
        "The places are invented, and the demand is synthetic.",
        [_PLAN, "mfrsp evaluate current_schedule.csv --settings settings.yaml"],
    ),
}


@click.command()
@click.argument("folder", default=".", type=click.Path(path_type=Path, file_okay=False))
@click.option(
    "--example",
    type=click.Choice(list(_EXAMPLES), case_sensitive=False),
    default="lehigh",
    show_default=True,
    help="Which example to copy.",
)
@click.option("--force", is_flag=True, help="Replace files that have the example's names.")
@explaining_failures
def init(folder: Path, example: str, force: bool) -> None:
    """Copy a working example into FOLDER (by default, this one).

    lehigh is a clinic that stands where each day's demand is: twenty places in Lehigh County,
    Pennsylvania, with a synthetic history of visits.

    touring is a library that people wait for: fourteen invented villages, a depot, a round of two
    weeks and a few rules.
    """
    files = {path.name: path.read_bytes() for path in sorted(example_folder(example).iterdir())}
    findings = Findings()
    for name, content in files.items():
        path = folder / name
        if path.is_dir():
            findings.refuse("This is a folder.", "Name another one.", str(path))
        elif path.exists() and not force and path.read_bytes() != content:
            remedy = "Name another folder, or add --force to replace it."
            findings.refuse("This file already exists.", remedy, str(path))
    findings.raise_problems()
    with staged(folder) as new:
        for name, content in files.items():
            (new / name).write_bytes(content)

    click.echo(f"Copied {', '.join(files)} to {folder.resolve()}.")
    origin, commands = _EXAMPLES[example]
    click.echo(f"{origin} Next:\n")
    if folder.resolve() != Path.cwd():
        click.echo(f"    cd {shlex.quote(str(folder))}")
    for command in commands:
        click.echo(f"    {command}")
