"""What needs a fresh process to measure: start-up, and the memory of large solves."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rootspan
from benchmarks.common import Setup, table

_EXAMPLE = Path(__file__).parent.parent / "examples" / "campus.json"
_LARGE = (
    ("Complete, 1,000 nodes, C100", "C100", {"nodes": 1000}),
    ("Complete, 1,000 nodes, E1000", "E1000", {"nodes": 1000}),
    ("Streets, 100,000 nodes, 1,000 terminals", "streets", {"nodes": 100_000, "terminals": 1000}),
)


def _command(*arguments: object, **environment: str) -> tuple[float, float, str]:
    """Return the seconds, the peak memory in GB (on Linux) and the output of one command."""
    command, start = [sys.executable, "-m", "rootspan", *map(str, arguments)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6, output


def startup(_setup: Setup) -> None:
    """`--help`, the first solve with an empty cache, and later ones."""
    with tempfile.TemporaryDirectory() as cache:
        solves = [_command("solve", _EXAMPLE, NUMBA_CACHE_DIR=cache)[0] for _ in range(4)]
    helps = [_command("--help")[0] for _ in range(3)]
    times = max(helps), solves[0], max(solves[1:])
    table(("`--help`", "First solve", "Later solves"), [[f"{each:.2f} s" for each in times]])


def large(setup: Setup) -> None:
    """`quick` on large graphs, timed as a whole command."""
    rows = []
    _command("solve", _EXAMPLE)
    for label, family, size in _LARGE:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "large.json"
            rootspan.write(rootspan.generate(family, seed=setup.seed, **size), path)
            seconds, memory, output = _command("solve", path, "--method", "quick", "--json")
        result = json.loads(output)
        times = f"{result['seconds']:.1f} s", f"{seconds:.1f} s"
        rows.append((label, *times, f"{memory:.2f} GB", f"{result['gap']:.1%}"))
    table(("Graph", "Solve", "Whole command", "Memory", "Gap"), rows)
