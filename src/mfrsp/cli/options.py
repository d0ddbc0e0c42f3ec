"""Command-line options made from the fields of `PlanSettings`, so that the two cannot differ."""

from collections.abc import Collection
from datetime import date
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import click

from mfrsp.io.planner.options import FileOptions
from mfrsp.io.planner.options.base import Options
from mfrsp.option import Heading, Option, flag
from mfrsp.planning.settings import PlanSettings

PATH = click.Path(path_type=Path, readable=False)
_OUT = "Folder to write to. Default: plan."
_METAVARS = {Path: "FILE", date: "DATE", float: "NUMBER", int: "N"}


class Flag(click.Option):
    """An option of a command, with its heading and, if it has one, its line in the short help."""

    def __init__(
        self, *args: Any, heading: Heading | None = None, brief: str = "", **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.heading, self.brief = heading or Heading.GENERAL, brief


class FlagHelp(NamedTuple):
    """One option of a command, as a manual lists it."""

    heading: str
    #: Each spelling, such as ``--backtest`` and ``--no-backtest``.
    flags: tuple[str, ...]
    #: What follows the flag, such as ``NUMBER|COLUMN``; empty for a switch.
    value: str
    #: As the command line would give it, or "on" or "off"; empty where `help` says, or for none.
    default: str
    required: bool
    help: str


def describe(command: click.Command) -> list[FlagHelp]:
    """List a command's options in the order of ``--help-all``."""
    context, rows = click.Context(command), []
    for own in _by_heading(command.params):
        flags = (*own.opts, *own.secondary_opts)
        value = "" if own.is_flag else own.make_metavar(context)
        details = ("", False, own.help or "")
        if isinstance(own, Flag) and (declared := PlanSettings.declared().get(own.name or "")):
            details = (_default(declared), declared.default is ..., declared.help)
        elif own.show_default:
            details = (str(own.default), *details[1:])
        rows.append(FlagHelp(str(_heading(own)), flags, value, *details))
    return rows


def _heading(option: click.Option) -> Heading:
    return option.heading if isinstance(option, Flag) else Heading.GENERAL


def _by_heading(parameters: list[click.Parameter]) -> list[click.Option]:
    options = [each for each in parameters if isinstance(each, click.Option)]
    return sorted(options, key=lambda option: list(Heading).index(_heading(option)))


class GroupedCommand(click.Command):
    """Lists the options of a first plan, or with ``--help-all`` every option under its heading."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if ctx.meta.get("help_all"):
            for title, members in groupby(_by_heading(self.get_params(ctx)), _heading):
                with formatter.section(title):
                    formatter.write_dl([row for m in members if (row := m.get_help_record(ctx))])
            return
        brief = [each for each in self.params if isinstance(each, Flag) and each.brief]
        rows = []
        for each in sorted(brief, key=lambda each: each.heading is Heading.GENERAL):
            value = "VALUE" if "|" in (each.metavar or "") else each.metavar or ""
            rows.append((f"{', '.join(each.opts)} {value}".strip(), each.brief))
        with formatter.section("Options"):
            formatter.write_dl(rows)


def _show_all(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        ctx.meta["help_all"] = True
        click.echo(ctx.get_help())
        ctx.exit()


def setting_options(
    without: Collection[str | type[Options]] = (), aliases: dict[str, str] | None = None
) -> list[Flag]:
    """Return ``--settings``, ``--out``, ``--quiet``, and an option for each setting.

    Parameters
    ----------
    without
        The classes of options, or the names of single ones, that the command has no use for.
    aliases
        A second flag for some settings.
    """
    general = [
        Flag(
            ["--settings", "--config", "settings_file"],
            metavar="FILE",
            type=PATH,
            help="YAML file with any of the options below. The command line overrides it.",
            brief="YAML file with any of the options.",
        ),
        Flag(["--out"], metavar="FOLDER", type=PATH, default="plan", help=_OUT, brief=_OUT),
        Flag(["--quiet"], is_flag=True, help="Show no progress."),
        Flag(
            ["--help-all"],
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=_show_all,
            help="Show every option and exit.",
            brief="Show every option: depots, roads, rules...",
        ),
    ]
    unused = {n for each in without for n in ([each] if isinstance(each, str) else each.declared())}
    used = [each for name, each in PlanSettings.declared().items() if name not in unused]
    # Under each heading, what a first plan needs comes first, and the details of files last.
    used.sort(key=lambda each: 0 if each.brief else 1 + (each.name in FileOptions.model_fields))
    return [*general, *(_flag(each, (aliases or {}).get(each.name)) for each in used)]


def _default(declared: Option) -> str:
    default = declared.default
    if isinstance(default, bool):
        return "on" if default else "off"
    if default in (None, (), ...):
        return ""
    return f"{default:g}" if isinstance(default, float) else str(default)


def _flag(declared: Option, alias: str | None) -> Flag:
    """Values stay text: pydantic checks them, and so all faults come in one list."""
    name, kinds, text = declared.name, declared.kinds, declared.help
    if declared.default is ...:
        text += " Required."
    elif (default := _default(declared)) and declared.default is not False:
        text += f" Default: {default}."
    option = partial(Flag, heading=declared.heading, brief=declared.brief, help=text)
    if kinds == [bool]:
        return option([f"{flag(name)}/{flag(f'no_{name}')}", name], default=None)
    words = [kind for kind in kinds if isinstance(kind, str)]
    metavar = "|".join([*(_METAVARS[kind] for kind in _METAVARS if kind in kinds), *words])
    if declared.by_place:
        metavar = f"{metavar or 'DAYS'}|COLUMN"
    flags = filter(None, (flag(name), alias))
    return option([*flags, name], metavar=metavar or "TEXT", multiple=tuple in kinds)
