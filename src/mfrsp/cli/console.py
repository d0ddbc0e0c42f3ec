"""What a command shows while it works. All of it goes to standard error."""

import math
import signal
import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import click

from mfrsp.planning.case import Case
from mfrsp.planning.pipeline import Observer
from mfrsp.problem import Progress
from mfrsp.recourse import warm_up
from mfrsp.report.plan.numbers import amount, gap
from mfrsp.words import counted

_ROW = "  {:>8}  {:>14}  {:>14}  {:>8}"
_PATIENCE = 4.0


@dataclass
class Console(Observer):
    """Live progress: lines that are rewritten on a terminal, and a few whole ones in a log."""

    case: Case
    warnings: Iterable[str]
    quiet: bool
    _live: bool = field(default_factory=lambda: sys.stderr.isatty())
    _pending: str = ""
    _next_row: float | None = None
    _holding_interrupts: bool = False

    def __enter__(self) -> Self:
        """Say what was read, and load the kernels, which is not counted against the time limit."""
        case, data = self.case, self.case.data
        history = f"{counted(case.num_cycles, case.cycle_noun)} of" if case.num_cycles else "no"
        self.step(
            f"Read {counted(len(data.customer_names), 'place')} with demand, "
            f"{counted(len(data.site_names), 'possible stop')}, "
            f"{counted(len(data.period_labels), 'period')} and {history} history"
        )
        for text in data.assumptions:
            self.step(f"  {text}")
        self.warn(self.warnings)
        _ = case.instance  # Checking its tables is the last of the reading.
        notice = threading.Timer(_PATIENCE, self.step, ["Compiling the solver (first run only)"])
        notice.start()
        try:
            warm_up()
        finally:
            notice.cancel()
        return self

    def __exit__(self, *_: object) -> None:
        self._settle()
        if self._holding_interrupts:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def warn(self, warnings: Iterable[str]) -> None:
        """Show warnings, however quiet."""
        self._settle()
        for text in warnings:
            click.echo(f"{click.style('Warning:', bold=True)} {text}", err=True)

    def step(self, title: str) -> None:
        self._settle()
        self._say(title)

    def count(self, done: int, total: int) -> None:
        self._update(f"  {done} of {total} plans")

    def progress(self, state: Progress) -> None:
        if self._next_row is None:
            self._say(_ROW.format("seconds", "bound", "best plan", "gap"))
            self._next_row = -math.inf
        figures = amount(state.bound), amount(state.objective), gap(state.gap)
        self._update(_ROW.format(f"{state.seconds:.1f}", *figures))
        if state.seconds >= self._next_row:
            self._next_row = max(state.seconds + 1, 1.25 * state.seconds)
            self._settle()

    def finishing(self) -> None:
        """Let one Ctrl-C pass: only the writing is left, and stopping would lose the plan."""

        def hold(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self.step("Nearly done (Ctrl-C again to give up)")

        self.step("Writing the results")
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._holding_interrupts = True
            signal.signal(signal.SIGINT, hold)

    def _update(self, line: str) -> None:
        self._pending = line
        if self._live:
            self._say(f"\r{line}", nl=False)

    def _settle(self) -> None:
        """Make the latest state a line of its own."""
        if self._pending:
            self._say("" if self._live else self._pending)
            self._pending = ""

    def _say(self, text: str, nl: bool = True) -> None:
        if not self.quiet:
            click.echo(text, err=True, nl=nl)
