"""`mfrsp plan`."""

from pathlib import Path
from typing import Any

import click

from mfrsp.cli.failures import explaining_failures
from mfrsp.cli.options import GroupedCommand, setting_options

_FILES = ("schedule.csv", "stops.geojson", "summary.json", "report.html", "timetable.xlsx")


@click.command(cls=GroupedCommand)
@setting_options()
@explaining_failures
def plan(settings_file: Path | None, out: Path, quiet: bool, **flags: Any) -> None:
    """Decide how many vehicles to run and where each stands in each period.

    Writes report.html and timetable.xlsx. Ctrl-C keeps the best plan so far.

    \b
    mfrsp plan --sites sites.csv --demand demand.csv --cycle week \\
        --capacity 60 --fixed-cost 2500 --assignment-cost 0.8 --shortage-cost 20
    """
    from mfrsp.cli.loading import load_case

    schedule, stops, summary, report, workbook = _FILES
    case = load_case(settings_file, flags, [out / name for name in _FILES])

    from mfrsp.cli.console import Console
    from mfrsp.cli.output import staged, write_text
    from mfrsp.exports.files import earlier_calendars, find_dates, write_for_crews
    from mfrsp.io.planner import write_schedule
    from mfrsp.planning import records
    from mfrsp.planning.pipeline import make_plan
    from mfrsp.report.plan import cautions, pages, terminal, wording

    warnings = case.data.warnings
    dates = find_dates(case)
    with Console(quiet) as console:
        console.begin(case, warnings)
        result = make_plan(case, console)
        doubts, best = cautions.about_plan(result), result.solution.plan
        notice = []
        if not result.found:
            notice, dates = [f"{wording.headline(result)}.", *wording.no_plan(result)], None
        record = records.plan_record(result, notice + warnings + doubts, cautions.hints(result))
        with staged(out, earlier_calendars(out / workbook)) as new:
            write_for_crews(
                new / workbook, result.evaluation, dates, " ".join(notice[:1] + notice[-1:])
            )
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
