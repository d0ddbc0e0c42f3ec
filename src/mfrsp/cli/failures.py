"""Turn what goes wrong into a message and an exit code."""

import re
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from mfrsp.io.planner.problems import InputProblems
from mfrsp.option import flag
from mfrsp.problem.errors import InputError

BAD_INPUT = 2
FAILED = 1
INTERRUPTED = 130


def explaining_failures(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the option ``--debug``, and no traceback without it."""

    @click.option("--debug", is_flag=True, help="Show the traceback of an error.")
    @wraps(command)
    def guarded(debug: bool, **arguments: Any) -> None:
        try:
            command(**arguments)
        except BrokenPipeError:
            raise  # Such as `| head`, which click ends quietly.
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, InputError):
                code, message = BAD_INPUT, f"Error: {_with_flags(error)}"
            elif isinstance(error, KeyboardInterrupt):
                code, message = INTERRUPTED, "\nInterrupted before there was a result."
            elif isinstance(error, OSError):
                code, message = FAILED, f"Error: {error}"
            else:
                code = FAILED
                message = (
                    f"mfrsp failed with {type(error).__name__}: {error}\n"
                    "Run it again with --debug to see where, and please report it."
                )
            if debug:
                sys.excepthook(*sys.exc_info())
            click.echo(message, err=True)
            sys.exit(code)

    return guarded


def _with_flags(error: Exception) -> str:
    """The library names its arguments; a user of the command knows them as options."""
    from mfrsp.planning.settings import PlanSettings

    if isinstance(error, InputProblems):
        return str(error)
    names = "|".join(name for name in PlanSettings.model_fields if "_" in name)
    text = re.sub(rf"\b({names})\b", lambda match: flag(match[0]), str(error))
    # A name of one word, such as model, is an option only where a quoted value follows.
    words = "|".join(name for name in PlanSettings.model_fields if "_" not in name)
    quoted = rf"(?<![\w-])({words})(?:=|( is ))'(\w+)'"
    text = re.sub(quoted, lambda match: f"--{match[1]}{match[2] or ' '}{match[3]}", text)
    return text.replace(" is None", " is not given")
