"""What needs a fresh process to measure: start-up, and the memory of large solves."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import rootspan
from benchmarks.common import Setup, table

_EXAMPLE = Path(__file__).parent.parent / "examples" / "campus.json"
_UNIT = "import numba; numba.njit(lambda x: x + 1)(1)"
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


def _unit() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", _UNIT], check=True)
    return time.perf_counter() - start


def startup(_setup: Setup) -> None:
    """`--help`, the first solve with an empty cache, and later ones, in units of `_UNIT`.

    Each is a median, and is timed in turns with the unit. Python keeps its bytecode, as it does
    for an installed package.
    """
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        for first in range(3):
            caches = {"NUMBA_CACHE_DIR": f"{folder}/{first}", "PYTHONDONTWRITEBYTECODE": ""}
            units, solves, helps = [], [], []
            for _ in range(4):
                units.append(_unit())
                solves.append(_command("solve", _EXAMPLE, **caches)[0])
                helps.append(_command("--help", **caches)[0])
            rounds.append((median(units), median(helps), solves[0], median(solves[1:])))
    unit, *seconds = (median(column) for column in zip(*rounds, strict=True))
    cells = [f"{each:.2f} s, {each / unit:.2f} units" for each in seconds]
    table(("Unit", "`--help`", "First solve", "Later solves"), [[f"{unit:.2f} s", *cells]])


def large(setup: Setup) -> None:
    """`quick` on large graphs, timed as a whole command."""
    rows = []
    _command("compile")
    for label, family, size in _LARGE:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "large.json"
            rootspan.write(rootspan.generate(family, seed=setup.seed, **size), path)
            seconds, memory, output = _command("solve", path, "--method", "quick", "--json")
        result = json.loads(output)
        times = f"{result['seconds']:.1f} s", f"{seconds:.1f} s"
        rows.append((label, *times, f"{memory:.2f} GB", f"{result['gap']:.1%}"))
    table(("Graph", "Solve", "Whole command", "Memory", "Gap"), rows)
