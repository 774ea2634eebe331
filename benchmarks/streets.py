"""Length-limited trees on street graphs, from a district to a city."""

import subprocess
import sys
import tempfile
from pathlib import Path

import rootspan
from benchmarks.common import Case, Setup, run, table
from benchmarks.planners import helsinki_within
from rootspan.experiments.rows import Row

_DISTRICTS = ((1000, 50), (1500, 75), (2000, 50), (2000, 100))
_TOWNS = ((5000, 50), (10_000, 100), (20_000, 1000))
_CITY = 100_000, 1000
_HEADER = "Class", "Nodes", "Terminals", "Limit", "Proof, or else gap"
_MEASURED = """
import resource, sys, rootspan
result = rootspan.solve(rootspan.read(sys.argv[1]), time_limit=120, threads=1)
print(result.gap, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def _outcome(result: Row) -> str:
    return f"{result.seconds:.1f} s" if result.status == "optimal" else f"{result.gap:.2%}"


def _row(family: str, size: tuple[int, int], seeds: range, limit: int) -> tuple[str, ...]:
    outcomes = []
    for seed in seeds:
        instance = rootspan.generate(family, seed=seed, nodes=size[0], terminals=size[1])
        case = Case(f"{family}, {size[0]:,} nodes, {size[1]:,} terminals, seed {seed}", instance)
        outcomes.append(_outcome(run(case, time_limit=limit)))
    return f"`{family}`", f"{size[0]:,}", f"{size[1]:,}", f"{limit} s", ", ".join(outcomes)


def districts(setup: Setup) -> None:
    """Three seeds of each size that should be proved, and Helsinki under two limits."""
    seeds = range(setup.seed, setup.seed + 3)
    rows = [_row("delaunay", size, seeds, 20) for size in _DISTRICTS]
    rows += [_row("streets", size, seeds, 20) for size in (_DISTRICTS[0], _DISTRICTS[-1])]
    for slack in (1.05, 1.15):
        city = helsinki_within(setup, slack)
        name = f"Helsinki, {slack} times the least bound"
        sizes = f"{len(city.ids):,}", f"{city.required.sum():,}"
        rows.append((name, *sizes, "20 s", _outcome(run(Case(name, city), time_limit=20))))
    table(_HEADER, rows)


def towns(setup: Setup) -> None:
    """One seed of each larger size."""
    seeds = range(setup.seed, setup.seed + 1)
    rows = [_row("delaunay", size, seeds, 60) for size in _TOWNS]
    table(_HEADER, [*rows, _row("streets", _TOWNS[1], seeds, 60)])


def city(setup: Setup) -> None:
    """The largest size, in a process of its own for the sake of its peak memory on Linux."""
    instance = rootspan.generate("delaunay", seed=setup.seed, nodes=_CITY[0], terminals=_CITY[1])
    with tempfile.TemporaryDirectory() as folder:
        rootspan.write(instance, path := Path(folder) / "city.json")
        output = subprocess.check_output([sys.executable, "-c", _MEASURED, path])
    gap, memory = map(float, output.split())
    row = "`delaunay`", *(f"{size:,}" for size in _CITY), "120 s", f"{gap:.2%}", f"{memory:.2f} GB"
    table((*_HEADER, "Memory"), [row])


def streets(setup: Setup) -> None:
    """All three sizes."""
    for part in (districts, towns, city):
        part(setup)
