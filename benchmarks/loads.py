"""Trees with capacities, cable types and several sources."""

import re
from pathlib import Path
from statistics import mean

import psutil

from benchmarks import load_data
from benchmarks.common import Case, Setup, outcome, run, table
from rootspan.experiments.rows import Row

_FARMS = "ormonde", "horns-rev-3", "moray-west", "horns-rev-1", "triton-knoll", "moray-east"
_GROUPS = {"TC and TE, 80": "80", "CM, 50": "cm50", "CM, 100": "cm100", "All": ""}


def _proved(results: list[Row]) -> str:
    return f"{sum(result.status == 'optimal' for result in results)} of {len(results)}"


def _print_peak_memory() -> None:
    """Print the most memory that the worker process has held, as Linux reports it."""
    files = (Path(f"/proc/{child.pid}/status") for child in psutil.Process().children(True))
    peaks = [int(kb) for file in files for kb in re.findall(r"VmHWM:\s*(\d+)", file.read_text())]
    if peaks:
        print(f"Peak memory: {max(peaks) / 1000:,.0f} MB\n", flush=True)


def capacities(setup: Setup) -> None:
    """The capacitated spanning trees: proofs at 40 nodes, and designs and gaps above that."""
    rows = []
    for capacity in (3, 5, 10):
        files = sorted((setup.data / "gouveia").glob("t[ce]40-*"))
        instances = {path.stem: load_data.capacitated(path, capacity, setup.seed) for path in files}
        cases = [Case(f"{name} {capacity}", instance) for name, instance in instances.items()]
        results = [run(case, time_limit=20) for case in cases]
        times = [result.seconds for result in results]
        rows.append((capacity, _proved(results), f"{mean(times):.2f} s", f"{max(times):.2f} s"))
    table(("Capacity", "Proved", "Mean", "Longest"), rows)
    cases = list(load_data.published(setup, "80|cm50|cm100"))
    runs = [(case, run(case, time_limit=60 * setup.share), run(case, "quick")) for case in cases]
    rows = []
    for title, pattern in _GROUPS.items():
        own = [each for each in runs if re.search(pattern, each[0].name.split()[0])]
        cells = []
        for side in (1, 2):
            cells.append(f"{mean(each[side].objective / each[0].value - 1 for each in own):.2%}")
            cells.append(f"{mean(each[side].gap for each in own):.2%}")
        exact, seconds = [each[1] for each in own], mean(each[2].seconds for each in own)
        rows.append((title, _proved(exact), *cells, f"{seconds:.1f} s"))
    header = "Set", "Proved", "Over", "Gap", "`quick` over", "`quick` gap", "`quick` time"
    table(header, rows)
    _print_peak_memory()


def wind_farms(setup: Setup) -> None:
    """Farms of up to 100 turbines at capacities 4 to 7, and London Array."""

    def case(name: str, capacity: int) -> Case:
        path = setup.data / "wind" / f"{name}.csv"
        return Case(f"{name} {capacity}", load_data.wind_farm(path, capacity, setup.seed))

    rows, capacities = [], (4, 5, 6, 7)
    for name, limit in (*((name, 60) for name in _FARMS), ("london-array", 120)):
        results = [run(case(name, each), time_limit=limit * setup.share) for each in capacities]
        cells = (outcome(r) if r.status == "optimal" else f"gap {r.gap:.2%}" for r in results)
        rows.append((name, *cells))
    early = [run(case("london-array", each), time_limit=5) for each in capacities]
    rows.append(("london-array in 5 s", *(f"gap {r.gap:.2%}" for r in early)))
    table(("Farm", *(f"Capacity {each}" for each in capacities)), rows)
    _print_peak_memory()


def wind_cables(setup: Setup) -> None:
    """The published values also forbid crossing cables, so they are upper bounds here."""
    runs = [(c, run(c, time_limit=60 * setup.share)) for c in load_data.cabled_farms(setup)]
    rows = [(c.name, f"{r.objective / c.value - 1:.3%}", outcome(r)) for c, r in runs]
    table(("Farm", "Over the published value", "Proof or gap"), rows)
    _print_peak_memory()


def loaded_streets(setup: Setup) -> None:
    """Generated streets with unequal demands."""
    rows = []
    for nodes, customers in ((400, 40), (500, 150), (3000, 400)):
        results = []
        for cables in (False, True):
            instance = load_data.loaded_streets(nodes, customers, setup.seed, cables=cables)
            case = Case(f"{nodes} {customers}" + " cables" * cables, instance)
            results.append(run(case, time_limit=60 * setup.share))
        rows.append((f"{nodes:,}", customers, *map(outcome, results)))
    table(("Nodes", "Customers", "One capacity", "Four cable types"), rows)
    _print_peak_memory()
