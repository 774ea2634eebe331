"""Spanning trees with degree limits, on the public files with nodes and edges shuffled."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median

import numpy as np

import rootspan
from benchmarks.common import Case, Setup, run, table
from instances.formats import native

CAP = 3


def _costs(path: Path, nodes: int) -> np.ndarray:
    """Read points, whose distances are rounded, or a lower triangle, in the triangle's order."""
    numbers = np.array(path.read_text().split(), dtype=np.float64)
    if not path.name.startswith("crd"):
        return numbers[: nodes * (nodes - 1) // 2]
    points, (u, v) = numbers[: 2 * nodes].reshape(nodes, 2), np.tril_indices(nodes, -1)
    return np.rint(np.linalg.norm(points[u] - points[v], axis=1))


def shuffled(cost: np.ndarray, nodes: int, degree: int, seed: int) -> rootspan.Instance:
    """Return the complete graph on a lower triangle of costs, in random order."""
    rng = np.random.default_rng(seed)
    name = rng.permutation(nodes)
    u, v = (name[ends].tolist() for ends in np.tril_indices(nodes, -1))
    document = {"format": "rootspan-instance", "version": 1, "problem": "tree", "root": 0}
    document["nodes"] = [
        {"id": node, "required": True, "max_children": degree - (node > 0)} for node in range(nodes)
    ]
    document["edges"] = [
        {"u": u[at], "v": v[at], "cost": float(cost[at])} for at in rng.permutation(len(u))
    ]
    instance, settings = native.parse(document, "dcmst")
    return instance.replace(**settings)


def cases(setup: Setup, degree: int, pattern: str = "") -> Iterator[Case]:
    """Yield the rows of `dcmst/values.csv` with this degree whose name matches."""
    with (setup.data / "dcmst" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if re.search(pattern, row["name"])]
    for row in rows:
        if int(row["degree"]) == degree:
            nodes = int(row["nodes"])
            cost = _costs(setup.data / "dcmst" / f"{row['name']}.txt", nodes)
            instance = shuffled(cost, nodes, degree, setup.seed)
            proven = row["proven"] == "yes"
            yield Case(f"{row['name']} {degree}", instance, float(row["value"]), proven)


def degrees(setup: Setup) -> None:
    """`auto` on every row, and `quick` beside it."""
    rows = []
    for degree in (2, 3, 4, 5):
        results = {case.name: (case, run(case, time_limit=CAP)) for case in cases(setup, degree)}
        exact = [result for _, result in results.values()]
        proofs = [result.seconds for result in exact if result.status == "optimal"]
        rest = [f"{name}: {r.gap:.2%}" for name, (_, r) in results.items() if r.status != "optimal"]
        over = mean(run(case, "quick").objective / r.bound - 1 for case, r in results.values())
        times = f"{median(r.seconds for r in exact):.2f} s", f"{max(proofs, default=0):.2f} s"
        rows.append(
            (degree, f"{len(proofs)} of {len(exact)}", *times, "; ".join(rest), f"{over:.2%}")
        )
    header = "Degree", "Proved", "Median", "Longest proof", "Open, with gap", "`quick` above bound"
    table(header, rows)
