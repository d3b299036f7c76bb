"""The ``fairsched`` command: each public module here defines one ``command``."""

import importlib
import pkgutil

import click

from fairsched import __version__
from fairsched._base.errors import command_line
from fairsched.cli._failures import in_one_line
from fairsched.cli._stand_ins import stand_ins


class Commands(click.Group):
    """Imports a command only when it is asked for, since some need slow libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name.replace("_", "-") for name in names if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with in_one_line():  # --help and --version print here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with in_one_line(), stand_ins(), command_line():
            return super().invoke(ctx)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fairsched")
def main() -> None:
    """Predict attendance, and overbook a clinic cheaply and fairly."""
