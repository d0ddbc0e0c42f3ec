"""`mfrsp run`."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import click

from mfrsp.cli.bundled import workflow_folder
from mfrsp.cli.failures import BAD_INPUT, explaining_failures

_CONFIG = "config.yaml"


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.option(
    "--directory",
    metavar="FOLDER",
    default=".",
    type=click.Path(path_type=Path, file_okay=False, exists=True),
    help="Folder to work in. Default: this one.",
)
@click.option(
    "--configfile",
    metavar="FILE",
    type=click.Path(path_type=Path, dir_okay=False, exists=True),
    help=f"The workflow's config. Default: {_CONFIG} in that folder.",
)
@click.option("--cores", metavar="N", help="Cores to use. Default: all, or what the profile says.")
@click.option(
    "--profile",
    metavar="NAME",
    help="slurm, cluster-generic, or the folder of a Snakemake profile of your own.",
)
@click.argument("snakemake_arguments", nargs=-1, type=click.UNPROCESSED)
@explaining_failures
def run(
    directory: Path,
    configfile: Path | None,
    cores: str | None,
    profile: str | None,
    snakemake_arguments: tuple[str, ...],
) -> None:
    """Run the Snakemake workflow on a folder with a config.yaml, such as mfrsp init makes.

    Only what is missing or out of date is computed. Further arguments go to Snakemake: -n, for
    one, lists the jobs and runs none.
    """
    config = configfile or directory / _CONFIG
    if not config.is_file():
        remedy = "Run mfrsp init to get one, or name yours with --configfile."
        click.echo(f"Error: there is no {_CONFIG} in {directory.resolve()}. {remedy}", err=True)
        sys.exit(BAD_INPUT)

    workflow = workflow_folder()
    # Options that take several values come first, or they would swallow a target.
    command = [sys.executable, "-m", "snakemake", "--configfile", str(config.resolve())]
    if profile is not None:
        bundled = workflow / "profiles" / profile
        chosen = bundled if bundled.is_dir() and not Path(profile).is_dir() else Path(profile)
        command += ["--profile", str(chosen.resolve()) if chosen.is_dir() else profile]
    if cores or not profile:
        # On a cluster, "all" would cap the jobs at this machine's cores.
        command += ["--cores", cores or "all"]
    command += ["--snakefile", str(workflow / "Snakefile"), *snakemake_arguments]

    # Jobs must find this environment's Python, also when it has not been activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    snakemake = subprocess.Popen(command, cwd=directory, env=os.environ | {"PATH": path})
    while snakemake.returncode is None:
        # The terminal sends Ctrl-C to Snakemake too, which needs a moment to tidy up.
        with suppress(KeyboardInterrupt):
            snakemake.wait()
    report = directory / "results" / "report.html"
    if snakemake.returncode == 0 and not snakemake_arguments and report.is_file():
        click.echo(f"Open {report} in a browser.")
    sys.exit(snakemake.returncode)
