"""Compiling and importing count neither in a solve's seconds nor against its time limit."""

import importlib
import sys
import threading
import time
from importlib.machinery import SourceFileLoader

import pytest

import rootspan
from core import clock
from core.kernels.jit import kernel
from core.kernels.numba_internals.cache import KernelCache
from exact import scip
from hybrid import driver, threads

PAUSE = 1.0


@pytest.fixture
def slow_import(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text(f"import time\ntime.sleep({PAUSE})")
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda: importlib.import_module("slow_module")
    assert type(sys.modules.pop("slow_module").__spec__.loader) is SourceFileLoader


@pytest.fixture
def slow_kernel(monkeypatch):
    @kernel
    def successor(value: int) -> int:
        return value + 1

    successor._cache = cache = KernelCache(successor.py_func)
    monkeypatch.setattr(cache, "load_overload", lambda *_: time.sleep(PAUSE))
    monkeypatch.setattr(cache, "save_overload", lambda *_: None)
    return lambda: successor(1)


@pytest.mark.parametrize("delay", ["slow_import", "slow_kernel"])
@pytest.mark.parametrize("in_worker", [False, True])
def test_a_delay_in_any_thread_is_not_timed(request, monkeypatch, campus, delay, in_worker):
    delayed, solve, done = request.getfixturevalue(delay), driver.solve, threading.Event()

    def new_worker():
        delayed()
        done.set()
        return lambda: False

    def solve_later(instance, options, run, warm):
        if in_worker:
            with threads.worker_threads(run, 2, new_worker, 0):
                done.wait(60)
        else:
            delayed()
        solve(instance, options, run, warm)

    monkeypatch.setattr(driver, "solve", solve_later)
    result = rootspan.solve(rootspan.read(campus), time_limit=0.9 * PAUSE)
    assert (result.status, result.stopped) == ("optimal", None)
    assert sum(step["seconds"] for step in result.steps if step["thread"] == 1) <= result.seconds
    assert result.seconds < PAUSE


def test_scip_gets_back_the_time_of_a_pause(monkeypatch):
    watch, pauses = scip._Cuts._watch, [PAUSE]

    def watch_later(handler):
        with clock.paused():
            time.sleep(pauses.pop() if pauses else 0)
        watch(handler)

    instance = rootspan.generate("E30", nodes=12, seed=2, delay_bound=40)
    optimum = rootspan.solve(instance, "layered", no_fixing=True).objective
    monkeypatch.setattr(scip._Cuts, "_watch", watch_later)
    result = rootspan.solve(instance, "layered", no_fixing=True, time_limit=0.9 * PAUSE)
    assert (result.status, result.objective, pauses) == ("optimal", optimum, [])


def test_overlapping_pauses_are_one_and_stop_only_their_own_clock():
    changes = []
    with clock.separate(), clock.observed(changes.append):
        with clock.paused():
            before = clock.now()
            with clock.paused():
                time.sleep(0.01)
            assert clock.now() == before
            with clock.separate():
                assert not clock.is_paused()
        time.sleep(0.01)
        assert clock.now() > before
    assert changes == [False, True]
