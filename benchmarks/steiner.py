"""Plain and prize-collecting Steiner trees, on the public files with nodes and edges shuffled."""

import dataclasses
import time
from collections import defaultdict
from collections.abc import Iterator
from statistics import mean, median

import numpy as np

import rootspan
from benchmarks.common import Case, Setup, outcome, public, run, table
from rootspan.experiments.rows import Row

PACE_CAP, CAP = 15, 60
_HEADER = (
    "Family",
    "Proved",
    "Median",
    "Longest proof",
    "Mean excess",
    "Arcs",
    "After the general tests",
    "After the Steiner tests",
    "Open, with gap",
)


def shuffled(case: Case, seed: int) -> Case:
    """Return an STP file's case with its nodes and edges in random order."""
    given, rng = case.instance, np.random.default_rng(seed)
    nodes, edges = rng.permutation(len(given.ids)), rng.permutation(len(given.u))
    name, ids = np.argsort(nodes), tuple(given.ids[node] for node in nodes)
    per_node = {key: getattr(given, key)[nodes] for key in ("required", "prize", "x", "y")}
    ends = {"u": name[given.u[edges]], "v": name[given.v[edges]]}
    instance = dataclasses.replace(given, ids=ids, cost=given.cost[edges], **ends, **per_node)
    return case._replace(instance=instance)


def _solved(setup: Setup, folder: str, cap: float) -> Iterator[tuple[Case, Row]]:
    for case in public(setup, folder):
        yield case, run(shuffled(case, setup.seed), time_limit=cap)


def _row(family: str, solved: list[tuple[Case, Row]]) -> tuple[object, ...]:
    """The shares of arcs are means over the files. A file that is settled early counts as none."""
    results = [result for _, result in solved]
    proofs = [result.seconds for result in results if result.status == "optimal"]
    left = [
        f"{mean(r.statistics.get(key, 0) / (2 * len(case.instance.u)) for case, r in solved):.1%}"
        for key in ("arcs", "steiner_arcs")
    ]
    return (
        family,
        f"{len(proofs)} of {len(solved)}",
        f"{median(result.seconds for result in results):.2f} s",
        f"{max(proofs, default=0):.2f} s",
        f"{mean(max(r.objective / case.value - 1, 0) for case, r in solved):.3%}",
        f"{mean(2 * len(case.instance.u) for case, _ in solved):,.0f}",
        *left,
        "; ".join(f"{case.name}: {r.gap:.3%}" for case, r in solved if r.status != "optimal"),
    )


def pace(setup: Setup) -> None:
    """`auto` on the PACE 2018 files, by track."""
    solved, tracks = list(_solved(setup, "pace", PACE_CAP)), defaultdict(list)
    for case, result in solved:
        tracks[case.name.partition("-")[0]].append((case, result))
    table(_HEADER, [*(_row(*track) for track in tracks.items()), _row("All", solved)])


def steiner(setup: Setup) -> None:
    """`auto` on SteinLib's B to E and on the prize-collecting sets, and d18 by itself."""
    families = defaultdict(list)
    for folder in ("steinlib", "prize-collecting", "cologne"):
        for case, result in _solved(setup, folder, CAP):
            letter = f" {case.name[0].upper()}" * (folder != "cologne")
            families[f"`{folder}`{letter}"].append((case, result))
    table(_HEADER, [_row(*family) for family in families.items()])
    hard = [(case, result) for case, result in families["`steinlib` D"] if case.name == "d18"]
    table(("File", "`auto`"), [(case.name, outcome(result)) for case, result in hard])


def stp_reading(setup: Setup) -> None:
    """The least of three times to read each set's largest file."""
    rows = []
    for folder in ("steinlib", "cologne", "pace"):
        path, times = max((setup.data / folder).iterdir(), key=lambda x: x.stat().st_size), []
        for _ in range(3):
            start = time.perf_counter()
            edges = len(rootspan.read(path).u)
            times.append(time.perf_counter() - start)
        rows.append((path.name, f"{edges:,}", f"{min(times):.3f} s"))
    table(("File", "Edges", "Reading"), rows)
