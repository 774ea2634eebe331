"""From GIS files to a plan: a heating district, an OpenStreetMap extract, and a generated city."""

import csv
import json
import math
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import rootspan
from benchmarks.common import Case, Setup, run, table
from instances.checker import check_design

_TIME_LIMIT = 25
_PIPES = (
    "name,capacity,cost (EUR/m)\nDN 25,100,450\nDN 50,600,600\nDN 100,3000,850\nDN 200,20000,1300\n"
)
_OFFICES, _TRUNK = ("26.9517,60.5303", "26.9400,60.5250"), ("trunk", 10_000, 30.0)
_BLOCK, _BENDS, _GAPS, _CRS, _CORNER = 90.0, 4, 0.1, "EPSG:25832", (550_000, 5_700_000)
_BUILDING = """
import re, sys, time, warnings, rootspan
import instances.formats.reading, instances.maps.streets, pyogrio, scipy.sparse.csgraph
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
warnings.simplefilter("ignore")
before, start = peak(), time.perf_counter()
city = rootspan.read(sys.argv[1], customers=sys.argv[2], root=sys.argv[3], skip_unreachable=True)
print(len(city.ids), len(city.u), time.perf_counter() - start, peak(), peak() - before)
"""


def _plan(folder: str, *arguments: Any) -> list[str]:
    """Run one command, and make sure that its map layers read back whole."""
    import pyogrio

    command = [sys.executable, "-m", "rootspan", "solve", *map(str, arguments), "--json"]
    subprocess.run([*command, "--gap", "0.5"], capture_output=True, check=True)  # It may compile.
    files = [f"{folder}/plan.gpkg", f"{folder}/plan.kmz"]
    command += ["--time-limit", str(_TIME_LIMIT), "-o", files[0], "-o", files[1]]
    start = time.perf_counter()
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds = time.perf_counter() - start
    for file in files:
        edges = pyogrio.read_dataframe(file, "edges")
        if len(edges) != len(result["edges"]) or not math.isclose(edges.cost.sum(), result["cost"]):
            raise SystemExit(f"{file} does not hold the design")
    served = pyogrio.read_dataframe(files[0], "customers").served
    gap = "proved" if result["status"] == "optimal" else f"{result['gap']:.2%}"
    figures = f"{served.sum():,} of {len(served):,}", f"{result['objective']:,.0f}", gap
    return [*figures, f"{result['seconds']:.1f} s", f"{seconds:.1f} s"]


_HEADER = ("Design", "Served", "Cost", "Gap", "Solve", "Whole command")


def district(setup: Setup) -> None:
    """The district's three GeoPackages, without and with its loads and four made-up pipe sizes."""
    data = setup.data / "gis" / "district"
    layers = (
        data / "roads.gpkg",
        "--customers",
        data / "sinks.gpkg",
        "--sources",
        data / "source.gpkg",
    )
    with tempfile.TemporaryDirectory() as folder:
        (pipes := Path(folder) / "pipes.csv").write_text(_PIPES)
        loads = "--columns", "demand=ts_0", "--cables", pipes
        rows = [["Plain", *_plan(folder, *layers)], ["Pipes", *_plan(folder, *layers, *loads)]]
    table(_HEADER, rows)


def kotka(setup: Setup) -> None:
    """One extract as streets and customers, from a root in its middle."""
    given = setup.data / "gis" / "kotka.osm.pbf", "--root", "26.95,60.53", "--skip-unreachable"
    with tempfile.TemporaryDirectory() as folder:
        rows = [[f"--drops {k}", *_plan(folder, *given, "--drops", k)] for k in (3, 1)]
    table(_HEADER, rows)


def cabled_town(setup: Setup) -> None:
    """Kotka with fibre cables, beside its optimal trench tree with cables chosen afterwards.

    Each building needs one fibre, and the last cable holds them all.
    """
    with (setup.data / "town" / "fibre.csv").open() as file:
        cables = [
            (name, float(size), float(rate)) for name, size, rate in list(csv.reader(file))[1:]
        ]
    streets, rows = setup.data / "gis" / "kotka.osm.pbf", []
    options = {"cost_per_metre": 50, "drop_cost_per_metre": 15, "skip_unreachable": True}
    options["customers"] = setup.data / "town" / "buildings.csv"
    for office in _OFFICES:
        with warnings.catch_warnings(action="ignore"):
            plain = rootspan.read(streets, root=office, **options)
            town = rootspan.read(streets, root=office, cables=[*cables, _TRUNK], **options)
        trenches = rootspan.solve(plain, time_limit=60)
        cabled = check_design(town, [edge["index"] for edge in trenches.edges]).objective
        case = Case(f"Kotka from {office}", town)
        results = run(case, "quick"), run(case, time_limit=10), run(case, time_limit=60)
        cells = (f"{r.objective:,.0f}, gap {r.gap:.1%}, {r.seconds:.0f} s" for r in results)
        rows.append((office, f"{cabled:,.0f}, {trenches.status}", *cells))
    table(("Office", "Trench tree, cabled", "`quick`", "`auto`, 10 s", "`auto`, 60 s"), rows)


def _city(folder: str, segments: int, buildings: int, seed: int) -> list[str]:
    """Save a shaken grid with gaps, each segment a feature, and outlines beside the streets."""
    import geopandas
    import shapely

    rng = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(segments / _BENDS / (1 - _GAPS) / 2)) + 1
    grid = np.stack(np.mgrid[:side, :side], axis=-1) * _BLOCK + rng.normal(0, 12, (side, side, 2))
    grid += _CORNER
    pairs = ((grid[:-1], grid[1:]), (grid[:, :-1], grid[:, 1:]))
    ends = np.concatenate([np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in pairs])
    ends = rng.permutation(ends)[: segments // _BENDS]
    share = np.linspace(0, 1, _BENDS + 1)[None, :, None]
    course = ends[:, :1] * (1 - share) + ends[:, 1:] * share
    course[:, 1:-1] += rng.normal(0, 1.5, (len(ends), _BENDS - 1, 2))
    pieces = np.stack((course[:, :-1], course[:, 1:]), axis=2).reshape(-1, 2, 2)
    centres = rng.choice(pieces, buildings).mean(axis=1) + rng.uniform(-30, 30, (buildings, 2))
    outlines = shapely.box(*(centres - 5).T, *(centres + 5).T)
    files = [f"{folder}/streets-{segments}.gpkg", f"{folder}/buildings-{segments}.gpkg"]
    for file, shapes in zip(files, (shapely.linestrings(pieces), outlines), strict=True):
        geopandas.GeoDataFrame(geometry=shapes, crs=_CRS).to_file(file)
    return [*files, "{},{}".format(*grid[side // 2, side // 2])]


def map_size(setup: Setup) -> None:
    """From two GeoPackages to the graph, in a new process whose libraries are loaded."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for segments, buildings in ((10_000, 2_000), (100_000, 20_000)):
            files = _city(folder, segments, buildings, setup.seed)
            out = subprocess.check_output([sys.executable, "-c", _BUILDING, *files])
            nodes, edges, seconds, peak, added = map(float, out.split())
            sizes = (f"{count:,.0f}" for count in (segments, buildings, nodes, edges))
            rows.append([*sizes, f"{seconds:.2f} s", f"{peak:.0f} MB", f"{added:.0f} MB"])
    table(("Segments", "Buildings", "Nodes", "Edges", "Time", "Peak", "Of which reading"), rows)
