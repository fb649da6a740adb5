"""The command group. Each subcommand lives in its own module, loaded when it is used."""

import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from asco import __version__
from asco.cli.common import BadInput
from asco.errors import InputError
from asco.solvers import stragglers

_EXIT_FAULT, _EXIT_INTERRUPTED, _EXIT_CLOSED_PIPE = 4, 130, 141
_OBJECTS_PER_COLLECTION = 50_000

_COMMANDS = {
    "solve": "solve",
    "verify": "verify",
    "certify": "certify",
    "check": "check",
    "gap": "gap",
    "replay": "replay",
    "frontier": "frontier",
    "export": "export",
    "decode": "decode",
    "p1": "p1",
    "generate": "generate",
    "import": "import_trace",
    "import-series": "import_series",
    "dispatch": "dispatch",
    "savings": "savings",
    "what-if": "what_if",
    "report": "report",
    "example": "example",
    "schema": "schema",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"asco.cli.{_COMMANDS[cmd_name]}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        """Python and click would exit with 1 on any failure, which here means a proved no."""
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from error
        except (KeyboardInterrupt, click.Abort):
            click.echo("Interrupted.", err=True)
            ctx.exit(_EXIT_INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(_EXIT_CLOSED_PIPE)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception:
            import traceback

            click.echo(f"{traceback.format_exc()}\nThis is a fault in asco.", err=True)
            ctx.exit(_EXIT_FAULT)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        # Importing and exiting would each spend a tenth of a second looking for garbage.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        try:
            return super().__call__(*args, **kwargs)
        except SystemExit as leaving:
            gc.freeze()
            if stragglers.any_running() and isinstance(leaving.code, int):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(leaving.code)
            raise


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="asco")
def main() -> None:
    """Place and schedule batch jobs on data centres, with a proof of optimality.

    Exit codes: 0 an answer or yes; 1 a proved no; 2 bad input or usage; 3 unknown.
    """
