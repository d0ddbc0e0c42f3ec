"""`mfrsp evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mfrsp.cli.failures import explaining_failures
from mfrsp.cli.options import GroupedCommand, setting_options
from mfrsp.option import flag
from mfrsp.planning.settings.solving import (
    BacktestOptions,
    CheckOptions,
    FleetOptions,
    SolverOptions,
    TimeLimitOptions,
)

if TYPE_CHECKING:
    from mfrsp.planning.case import Case
    from mfrsp.problem import Plan

_FILES = ("evaluation.csv", "evaluation.json", "evaluation.html", "evaluation.xlsx")
_PATH = click.Path(path_type=Path, readable=False)


@click.command(cls=GroupedCommand)
@click.argument("schedule", required=False, type=_PATH)
@click.option(
    "--schedule",
    "named_schedule",
    metavar="FILE",
    type=_PATH,
    help="The schedule to score, instead of the argument.",
)
@click.option("--schedule-sheet", metavar="TEXT", help="Sheet that holds the schedule.")
@setting_options(
    without=(FleetOptions, TimeLimitOptions, BacktestOptions, CheckOptions, SolverOptions)
)
@explaining_failures
def evaluate(
    schedule: Path | None,
    named_schedule: Path | None,
    schedule_sheet: str | None,
    settings_file: Path | None,
    out: Path,
    quiet: bool,
    **flags: Any,
) -> None:
    """Score a schedule, from mfrsp plan or your own, and list the rules that it breaks.

    SCHEDULE has the columns vehicle, period and site. It is scored on every cycle of the history,
    and priced under --model. Writes evaluation.html, evaluation.csv, evaluation.json and, to
    print, evaluation.xlsx.
    """
    from mfrsp.cli.loading import load_case
    from mfrsp.problem import InputError

    path = schedule or named_schedule
    if path is None or (schedule and named_schedule):
        raise InputError("Name one schedule to score, as in: mfrsp evaluate plan/schedule.csv ...")
    table, summary, report, workbook = _FILES
    case = load_case(settings_file, flags, [out / name for name in _FILES], [path])

    from mfrsp.cli.console import Console
    from mfrsp.cli.output import staged, write_text
    from mfrsp.exports.files import earlier_calendars, find_dates, write_for_crews
    from mfrsp.io.planner.schedule import CalendarTooSmall
    from mfrsp.planning import records
    from mfrsp.planning.scoring import score_plan
    from mfrsp.report.plan import cautions, pages, terminal

    try:
        given, warnings = _read(path, schedule_sheet, case)
    except CalendarTooSmall as error:
        if error.options.keys() & case.settings.model_fields_set:
            raise
        case = load_case(settings_file, flags | error.options, [], [path])
        given, warnings = _read(path, schedule_sheet, case)
        used = " ".join(f"{flag(name)} {value}" for name, value in error.options.items())
        warnings.insert(
            0,
            f"{path.name}: {error.problems[0].message} So it was scored with {used}: --capacity "
            f"is for one stop, and --fixed-cost for one {case.cycle_noun}. To compare it with a "
            "plan, give mfrsp plan the same options.",
        )
    dates = find_dates(case)
    with Console(quiet) as console:
        console.begin(case, warnings)
        score = score_plan(case, given)
        console.finishing()
        doubts = cautions.about_score(score)
        record = records.evaluation_record(score, warnings + doubts)
        with staged(out, earlier_calendars(out / workbook)) as new:
            write_for_crews(new / workbook, score.evaluation, dates)
            write_text(new / table, records.evaluation_table(score.evaluation).to_csv(index=False))
            write_text(new / summary, records.to_json(record))
            write_text(new / report, pages.evaluation_page(score, warnings, path.name))
        click.echo(f"\n{terminal.evaluation_summary(score)}\n")
        console.warn(doubts)
        click.echo(f"Open {out / report} in a browser. Every score is in {out / table}.")


def _read(path: Path, sheet: str | None, case: "Case") -> tuple["Plan", list[str]]:
    from mfrsp.io.planner import read_schedule

    data, warnings = case.data, list(case.data.warnings)
    # Bounds on the fleet are for planning; a schedule is scored with the fleet that it has.
    fleet = case.instance.replace(min_fleet=0, max_fleet=None)
    plan = read_schedule(path, data, fleet, case.settings, sheet, warnings, data.assumptions)
    return plan, warnings
