"""The command line: its commands, and how errors become messages and exit statuses."""

import contextlib
import io
import os
import sys
import traceback
import warnings
from typing import NoReturn

import click

import rootspan
from instances.errors import InputError, InputWarning
from rootspan.commands.bench import bench
from rootspan.commands.designs import check, solve, sweep
from rootspan.commands.export import export
from rootspan.commands.files import convert, generate
from rootspan.commands.options import EXIT

_FAULT, _BAD_INPUT = 1, 2


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(rootspan.__version__, prog_name="rootspan")
def commands() -> None:
    """Design trees, survivable networks and communication trees from tables, maps and graphs."""


for command in (solve, sweep, check, convert, generate, export, bench):
    commands.add_command(command)


def _run(arguments: list[str] | None) -> int:
    try:
        with warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = lambda text, *_, **__: click.echo(f"warning: {text}", err=True)
            return int(commands.main(arguments, "rootspan", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return _BAD_INPUT
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        return _BAD_INPUT
    except click.Abort:
        click.echo("Interrupted before a design was found.", err=True)
        return EXIT["unknown"]
    except Exception:
        traceback.print_exc()
        click.echo("This is a fault in Rootspan. Please report it, with your input.", err=True)
        return _FAULT


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run a command and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = _run(arguments)
    supervisor = sys.modules.get("rootspan.supervisor")
    if supervisor is not None and supervisor.is_busy():
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
