"""The end of a command that has found something: write the files, then print."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import click

from instances import interrupts
from instances.errors import InputError
from rootspan.streams import discard, say

if TYPE_CHECKING:
    from rootspan.outputs.batch import Output


def deliver(outputs: Iterable[Output], text: Callable[[], str]) -> None:
    """Write every output and print the text, whichever of them fail. A signal waits for that."""
    from rootspan.outputs.batch import write_all

    interrupts.hold()
    if earlier := interrupts.received():
        say(f"Stopped by {earlier}.")
    try:
        write_all(outputs)
    finally:
        _show(text())
    if not earlier and (name := interrupts.received()):
        say(f"{name} came while the outputs were being written; all were completed.")


def _show(text: str) -> None:
    """Print on standard output. A signal ends the wait for a reader that takes nothing."""
    try:
        with interrupts.holding(False):
            click.echo(text)
    except KeyboardInterrupt:
        discard(sys.stdout)
        raise InputError("standard output: interrupted while it was being written") from None


@contextlib.contextmanager
def after_error() -> Iterator[None]:
    """Report a failure of the block, but leave it to an earlier error to end the command."""
    try:
        yield
    except Exception as failure:
        say(f"error: {failure}")
