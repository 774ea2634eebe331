"""Find out whether this folder works with a release of numba that the project has not tested.

One child process compiles tiny kernels and runs them, and a second loads them from the cache and
runs them. They are children since a change within numba may crash the interpreter.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
from typing import NamedTuple

import llvmlite
import numba
import numpy as np

from core.kernels import cache
from core.kernels.compiling import compilation_observer
from core.kernels.fingerprint import compiler_fingerprint
from core.kernels.numba_internals.backend import Kernel, read_afresh, routine
from instances.arrays import Floats, Ints
from instances.formats.files import write_text

TESTED = ("0.68.1", "0.50.0")
"""The versions of numba and llvmlite in `requirements.lock`, which need no probe."""
_PASSED = "passed"
_TIME_LIMIT = 120
_MOST_POLLS = 10**10
_SIGNALS_FROM_OUTSIDE = ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM")


def require_pass() -> None:
    """Raise an exception unless the backend works. The verdict is kept in the cache folder."""
    if (numba.__version__, llvmlite.__version__) == TESTED:
        return
    name = f"probe-{compiler_fingerprint()[:24]}.txt"
    verdict = None
    for place in cache.folders():
        with contextlib.suppress(OSError, ValueError):
            verdict = (place / name).read_text()
    if not verdict:
        verdict = run()
        with contextlib.suppress(Exception):
            write_text(cache.folder() / name, verdict)
    if verdict != _PASSED:
        raise RuntimeError(verdict)


def run() -> str:
    """Return "passed", or what went wrong. Raise if a child was kept from reaching a verdict."""
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        environment |= {"NUMBA_CACHE_DIR": scratch, "NUMBA_DISABLE_JIT": "0"}
        for cached in (False, True):
            program = f"from {__name__} import check; check(cached={cached})"
            child = subprocess.run(
                [sys.executable, "-P", "-c", program],
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TIME_LIMIT,
            )
            if status := child.returncode:
                ending = f"the probe ended with status {status}"
                if status < 0 and signal.Signals(-status).name in _SIGNALS_FROM_OUTSIDE:
                    raise RuntimeError(ending)
                return child.stdout.decode(errors="replace").strip() or ending
    return _PASSED


class _Prices(NamedTuple):
    costs: Floats
    factor: float


class _Problem(NamedTuple):
    prices: _Prices
    stop: Ints


def check(*, cached: bool) -> None:
    """Try the backend in this process. If it fails, print why and exit with status 1."""
    try:
        _try_backend(cached)
    except Exception as error:
        print(f"{type(error).__name__}: {error}")
        sys.exit(1)


def _try_backend(cached: bool) -> None:
    price = routine(lambda prices, item: prices.factor * prices.costs[item], forceinline=False)

    @Kernel
    def priced(prices: _Prices, offset: float) -> Floats:
        return np.array([offset + price(prices, 1)])

    @Kernel
    def poll(problem: _Problem, offset: float) -> float:
        for _ in range(_MOST_POLLS):
            if read_afresh(problem.stop):
                return priced(problem.prices, offset)[0]
        return 0.0

    compiled: list[str] = []
    compilation_observer.set(compiled.append)
    problem = _Problem(_Prices(np.array([2.0, 3.0]), 0.5), np.ones(1, np.int64))
    at_once = poll(problem, 1)
    problem.stop[0] = 0
    threading.Timer(0.02, problem.stop.fill, [1]).start()
    if (at_once, poll(problem, np.float32(2))) != (2.5, 3.5):
        raise RuntimeError("a kernel gave a wrong answer or missed its stop flag")
    if cached and compiled:
        raise RuntimeError("a kernel was not found in the cache")
