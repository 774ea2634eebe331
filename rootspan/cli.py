"""The command line: its commands, and how errors become messages and exit statuses."""

import gc
import io
import os
import sys
import traceback
import warnings
from typing import NoReturn

import click

import rootspan
from instances import interrupts
from instances.errors import InputError, InputWarning
from rootspan.commands.bench import bench
from rootspan.commands.compile import compile_kernels
from rootspan.commands.designs import check, solve, sweep
from rootspan.commands.export import export
from rootspan.commands.files import convert, generate
from rootspan.commands.options import EXIT
from rootspan.streams import guarded_streams, say

_FAULT, _BAD_INPUT = 1, 2


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(rootspan.__version__, prog_name="rootspan")
def commands() -> None:
    """Design trees, survivable networks and communication trees from tables, maps and graphs."""


for command in (solve, sweep, check, convert, generate, export, bench, compile_kernels):
    commands.add_command(command)


def _run(arguments: list[str] | None) -> int:
    was_cut_short = False
    try:
        with warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = lambda text, *_, **__: say(f"warning: {text}")
            try:
                return int(commands.main(arguments, "rootspan", standalone_mode=False) or 0)
            finally:
                # A library may turn a KeyboardInterrupt into an error of its own, as imports do.
                was_cut_short = bool(interrupts.received()) and not interrupts.is_held()
                interrupts.hold()
    except click.ClickException as error:
        error.show()
        return _BAD_INPUT
    except (Exception, KeyboardInterrupt) as error:
        # click raises Abort for both KeyboardInterrupt and EOFError.
        cause = (error.__cause__ or error) if isinstance(error, click.Abort) else error
        return _reported(cause, was_cut_short=was_cut_short)


def _reported(error: BaseException, *, was_cut_short: bool) -> int:
    """Say what ended a command, and return the exit status for it."""
    if was_cut_short or isinstance(error, KeyboardInterrupt):
        when = error.args if isinstance(error, KeyboardInterrupt) else ()
        say(" ".join(["Interrupted by", interrupts.received() or "Ctrl-C", *when]) + ".")
        return EXIT["unknown"]
    if isinstance(error, InputError):
        say(f"error: {error}")
        return _BAD_INPUT
    traceback.print_exception(error)
    say("This is a fault in Rootspan. Please report it, with your input.")
    return _FAULT


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run a command and exit with its status. Without `arguments` it is the process's command."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with interrupts.watched(terminations=True), guarded_streams() as out:
        status = _run(arguments)
        out.flush()
        if out.loss:
            say(f"error: standard output cannot be written: {out.loss}")
            status = _FAULT if status == _FAULT else _BAD_INPUT
        if arguments is None:
            interrupts.ignore()
            gc.freeze()  # Spares the exit its searches through all of numba's objects.
    supervisor = sys.modules.get("rootspan.solving.supervisor")
    if supervisor is not None and supervisor.is_busy():
        os._exit(status)
    sys.exit(status)
