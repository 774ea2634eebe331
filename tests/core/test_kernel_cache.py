"""The cache of compiled code, tried on a tiny kernel in processes of their own."""

import json
import os
import signal

import pytest

MODULES = {
    "numbers_used": "FACTOR = 2\nSTART = 1\nOFFSET = 100\n",
    "layout": """
from typing import NamedTuple

class Inner(NamedTuple):
    first: int
    second: int
""",
    "outer": """
from typing import NamedTuple
from layout import Inner

class Outer(NamedTuple):
    inner: Inner
""",
    "callee": """
from core.kernels.jit import routine
from numbers_used import FACTOR, START

@routine
def scaled(value, start=START):
    return start + FACTOR * value
""",
    "tiny_kernel": """
import numbers_used
from callee import scaled
from core.kernels.jit import kernel
from outer import Outer

@kernel
def compute(given: Outer) -> int:
    return scaled(given.inner.first) + numbers_used.OFFSET
""",
}
USE = """
import json
from layout import Inner
from outer import Outer
from rootspan.solving.compilation import announcing_compilation
from tiny_kernel import compute
with announcing_compilation():
    print(json.dumps(compute(Outer(Inner(first=3, second=5)))))
"""
# Permissions do not stop root, so folders are made read-only for Python's own calls.
READ_ONLY = """
import errno, os, sys

def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise OSError(errno.EROFS, "Read-only file system")

sys.addaudithook(refuse)
"""
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs limits and signals")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    for name, source in MODULES.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache" / "not" / "there"))
    return tmp_path / "cache"


@pytest.fixture
def use(python, cache):
    """Call the kernel in a new process. Returns its value, and whether it was compiled."""

    def run(before=""):
        process = python("-B", "-c", before + USE)
        out, run.err = process.communicate()
        assert process.returncode == 0, run.err
        return json.loads(out), "compiling" in run.err

    return run


def test_a_damaged_file_is_compiled_again_and_replaced(use, cache):
    assert use() == (107, True)
    (file,) = cache.rglob("*.kernel")
    sound = file.read_bytes()
    middle = len(sound) // 2
    flipped = sound[:middle] + bytes([sound[middle] ^ 1]) + sound[middle + 1 :]
    for damaged in (sound[:middle], b"garbage" * 100, flipped):
        file.write_bytes(damaged)
        assert use() == (107, True)
    assert use() == (107, False)


def test_all_that_is_built_into_a_kernel_is_in_its_fingerprint(use, tmp_path):
    assert use() == (107, True)
    for module, old, new, value in (
        ("numbers_used", "FACTOR = 2", "FACTOR = 3", 110),
        ("numbers_used", "START = 1", "START = 2", 111),
        ("numbers_used", "OFFSET = 100", "OFFSET = 200", 211),
        ("callee", "start + ", "-start + ", 207),
        ("layout", "first: int\n    second: int", "second: int\n    first: int", 207),
    ):
        file = tmp_path / f"{module}.py"
        file.write_text(file.read_text().replace(old, new))
        assert use() == (value, True), new


def test_a_source_that_changes_after_its_import_does_not_spoil_the_cache(use):
    edit = "import pathlib, tiny_kernel; file = pathlib.Path('callee.py')\n"
    edit += "file.write_text(file.read_text().replace('start + ', '-start + '))"
    assert use(edit) == (107, True)
    assert use.err.splitlines()[1:] == ["  1  tiny_kernel.compute"]
    assert use() == (105, True)


def test_a_full_cache_costs_only_the_compilation(use, cache):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert use(full) == (107, True)
    assert "set NUMBA_CACHE_DIR" in use.err
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_a_read_only_cache_is_still_read(use):
    assert use(READ_ONLY) == (107, True)
    assert "Read-only file system" in use.err
    assert use() == (107, True)
    assert use(READ_ONLY) == (107, False)


def test_a_read_only_install_with_no_home(use, monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    unknown_user = "import pwd; pwd.getpwuid = {}.__getitem__"
    places = "from core.kernels.cache import folders\n"
    places += "assert [folder.name for folder in folders()] == ['__pycache__']"
    assert use(unknown_user + READ_ONLY + places) == (107, True)


def test_first_runs_at_once_share_the_folder(python, use, cache):
    processes = [python("-B", "-c", USE) for _ in range(3)]
    assert [process.communicate()[0] for process in processes] == ["107\n"] * 3
    assert len([path for path in cache.rglob("*") if path.is_file()]) == 1
    assert use() == (107, False)


@pytest.mark.parametrize(
    ("number", "name"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")]
)
def test_a_signal_while_compiling_is_reported_as_that(python, cache, campus, number, name):
    """It arrives in a callback from native code, as from LLVM, where an exception is lost."""
    program = f"""
import ctypes, signal
from numba.core import event

class Sender(event.Listener):
    def on_start(self, _):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal({int(number)}))()

    def on_end(self, _):
        pass

event.register("numba:compile", Sender())
signal.signal(signal.SIGINT, signal.default_int_handler)
import rootspan.__main__
"""
    process = python("-c", program, "solve", campus)
    out, err = process.communicate()
    assert (process.returncode, out) == (4, "")
    assert err.endswith(f"Interrupted by {name} while compiling or loading kernels.\n")
    assert "Traceback" not in err


def test_ctrl_c_while_compiling_keeps_the_design(python, cache):
    program = """
import signal
import rootspan
from core.kernels.compiling import cancellation
from hybrid import driver
from layout import Inner
from outer import Outer
from tiny_kernel import compute

def solve(instance, options, run, warm):
    run.offer(28, lambda: warm.edges)
    signal.raise_signal(signal.SIGINT)
    assert cancellation.get().wait(60)
    compute(Outer(Inner(3, 5)))

signal.signal(signal.SIGINT, signal.default_int_handler)
driver.solve = solve
result = rootspan.solve(rootspan.from_edges([(0, 1, 28)], terminals=[0, 1]), warm_start=[(0, 1)])
print(result.objective, result.stopped, compute.signatures, compute(Outer(Inner(3, 5))))
"""
    out, err = python("-B", "-c", program).communicate()
    assert out == "28 interrupt [] 107\n", err
