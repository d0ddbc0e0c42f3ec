"""`mfrsp plan`, `compare` and `evaluate`, which share their settings.

Each imports what it needs in two steps, so that neither the help nor a fault in the input waits for
the solver and the report to load.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mfrsp.cli.failures import explaining_failures
from mfrsp.cli.options import PATH, GroupedCommand, setting_options
from mfrsp.cli.output import staged, write_text
from mfrsp.option import flag
from mfrsp.planning.settings import (
    BacktestOptions,
    CheckOptions,
    CrewOptions,
    FleetOptions,
    SolverOptions,
    TimeLimitOptions,
)
from mfrsp.problem.errors import InputError

if TYPE_CHECKING:
    from mfrsp.planning.case import Case
    from mfrsp.problem import Plan

_PLAN = ("schedule.csv", "stops.geojson", "summary.json", "report.html", "timetable.xlsx")
_COMPARISON = ("comparison.csv", "comparison.json", "comparison.html")
_EVALUATION = ("evaluation.csv", "evaluation.json", "evaluation.html", "evaluation.xlsx")


@click.command(cls=GroupedCommand, params=setting_options())
@explaining_failures
def plan(settings_file: Path | None, out: Path, quiet: bool, **flags: Any) -> None:
    """Decide how many vehicles to run and where each stands in each period.

    Writes report.html and timetable.xlsx. Ctrl-C keeps the best plan so far.

    \b
    mfrsp plan --sites sites.csv --demand demand.csv --cycle week \\
        --capacity 60 --fixed-cost 2500 --assignment-cost 0.8 --shortage-cost 20
    """
    from mfrsp.cli.loading import load_case

    schedule, stops, summary, report, workbook = _PLAN
    case = load_case(settings_file, flags, [out / name for name in _PLAN])

    from mfrsp.cli.console import Console
    from mfrsp.exports.files import earlier_calendars, find_dates, write_for_crews
    from mfrsp.io.planner import write_schedule
    from mfrsp.planning import records
    from mfrsp.planning.pipeline import make_plan
    from mfrsp.report.plan import cautions, pages, terminal, wording

    warnings = case.data.warnings
    dates = find_dates(case)
    with Console(case, warnings, quiet) as console:
        result = make_plan(case, console)
        doubts, best = cautions.about_plan(result), result.solution.plan
        notice = []
        if not result.found:
            notice, dates = [f"{wording.headline(result)}.", *wording.no_plan(result)], None
        record = records.plan_record(result, notice + warnings + doubts, cautions.hints(result))
        with staged(out, earlier_calendars(out / workbook)) as new:
            subtitle = " ".join(notice[:1] + notice[-1:])
            write_for_crews(new / workbook, result.evaluation, dates, subtitle)
            write_schedule(new / schedule, best, case.data, records.stop_details(result.evaluation))
            write_text(new / stops, records.to_json(records.stops_record(case, best)))
            write_text(new / summary, records.to_json(record))
            write_text(new / report, pages.plan_page(result, warnings))
        click.echo(f"\n{terminal.plan_summary(result)}\n")
        console.warn(doubts)
        if result.found:
            click.echo(
                f"Open {out / report} in a browser. The timetable is in {out / schedule}, "
                f"and in {out / workbook} to print{', with calendars beside it' * bool(dates)}."
            )


@click.command(
    cls=GroupedCommand,
    params=setting_options(
        without=("model", CrewOptions, CheckOptions, SolverOptions),
        aliases={"backtest_gap": "--gap"},
    ),
)
@explaining_failures
def compare(settings_file: Path | None, out: Path, quiet: bool, **flags: Any) -> None:
    """Plan on earlier cycles, score on later ones, and recommend a model.

    The models are held against each other, against a plan for average demand and against a
    fleet that never moves. Needs 6 cycles of history. Writes comparison.html, comparison.csv and
    comparison.json.
    """
    from mfrsp.cli.loading import load_case

    table, summary, report = _COMPARISON
    case = load_case(settings_file, flags, [out / name for name in _COMPARISON])

    from mfrsp.cli.console import Console
    from mfrsp.planning import records
    from mfrsp.planning.pipeline import compare_models
    from mfrsp.planning.time_shares import TimeShares
    from mfrsp.report.plan import cautions, pages, terminal

    warnings, limit = case.data.warnings, case.settings.time_limit
    with Console(case, warnings, quiet) as console:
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


@click.command(
    cls=GroupedCommand,
    params=[
        click.Argument(["schedule"], required=False, type=PATH),
        click.Option(
            ["--schedule", "named_schedule"],
            metavar="FILE",
            type=PATH,
            help="The schedule to score, instead of the argument.",
        ),
        click.Option(["--schedule-sheet"], metavar="TEXT", help="Sheet that holds the schedule."),
        *setting_options(
            without=(FleetOptions, TimeLimitOptions, BacktestOptions, CheckOptions, SolverOptions)
        ),
    ],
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
    and evaluated under --model. Writes evaluation.html, evaluation.csv, evaluation.json and, to
    print, evaluation.xlsx.
    """
    from mfrsp.cli.loading import load_case

    path = schedule or named_schedule
    if path is None or (schedule and named_schedule):
        raise InputError("Name one schedule to score, as in: mfrsp evaluate plan/schedule.csv ...")
    table, summary, report, workbook = _EVALUATION
    case = load_case(settings_file, flags, [out / name for name in _EVALUATION], [path])

    from mfrsp.cli.console import Console
    from mfrsp.exports.files import earlier_calendars, find_dates, write_for_crews
    from mfrsp.io.planner.schedule import CalendarTooSmall
    from mfrsp.planning import records
    from mfrsp.planning.evaluation import score_plan
    from mfrsp.report.plan import cautions, pages, terminal

    try:
        given, warnings = _read_schedule(path, schedule_sheet, case)
    except CalendarTooSmall as error:
        if error.options.keys() & case.settings.model_fields_set:
            raise
        case = load_case(settings_file, flags | error.options, [], [path])
        given, warnings = _read_schedule(path, schedule_sheet, case)
        used = " ".join(f"{flag(name)} {value}" for name, value in error.options.items())
        warnings.insert(
            0,
            f"{path.name}: {error.problems[0].message} So it was scored with {used}: --capacity "
            f"is for one stop, and --fixed-cost for one {case.cycle_noun}. To compare it with a "
            "plan, give mfrsp plan the same options.",
        )
    dates = find_dates(case)
    with Console(case, warnings, quiet) as console:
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


def _read_schedule(path: Path, sheet: str | None, case: "Case") -> tuple["Plan", list[str]]:
    from mfrsp.io.planner import read_schedule

    data, warnings = case.data, list(case.data.warnings)
    # Bounds on the fleet are for planning; a schedule is scored with the fleet that it has.
    fleet = case.instance.replace(min_fleet=0, max_fleet=None)
    plan = read_schedule(path, data, fleet, case.settings, sheet, warnings, data.assumptions)
    return plan, warnings
