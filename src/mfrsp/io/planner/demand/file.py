"""A file of demand while it is read."""

from mfrsp.calendar.clock import parse_hours, parse_period
from mfrsp.calendar.names import parse_weekday, parse_weekdays
from mfrsp.calendar.repeats import parse_cycle
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.tables.table import Table
from mfrsp.option import flag


class DemandFile:
    """Its name, what was found in it, and the options about time, parsed; None if not given."""

    def __init__(self, table: Table, name: str | None = None) -> None:
        self.name, self.findings = name or table.name, table.findings
        self.options = options = table.options
        self.cycle = parse_cycle(options.cycle) if options.cycle else None
        self.period = parse_period(options.period) if options.period else None
        self.hours = parse_hours(options.hours) if options.hours else None
        self.weekdays = parse_weekdays(options.weekdays) if options.weekdays else None
        self.week_start = parse_weekday(options.week_start or "mon")

    def refusal(self, message: str, remedy: str) -> InputProblems:
        return refusal(self.name, message, remedy)

    def warn(self, text: str) -> None:
        """Record a warning that follows the file's name and a colon."""
        self.findings.warn(f"{self.name}: {text}")

    def warn_of_unused(self, *names: str) -> None:
        """Say that those of some options which are given did nothing."""
        if unused := ", ".join(flag(name) for name in names if getattr(self.options, name)):
            self.findings.warn(
                f"{unused}: no effect, given the way {self.name} states its periods."
            )
