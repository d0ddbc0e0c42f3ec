"""The `mfrsp` command. A subcommand is imported only when it is run, so that help is quick."""

from importlib import import_module

import click

import mfrsp

_COMMANDS = {
    "init": "Copy a working example into a folder: a clinic, or a service that tours.",
    "plan": "Decide how many vehicles to run and where each stands.",
    "compare": "Back-test the models on your history and recommend one.",
    "evaluate": "Score a schedule, and list the rules that it breaks.",
    "run": "Run the Snakemake workflow: sweeps, simulation, clusters.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = cmd_name if cmd_name in ("init", "run") else "planning"
        return getattr(import_module(f"{__name__}.{module}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="New here? Run 'mfrsp init example', and follow what it prints.",
)
@click.version_option(mfrsp.__version__, prog_name="mfrsp")
def main() -> None:
    """Plan a fleet of mobile clinics, pantries or other facilities under uncertain demand."""
