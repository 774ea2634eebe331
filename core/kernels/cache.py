"""Compiled kernels on disk. Whatever goes wrong here costs a compilation, and never the run.

numba's own cache raises on a damaged or unwritable file, runs machine code that it has not
verified, and takes its folder from a global setting. Here each kernel is one file, named by its
fingerprint, with a checksum, and replaced whole, so any number of processes can share a folder.
"""

import contextlib
import functools
import hashlib
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from core.kernels.fingerprint import fingerprint
from instances.formats.files import write_text

_CHECKSUM_BYTES = hashlib.sha256().digest_size
failures: list[str] = []
"""Why kernels that this process compiled were not saved."""
ADVICE = "set NUMBA_CACHE_DIR to a folder that can hold them"


class KernelCache(NullCache):
    """What a kernel's dispatcher asks for machine code, and hands new code to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _file_name(self, codegen: Any) -> str:
        function, processor = self._function, codegen.magic_tuple()
        key = hashlib.sha256(f"{fingerprint(function)} {processor}".encode()).hexdigest()
        return f"{function.__module__}.{function.__name__}-{key[:24]}.kernel"

    def load_overload(self, _signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or `None` if no sound copy is found."""
        rtsys.initialize(context)  # Machine code needs numba's runtime, but not its registries.
        for place in _folders():
            with contextlib.suppress(Exception):
                name = self._file_name(context.codegen())
                data = (place / name).read_bytes()
                checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, content):
                    return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, _signature: Any, compiled: Any) -> None:
        """Save the compiled kernel, or add to `failures`."""
        try:
            if compiled.library.has_dynamic_globals:
                raise ValueError(f"{self._function.__name__} holds an address of this process")
            name, content = self._file_name(compiled.codegen), dumps(compiled._reduce())
            folder().mkdir(parents=True, exist_ok=True)
            write_text(folder() / name, _checksum(name, content) + content)
        except Exception as error:
            failures.append(str(error))


def folder() -> Path:
    """Return where new kernels are saved."""
    return _folders()[-1]


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@functools.cache
def _folders() -> list[Path]:
    """Return the places to look in: all up to the first that can be written to."""
    places = [Path(numba.config.CACHE_DIR).absolute() / "rootspan"] * bool(numba.config.CACHE_DIR)
    with contextlib.suppress(OSError, RuntimeError, KeyError):
        # Without a home this raises, or leaves the "~" in the path.
        if (users := platformdirs.user_cache_path("rootspan")).is_absolute():
            places.append(users)
    places.append(Path(__file__).parent / "__pycache__")
    for count, place in enumerate(places, start=1):
        with contextlib.suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
            return places[:count]
    return places
