"""What a person sees on standard error while kernels are compiled."""

import contextlib
import functools
import itertools
from collections.abc import Iterator

import numba

from core.kernels import cache, jit
from core.kernels.compiling import compilation_observer
from rootspan.streams import say

_counter = itertools.count(1)
"""It is the process's, so that solves side by side number their kernels together."""


def _announce(title: str) -> None:
    if (count := next(_counter)) == 1:
        say("Rootspan is compiling the kernels that it needs. This happens once for each.")
    say(f"{count:3}  {title}")


@functools.cache
def _note_once(text: str) -> None:
    say(f"note: {text}")


def note_fallback() -> None:
    """Say once in a process that the plain backend is in use, if it is."""
    if jit.fallback_reason is not None:
        _note_once(
            f"Rootspan's fast kernels do not work with numba {numba.__version__} "
            f"({jit.fallback_reason}), so it uses slower ones, which can take minutes to compile; "
            "upgrade Rootspan, or install an earlier numba"
        )


@contextlib.contextmanager
def announcing_compilation() -> Iterator[None]:
    """Name each kernel that is compiled within the block, and say once if one cannot be saved."""
    note_fallback()
    with compilation_observer.set(_announce):
        yield
    if cache.failures:
        cause = f"the kernels will be compiled again next time ({cache.failures[0]})"
        _note_once(f"{cause}; {cache.ADVICE}")
