"""Command-line options made from the fields of `PlanSettings`, so that the two cannot differ."""

import re
from collections.abc import Callable, Collection
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click

from mfrsp.io.planner.options import FILES, PEOPLE, RULES, TODAY, TOURS, ReadOptions, by_place
from mfrsp.planning import settings
from mfrsp.planning.settings import PlanSettings, group_of

_GENERAL = "General"
# What a newcomer must give comes first in the help; the other groups keep their order.
_FIRST = (
    _GENERAL,
    FILES,
    settings.COSTS,
    settings.FLEET,
    PEOPLE,
    TODAY,
    TOURS,
    RULES,
    settings.CREWS,
    settings.MODEL,
    settings.LIMITS,
)
_METAVARS = {Path: "FILE", date: "DATE", float: "NUMBER", int: "N"}
# What --help shows, a line each. The rest is under --help-all.
_BRIEF = {
    "sites": "Places: a name and coordinates for each.",
    "demand": "Past demand, by place and date.",
    "cycle": "How often the plan repeats: day, week, 4weeks.",
    "demand_waits": "How long people wait for a stop: day, week...",
    "capacity": "Demand that one vehicle serves in one period.",
    "fixed_cost": "Cost of one vehicle for one whole cycle.",
    "assignment_cost": "Cost of one unit of demand travelling 1 km.",
    "shortage_cost": "Cost of one unit of demand left unserved.",
    "settings_file": "YAML file with any of the options.",
    "out": "Folder to write to. Default: plan.",
    "help_all": "Show every option: depots, roads, rules...",
}


def _show_all(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        ctx.meta["help_all"] = True
        click.echo(ctx.get_help())
        ctx.exit()


class GroupedCommand(click.Command):
    """Lists the options of a first plan, or with ``--help-all`` every option under its heading."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if ctx.meta.get("help_all"):
            self._format_all(ctx, formatter)
            return
        records = {option.name: option.get_help_record(ctx) for option in self.params}
        rows = [
            (re.sub(r"\S*\|\S*", "VALUE", record[0]), text)
            for name, text in _BRIEF.items()
            if (record := records.get(name))
        ]
        with formatter.section("Options"):
            formatter.write_dl(rows)

    def _format_all(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        def heading(option: click.Parameter) -> str:
            return group_of(option.name) if option.name in PlanSettings.model_fields else _GENERAL

        order = list(dict.fromkeys([*_FIRST, *map(group_of, PlanSettings.model_fields)]))
        options = sorted(self.get_params(ctx), key=lambda option: order.index(heading(option)))
        for title, members in groupby(options, heading):
            with formatter.section(title):
                formatter.write_dl([row for m in members if (row := m.get_help_record(ctx))])


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def setting_options(
    without: Collection[str] = (), aliases: dict[str, str] | None = None
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add ``--settings``, ``--out``, ``--quiet``, and an option for each setting.

    Parameters
    ----------
    without
        Names of settings, or of their groups, that the command has no use for.
    aliases
        A second flag for some settings.
    """
    general = [
        click.option(
            "--settings",
            "--config",
            "settings_file",
            metavar="FILE",
            type=click.Path(path_type=Path, readable=False),
            help="YAML file with any of the options below. The command line overrides it.",
        ),
        click.option(
            "--out",
            metavar="FOLDER",
            type=click.Path(path_type=Path, readable=False),
            default="plan",
            help="Folder to write to. Default: plan.",
        ),
        click.option("--quiet", is_flag=True, help="Show no progress."),
        click.option(
            "--help-all",
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=_show_all,
            help="Show every option and exit.",
        ),
    ]
    names = [name for name in PlanSettings.model_fields if not {name, group_of(name)} & {*without}]
    # In each group, what a first plan needs comes before what it can do without.
    names.sort(key=lambda name: name in ReadOptions.model_fields and name != "shortage_cost")
    specific = [_option(name, (aliases or {}).get(name)) for name in names]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for option in reversed([*general, *specific]):
            command = option(command)
        return command

    return decorate


def _option(name: str, alias: str | None) -> Callable[..., Any]:
    """Values stay text: pydantic checks them, and so all faults come in one list."""
    field = PlanSettings.model_fields[name]
    kinds, text = (field.annotation, *get_args(field.annotation)), field.description
    if field.annotation is bool:
        text = f"{text} Default: on." if field.default else text
        return click.option(f"{flag(name)}/{flag(f'no_{name}')}", name, default=None, help=text)

    if field.is_required():
        text = f"{text} Required."
    elif field.default not in (None, ()):
        default = f"{field.default:g}" if isinstance(field.default, float) else field.default
        text = f"{text} Default: {default}."
    words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    metavar = "|".join([*(_METAVARS[kind] for kind in _METAVARS if kind in kinds), *words])
    if name in ReadOptions.model_fields and by_place(name):
        metavar = f"{metavar or 'DAYS'}|COLUMN"
    return click.option(
        *filter(None, (flag(name), alias)),
        name,
        metavar=metavar or "TEXT",
        multiple=get_origin(field.annotation) is tuple,
        help=text,
    )
