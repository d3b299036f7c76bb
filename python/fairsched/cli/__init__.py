"""The ``fairsched`` command: each public module here defines one ``command``."""

import importlib
import io
import pkgutil
import sys

import click

from fairsched import __version__
from fairsched._base.errors import InputError, command_line


class BadInput(click.ClickException):
    """One message on standard error, no traceback, and exit status 2."""

    exit_code = 2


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

    def invoke(self, ctx: click.Context) -> object:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name with a letter that the terminal's code page lacks must not stop the output.
            sys.stdout.reconfigure(errors="replace")
        try:
            with command_line():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe goes away
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise BadInput(f"{where}{error.strerror or error}") from error
        except InputError as error:
            raise BadInput(str(error)) from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fairsched")
def main() -> None:
    """Predict attendance, and overbook a clinic cheaply and fairly."""
