"""Standard output and error that may be closed, full, or attached to a terminal that has gone."""

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO, cast

_NO_READER = (errno.EPIPE, errno.EBADF, errno.ECONNRESET)


class GuardedStream:
    """A text stream whose writes do not raise. `error` is the first failure."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # click would write to it directly.
            raise AttributeError(name)
        return getattr(self._stream, name)

    def _call(self, method: str, *arguments: str) -> Any:
        if self._stream is None or getattr(self._stream, "closed", False):
            return None
        try:
            return getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.error = self.error or error
            return None

    def write(self, text: str) -> int:
        """Write the text if that is possible."""
        self._call("write", text)
        return len(text)

    def flush(self) -> None:
        """Flush the stream if that is possible."""
        self._call("flush")

    def isatty(self) -> bool:
        """Tell whether the stream is a terminal."""
        return bool(self._call("isatty"))

    @property
    def loss(self) -> str | None:
        """Why text was lost, unless it is only that nobody reads it any more."""
        if self.error is None or self.error.errno in _NO_READER:
            return None
        with contextlib.suppress(OSError, ValueError):
            if self.error.errno == errno.EIO and stat.S_ISCHR(os.fstat(self.fileno()).st_mode):
                return None  # The terminal has gone.
        return self.error.strerror

    def discard_rest(self) -> None:
        """Drop what could not be written, or Python would exit with status 120 over it."""
        self.flush()
        if self.error is not None:
            discard(cast(TextIO, self))


def discard(stream: TextIO) -> None:
    """Send what is left in a stream's buffer, and all that follows, to the null device."""
    with contextlib.suppress(OSError, ValueError), Path(os.devnull).open("wb") as null:
        os.dup2(null.fileno(), stream.fileno())


def guarded_stderr() -> TextIO:
    """Return standard error as a stream whose writes do not raise."""
    return cast(TextIO, GuardedStream(sys.stderr))


def say(line: str) -> None:
    """Print a line on standard error, if that is possible."""
    print(line, file=guarded_stderr(), flush=True)


def fill_closed_descriptors() -> None:
    """Keep the next file that is opened from taking the place of a closed standard stream."""
    with contextlib.suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(descriptor, True)
        os.close(descriptor)


@contextlib.contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard both streams of a program of ours for a block, and give standard output."""
    fill_closed_descriptors()
    before = sys.stdout, sys.stderr
    out, err = map(GuardedStream, before)
    sys.stdout, sys.stderr = cast(TextIO, out), cast(TextIO, err)
    try:
        yield out
    finally:
        sys.stdout, sys.stderr = before
        out.discard_rest()
        err.discard_rest()
