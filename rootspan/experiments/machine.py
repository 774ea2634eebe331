"""The software and the hardware that a run is made on."""

import contextlib
import functools
import hashlib
import os
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from rootspan.packages import sources
from rootspan.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pyscipopt")


@functools.cache
def versions() -> dict[str, str]:
    """Return the versions. `code` is a hash of the source, the same once it is installed."""
    code = hashlib.sha256()
    for _, text in sources():
        code.update(text.encode())
    own = {"rootspan": __version__, "code": code.hexdigest()[:12]}
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return own | {"python": platform.python_version()} | libraries


@functools.cache
def hardware() -> dict[str, Any]:
    """Return the machine's name, processor, cores, memory and system, as far as it tells."""
    processor, memory = None, None
    with contextlib.suppress(OSError):
        processor = re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text())
    with contextlib.suppress(AttributeError, ValueError, OSError):
        memory = round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9, 1)
    return {
        "host": platform.node(),
        "processor": processor[1] if processor else platform.processor() or platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": memory,
        "system": f"{platform.system()} {platform.release()}",
    }
