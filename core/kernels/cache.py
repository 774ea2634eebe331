"""Where compiled kernels are kept, and why any could not be saved."""

import contextlib
import functools
import tempfile
from pathlib import Path

import numba
import platformdirs

failures: list[str] = []
"""Why kernels that this process compiled were not saved."""
ADVICE = "set NUMBA_CACHE_DIR to a folder that can hold them"


def folder() -> Path:
    """Return where new kernels are saved."""
    return folders()[-1]


@functools.cache
def folders() -> list[Path]:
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
