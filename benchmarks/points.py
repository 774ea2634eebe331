"""Ten thousand points without streets, from the table to a design and a bound."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import rootspan
from benchmarks.common import Setup, table

_POINTS, _SIDE, _TIME_LIMIT = 10_000, 20_000.0, 25
_CABLES = [("thin", 20, 1.0), ("medium", 100, 1.6), ("thick", 500, 3.0)]
_TEN_SOURCES = [str(node) for node in range(10)]
_CASES: dict[str, dict[str, Any]] = {
    "Spanning tree": {"root": "0"},
    "Ten sources": {"root": _TEN_SOURCES},
    "A tenth required": {"root": "0", "terminals": [str(n) for n in range(0, _POINTS, 10)]},
    "Degree 3": {"root": "0", "max_degree": 3},
    "Capacity 100": {"root": "0", "capacity": 100},
    "Ten sources, three cables": {"root": _TEN_SOURCES, "cables": _CABLES},
}


def _saved(file: Path, count: int, seed: int) -> Path:
    places = np.random.default_rng(seed).uniform(0, _SIDE, (count, 2)).tolist()
    rows = (f"{at},{x:.1f},{y:.1f}\n" for at, (x, y) in enumerate(places))
    file.write_text("id,x,y\n" + "".join(rows))
    return file


def points(setup: Setup) -> None:
    """Uniform points in a square. The times count reading and `quick`, but no compiling."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        file = _saved(Path(folder) / "points.csv", _POINTS, setup.seed)
        for name, settings in _CASES.items():
            start = time.perf_counter()
            instance = rootspan.read(file, **settings)
            reading = time.perf_counter() - start
            result = rootspan.solve(instance, "quick", time_limit=_TIME_LIMIT)
            gap = "no design" if result.gap is None else f"{result.gap:.2%}"
            scope = "candidates" if result.scope else "all pairs"
            times = f"{reading:.1f} s", f"{reading + result.seconds:.1f} s"
            rows.append((name, f"{len(instance.u):,}", *times, gap, scope))
    table(("Design", "Edges", "Reading", "In all", "Gap", "The bound holds for"), rows)
