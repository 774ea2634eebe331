"""What a person sees on standard error while kernels are compiled."""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba.core import event

from core.kernels import cache
from core.kernels.jit import Kernel
from rootspan.streams import say


class _Announcer(event.Listener):
    """Its state is the process's, so that solves side by side name each kernel once."""

    count = 0
    latest: Kernel | None = None
    warned = False

    def on_start(self, started: Any) -> None:
        kernel = started.data["dispatcher"]
        if isinstance(kernel, Kernel) and kernel is not _Announcer.latest:
            if not _Announcer.count:
                say("Rootspan is compiling the kernels that it needs. This happens once for each.")
            _Announcer.count, _Announcer.latest = _Announcer.count + 1, kernel
            say(f"{_Announcer.count:3}  {kernel.title}")

    def on_end(self, _event: Any) -> None:
        pass


@contextlib.contextmanager
def announcing_compilation() -> Iterator[None]:
    """Name each kernel that is compiled within the block, and say once if one cannot be saved."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
    if cache.failures and not _Announcer.warned:
        _Announcer.warned = True
        cause = f"the kernels will be compiled again next time ({cache.failures[0]})"
        say(f"note: {cause}; {cache.ADVICE}")
