"""Compiled kernels on disk. Whatever goes wrong here costs a compilation, and never the run.

numba's own cache raises on a damaged or unwritable file, runs machine code that it has not
verified, and takes its folder from a global setting. Here each kernel is one file, named by its
fingerprint, with a checksum, and replaced whole, so any number of processes can share a folder.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from core.kernels import cache
from core.kernels.compiling import compilation_observer
from core.kernels.fingerprint import fingerprint
from core.kernels.signatures import title
from instances.formats.files import write_text

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """What a kernel's dispatcher asks for machine code, and hands new code to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _file_name(self, codegen: Any) -> str:
        function, processor = self._function, codegen.magic_tuple()
        key = hashlib.sha256(f"{fingerprint(function)} {processor}".encode()).hexdigest()
        return f"{function.__module__}.{function.__name__}-{key[:24]}.kernel"

    def load_overload(self, _signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or announce its compilation if no sound copy is found."""
        rtsys.initialize(context)  # Machine code needs numba's runtime, but not its registries.
        for place in cache.folders():
            with contextlib.suppress(Exception):
                name = self._file_name(context.codegen())
                data = (place / name).read_bytes()
                checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, content):
                    return CompileResult._rebuild(context, *pickle.loads(content))
        if observer := compilation_observer.get():
            observer(title(self._function))
        return None

    def save_overload(self, _signature: Any, compiled: Any) -> None:
        """Save the compiled kernel, or add to `cache.failures`."""
        try:
            if compiled.library.has_dynamic_globals:
                raise ValueError(f"{self._function.__name__} holds an address of this process")
            name, content = self._file_name(compiled.codegen), dumps(compiled._reduce())
            cache.folder().mkdir(parents=True, exist_ok=True)
            write_text(cache.folder() / name, _checksum(name, content) + content)
        except Exception as error:
            cache.failures.append(str(error))


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
