"""From a planner's files to a report: Helsinki, germany50, and Helsinki ten times over."""

import copy
import itertools
import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import rootspan
from benchmarks.common import Case, Setup, outcome, run, table

_ROOT = (24.9443, 60.1699)
_LENGTH_BOUND, _BRANCH_LENGTH, _SLACK = 1800, 150, 1.05
_PEAK = """
import re, sys, time, warnings, rootspan, rootspan.cli
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
"""
_READING = f"""{_PEAK}
import instances.formats.reading, instances.maps.streets, scipy.sparse.csgraph
warnings.simplefilter("ignore")
before, start = peak(), time.perf_counter()
city = rootspan.read(sys.argv[1], customers=sys.argv[2], root=sys.argv[3], skip_unreachable=True)
print(len(city.ids), time.perf_counter() - start, peak() - before)
"""
_COMMAND = f"""{_PEAK}
rootspan.cli.commands.main(sys.argv[1:], standalone_mode=False)
print(peak())
"""


def _layers(setup: Setup) -> list[list[dict[str, Any]]]:
    files = (
        setup.data / "streets" / f"helsinki_{name}.geojson" for name in ("streets", "buildings")
    )
    return [json.loads(file.read_text(encoding="utf-8"))["features"] for file in files]


def _saved(folder: Path, streets: list[Any], buildings: list[Any]) -> list[str]:
    """Write the layers, and return them with the root."""
    for name, features in (("streets", streets), ("buildings", buildings)):
        layer = {"type": "FeatureCollection", "features": features}
        (folder / f"{name}.geojson").write_text(json.dumps(layer))
    return [f"{folder}/streets.geojson", f"{folder}/buildings.geojson", "{},{}".format(*_ROOT)]


def _read(files: list[str], **keywords: Any) -> rootspan.Instance:
    with warnings.catch_warnings(action="ignore"):
        return rootspan.read(
            files[0], customers=files[1], root=files[2], skip_unreachable=True, **keywords
        )


def _a_tenth_redundant(files: list[str]) -> list[str]:
    """Choose a tenth of the reachable buildings, evenly among those that can have two routes."""
    wanted = int(_read(files).required.sum()) // 10
    city = _read(files, redundant="all", branch_length=_BRANCH_LENGTH)
    able = [city.ids[node] for node in city.redundant.nonzero()[0]]
    chosen = ",".join(str(able[at * len(able) // wanted]) for at in range(wanted))
    return ["--redundant", chosen, "--branch-length", str(_BRANCH_LENGTH)]


def _command(files: list[str], options: list[str]) -> tuple[dict[str, Any], float, float]:
    """Run `quick` with a report in a new process; return its result, seconds and megabytes."""
    folder, start = Path(files[0]).parent, time.perf_counter()
    command = [sys.executable, "-c", _COMMAND, "solve", files[0], "--customers", files[1]]
    command += ["--root", files[2], "--skip-unreachable", "--method", "quick", *options]
    command += ["--report", f"{folder}/design.html", "-o", f"{folder}/design.json"]
    out = subprocess.run(command, capture_output=True, check=True).stdout
    seconds = time.perf_counter() - start
    return json.loads((folder / "design.json").read_text()), seconds, float(out.split()[-1])


def helsinki(setup: Setup) -> None:
    """The whole command with `quick`, from the GeoJSON layers to the report."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        files = _saved(Path(folder), *_layers(setup))
        for name, options in (
            (f"Tree within {_LENGTH_BOUND:,} m", ["--delay-bound", str(_LENGTH_BOUND)]),
            ("A tenth redundant", _a_tenth_redundant(files)),
        ):
            _command(files, [*options, "--gap", "1"])  # Any compiling happens here.
            result, seconds, _ = _command(files, options)
            figures = f"{result['objective']:,.0f}", f"{result['gap']:.2%}"
            times = f"{result['seconds']:.1f} s", f"{seconds:.1f} s"
            rows.append((name, len(result.get("skipped", ())), *figures, *times))
    table(("Design", "Unreachable", "Cost", "Gap", "`quick`", "Whole command"), rows)


def germany(setup: Setup) -> None:
    """germany50 as a multicast tree to every third city, and as a communication tree."""
    path = setup.data / "backbones" / "germany50.json"
    cities = {"root": "Frankfurt", "terminals": range(0, 50, 3), "columns": "delay=dist"}
    cases = [
        Case(f"Multicast within {bound} km", rootspan.read(path, delay_bound=bound, **cities))
        for bound in (600, 800)
    ]
    cases.append(Case("Communication tree", rootspan.read(path, problem="communication")))
    results = [run(case, time_limit=120) for case in cases]
    rows = [
        (c.name, f"{r.objective:,.2f}", outcome(r)) for c, r in zip(cases, results, strict=True)
    ]
    table(("germany50", "Objective", "`auto`"), rows)


def _tiled(setup: Setup, across: int, down: int) -> tuple[list[Any], list[Any]]:
    """Lay copies of Helsinki side by side, with three new streets between neighbours."""
    layers = _layers(setup)
    main = [s for s in layers[0] if s["properties"]["highway"] in ("primary", "secondary")]
    points = sorted(tuple(point) for street in main for point in street["geometry"]["coordinates"])
    gates = [points[len(points) * share // 4] for share in (1, 2, 3)]
    streets, buildings = [], []

    def moved(point: Any, column: int, row: int) -> list[float]:
        return [point[0] + 0.021 * (column - across // 2), point[1] + 0.017 * row]

    for column, row in itertools.product(range(across), range(down)):
        lines, homes = copy.deepcopy(layers)
        for shape in (line["geometry"] for line in lines):
            shape["coordinates"] = [moved(point, column, row) for point in shape["coordinates"]]
        for home in homes:
            home["geometry"]["coordinates"] = moved(home["geometry"]["coordinates"], column, row)
            home["properties"]["osm_id"] += 10**10 * (column * down + row)
        for gate, other in itertools.product(gates, ((column - 1, row), (column, row - 1))):
            if min(other) >= 0:
                ends = [moved(gate, column, row), moved(gate, *other)]
                lines.append(
                    {"properties": {}, "geometry": {"type": "LineString", "coordinates": ends}}
                )
        streets, buildings = streets + lines, buildings + homes
    return streets, buildings


def growth(setup: Setup) -> None:
    """Reading and `quick` on one Helsinki and on ten. The bound is 5% above the least possible."""
    rows = []
    for across, down in ((1, 1), (5, 2)):
        with tempfile.TemporaryDirectory() as folder:
            files = _saved(Path(folder), *_tiled(setup, across, down))
            measured = subprocess.check_output([sys.executable, "-c", _READING, *files])
            nodes, seconds, megabytes = map(float, measured.split())
            least = rootspan.solve(_read(files), "quick", delay_bound=0).least_delay_bound
            row = [f"{nodes:,.0f}", f"{seconds:.2f} s, {megabytes:.0f} MB"]
            for options in (["--delay-bound", f"{least * _SLACK:.0f}"], _a_tenth_redundant(files)):
                result, whole, peak = _command(files, options)
                row.append(f"{result['seconds']:.1f} s, gap {result['gap']:.2%}")
                row.append(f"{whole:.1f} s, {peak:.0f} MB")
            rows.append(row)
    table(("Nodes", "Reading", "Tree", "Its command", "Survivable", "Its command"), rows)
