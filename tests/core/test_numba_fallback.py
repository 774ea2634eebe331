"""Releases of numba that break its private modules, imitated in processes of their own."""

import ast
import os
import re
import subprocess
import sys

import pytest

from core.kernels import jit
from core.kernels.numba_internals import probe
from rootspan import packages

NEW_RELEASE = "import numba\nnumba.__version__ = '99.0'\n"
MISSING_CLASS = NEW_RELEASE + "del numba.core.codegen.JITCodeLibrary\n"
# These show only when a routine is compiled, or a kernel is loaded from the cache.
CRASH = """
import os
from numba.core.codegen import JITCodeLibrary as Library

finalize = Library.finalize
Library.finalize = lambda self: finalize(self) if type(self) is Library else os.abort()
"""
UNREADABLE_CACHE = "del numba.core.compiler.CompileResult._rebuild\n"
NO_CHILDREN = "import subprocess\nsubprocess.run = None\n"
NOTE = "note: Rootspan's fast kernels do not work with numba 99.0"
REASON = "from core.kernels import jit; print(jit.fallback_reason)"
CALLEE = """
from core.kernels.jit import routine

@routine
def scaled(value, factor=2):
    return factor * value
"""
KERNELS = """
from typing import NamedTuple
from callee import scaled
from core.kernels.jit import kernel, stopped
from instances.arrays import Ints

class Task(NamedTuple):
    stop: Ints
    size: int

@kernel
def inverse(value: float) -> float:
    return scaled(value**-1)

@kernel
def wait(task: Task) -> float:
    for _ in range(10**10):
        if stopped(task.stop):
            return inverse(task.size)
    return -1.0
"""
USE = """
from rootspan.solving.compilation import announcing_compilation
from tiny_kernels import inverse
with announcing_compilation():
    print(inverse(4), len(inverse.dispatcher.stats.cache_hits))
"""
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs limits and signals")


@pytest.fixture
def run(tmp_path):
    """Run a program, after a change to numba that its children see too. Returns both streams."""
    (tmp_path / "callee.py").write_text(CALLEE)
    (tmp_path / "tiny_kernels.py").write_text(KERNELS)

    def run(change, program):
        (tmp_path / "sitecustomize.py").write_text(change)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        environment["PYTHONPATH"] = os.pathsep.join(map(str, (tmp_path, packages.HOME)))
        command = [sys.executable, "-B", "-c", program]
        child = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert child.returncode == 0, child.stderr
        return child.stdout.strip(), child.stderr

    return run


def test_only_one_folder_uses_private_modules():
    """import-linter sees no further into a library than its top-level name."""
    public = {"__version__", "config", "njit", "typeof", "int64", "uintp", "types", "extending"}
    public |= {"types.CPointer", "config.CACHE_DIR", "config.DISABLE_JIT"}
    public |= {"extending.intrinsic", "extending.register_jitable", "extending.typeof_impl"}
    used = set()
    for module, text in packages.sources():
        if "numba_internals" not in module and re.search("numba|llvmlite", text):
            for node in ast.walk(ast.parse(text)):
                match node:
                    case ast.Import(names=names):
                        used |= {each.name for each in names}
                    case ast.ImportFrom(module=origin, names=names):
                        used |= {f"{origin}.{each.name}" for each in names}
                    case ast.Attribute():
                        used.add(ast.unparse(node))
    found = {name.partition(".")[2] for name in used if name.startswith(("numba.", "llvmlite."))}
    assert "njit" in found
    assert found <= public


def test_the_locked_versions_pass_the_probe_and_are_spared_it(run):
    lock = (packages.HOME / "requirements.lock").read_text()
    locked = dict(re.findall(r"^(\w+)==(\S+)", lock, re.MULTILINE))
    assert (locked["numba"], locked["llvmlite"]) == probe.TESTED
    assert jit.fallback_reason is None
    versions = f"import numba, llvmlite\nnumba.__version__, llvmlite.__version__ = {probe.TESTED}\n"
    assert run(versions + NO_CHILDREN, REASON) == ("None", "")
    assert run(NEW_RELEASE, REASON) == ("None", "")
    assert run(NEW_RELEASE + NO_CHILDREN, REASON) == ("None", "")


def test_a_broken_import_and_a_crashing_probe_both_solve_on_the_fallback(run):
    """The time limit is far shorter than the compilation."""
    program = """
import rootspan
edges = [(0, 1, 2), (1, 2, 3), (0, 2, 6), (2, 3, 1), (1, 3, 5), (0, 3, 9), (3, 4, 7)]
for terminals in ([1, 2, 3], [1, 2, 3, 4]):
    result = rootspan.solve(rootspan.from_edges(edges, root=0, terminals=terminals), time_limit=1)
    print(result.objective, result.status, result.stopped)
"""
    for change, reason in ((MISSING_CLASS, "JITCodeLibrary"), (NEW_RELEASE + CRASH, "status -6")):
        out, err = run(change, program)
        assert out.splitlines() == ["6 optimal None", "13 optimal None"]
        (note,) = err.splitlines()
        assert note.startswith(NOTE)
        assert reason in note


def test_a_failed_probe_is_remembered_unless_it_was_killed(run):
    killed = "import os, sys\nif sys.flags.safe_path: os.kill(os.getpid(), 9)\n"
    assert run(killed + NEW_RELEASE, REASON)[0] == "the probe ended with status -9"
    for change in (UNREADABLE_CACHE, NO_CHILDREN):
        assert run(NEW_RELEASE + change, REASON)[0].endswith("was not found in the cache")


def test_the_fallback_converts_arguments_and_can_be_stopped_and_interrupted(run):
    program = """
import threading
import numpy as np
from core import clock
from core.kernels.compiling import CompilationInterrupt, cancellation
from instances import interrupts
from tiny_kernels import Task, inverse, wait

task = Task(np.zeros(1, np.int64), 8)
with cancellation.set(threading.Event()), interrupts.holding(True):
    cancellation.get().set()
    try:
        wait(task)
    except CompilationInterrupt:
        print("cancelled")
with clock.observed(print):
    wait.load()
threading.Timer(0.05, task.stop.fill, [1]).start()
print(wait(task), inverse(4), inverse(np.float32(4)), inverse(value=np.int32(4)))
"""
    out, _ = run(MISSING_CLASS, program)
    assert out.splitlines() == ["cancelled", "False", "True", "0.25 0.5 0.5 0.5"]


def test_the_fallback_survives_a_full_or_damaged_cache_and_runs_no_stale_code(run, tmp_path):
    def use(before=""):
        out, err = run(MISSING_CLASS, before + USE)
        value, hits = out.split()
        return float(value), hits == "1", "set NUMBA_CACHE_DIR" in err

    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert use(full) == (0.5, False, True)
    assert use() == (0.5, False, False)
    assert use() == (0.5, True, False)
    (tmp_path / "callee.py").write_text(CALLEE.replace("factor * value", "factor + value"))
    assert use() == (2.25, False, False)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"garbage")
    assert use() == (2.25, False, True)
    assert use() == (2.25, False, False)
