"""What is wrong with a planner's files, gathered into one list."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from mfrsp.problem.errors import InputError
from mfrsp.words import counted

# More examples of one fault would bury the other faults.
EXAMPLES = 5


@dataclass(frozen=True)
class Problem:
    """One fault in the input.

    Attributes
    ----------
    file
        The file as the user named it, with its sheet; None for a fault in the options.
    row
        The row as a spreadsheet numbers it, from 1.
    column
        The column's header.
    message
        What is wrong.
    remedy
        What to do about it.
    """

    file: str | None
    row: int | None
    column: str | None
    message: str
    remedy: str

    def __str__(self) -> str:
        row = self.row and f"row {self.row}"
        column = self.column and f"column '{self.column}'"
        place = ", ".join(part for part in (self.file, row, column) if part)
        return f"{place}{': ' if place else ''}{self.message} {self.remedy}".strip()


class InputProblems(InputError):
    """Every fault found in the input, in ``problems``."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        lines = [str(problem) for problem in self.problems]
        if len(lines) > 1:
            lines = [f"{len(lines)} problems in the input:", *(f"- {line}" for line in lines)]
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems,)


def refusal(
    file: str | None, message: str, remedy: str, row: int | None = None, column: str | None = None
) -> InputProblems:
    """Return the error for a fault after which a file cannot be read any further."""
    return InputProblems([Problem(file, row, column, message, remedy)])


@dataclass
class Findings:
    """The problems, warnings and assumptions of one reading, and the options that it used."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)

    def warn(self, text: str) -> None:
        """Note something that was left out, filled in or looks odd."""
        if text not in self.warnings:
            self.warnings.append(text)

    def assume(self, text: str) -> None:
        """Note a choice that the files and options left open."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def refuse(
        self, message: str, remedy: str, file: str | None = None, row: int | None = None
    ) -> None:
        """Record a fault in a file, or else in the options."""
        self.problems.append(Problem(file, row, None, message, remedy))

    def add_each(self, cases: Any, describe: Callable[[Any], Problem]) -> None:
        """Record the first few of a sequence of like faults, and count the rest."""
        shown = [describe(case) for case in cases[:EXAMPLES]]
        self.problems.extend(shown)
        if len(cases) > EXAMPLES:
            message = f"The same fault occurs {counted(len(cases) - EXAMPLES, 'more time')}."
            self.problems.append(Problem(shown[0].file, None, shown[0].column, message, ""))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep a refusal raised in the block, so that the other files are still checked."""
        try:
            yield
        except InputProblems as error:
            self.problems.extend(error.problems)

    def raise_problems(self) -> None:
        """Raise `InputProblems` if any was recorded."""
        if self.problems:
            raise InputProblems(self.problems)
