"""`mfrsp compare`."""

from pathlib import Path
from typing import Any

import click

from mfrsp.cli.failures import explaining_failures
from mfrsp.cli.options import GroupedCommand, setting_options
from mfrsp.planning.settings.outputs import CrewOptions
from mfrsp.planning.settings.solving import CheckOptions, SolverOptions

_FILES = ("comparison.csv", "comparison.json", "comparison.html")


@click.command(cls=GroupedCommand)
@setting_options(
    without=("model", CrewOptions, CheckOptions, SolverOptions), aliases={"backtest_gap": "--gap"}
)
@explaining_failures
def compare(settings_file: Path | None, out: Path, quiet: bool, **flags: Any) -> None:
    """Plan on earlier cycles, score on later ones, and recommend a model.

    The models are held against each other, against a plan for average demand and against a
    fleet that never moves. Needs 6 cycles of history. Writes comparison.html, comparison.csv and
    comparison.json.
    """
    from mfrsp.cli.loading import load_case

    table, summary, report = _FILES
    case = load_case(settings_file, flags, [out / name for name in _FILES])

    from mfrsp.cli.console import Console
    from mfrsp.cli.output import staged, write_text
    from mfrsp.planning import records
    from mfrsp.planning.pipeline import compare_models
    from mfrsp.planning.time_shares import TimeShares
    from mfrsp.problem import InputError
    from mfrsp.report.plan import cautions, pages, terminal

    warnings, limit = case.data.warnings, case.settings.time_limit
    with Console(quiet) as console:
        console.begin(case, warnings)
        comparison = compare_models(case, TimeShares(case).solving, console)
        if comparison is None:
            raise InputError(
                f"--time-limit {limit:g} ran out before there were plans worth comparing. Raise it."
            )
        console.finishing()
        doubts = cautions.about_case(case)
        record = records.comparison_record(case, comparison, warnings + doubts)
        with staged(out) as new:
            write_text(new / table, records.comparison_table(case, comparison).to_csv(index=False))
            write_text(new / summary, records.to_json(record))
            write_text(new / report, pages.comparison_page(case, comparison, warnings))
        click.echo(f"\n{terminal.comparison_summary(case, comparison)}\n")
        console.warn(doubts)
        click.echo(f"Open {out / report} in a browser. Every score is in {out / table}.")
