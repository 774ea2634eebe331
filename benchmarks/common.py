"""What all benchmarks share: the instances, checked runs, and tables in Markdown."""

import csv
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import rootspan


@dataclass(frozen=True)
class Setup:
    """Where the public data sets are, and the first seed of generated instances."""

    data: Path
    seed: int


class Case(NamedTuple):
    """An instance, with its published value if it has one."""

    name: str
    instance: rootspan.Instance
    value: float | None = None
    proven: bool = False


def public(setup: Setup, folder: str, pattern: str = "") -> Iterator[Case]:
    """Yield a case per row of a folder's `values.csv` whose name matches."""
    files = {path.stem: path for path in (setup.data / folder).iterdir()}
    with (setup.data / folder / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if re.search(pattern, row["name"])]
    for row in rows:
        limits = {key: float(row[key]) for key in ("delay_bound", "hop_limit") if row.get(key)}
        name = " ".join([row["name"], *(f"{limit:g}" for limit in limits.values())])
        instance = rootspan.read(files[row["name"]], **limits)
        yield Case(name, instance, float(row["value"]), row["proven"] == "yes")


def run(case: Case, method: str = "auto", **options: Any) -> rootspan.Result:
    """Solve on one thread, log the run, and fail if it contradicts the published value."""
    result = rootspan.solve(case.instance, method, threads=1, **options)
    figures = f"{result.status} {result.bound} {result.objective} {result.seconds:.2f} s"
    print(case.name, method, options, figures, file=sys.stderr, flush=True)
    if case.value is not None:
        sign, slack = -1 if case.instance.objective == "prize" else 1, 1e-8 * case.value
        too_strong = result.bound is not None and sign * (result.bound - case.value) > slack
        too_good = result.objective is not None and sign * (case.value - result.objective) > slack
        if result.status == "infeasible" or too_strong or (too_good and case.proven):
            raise SystemExit(f"{case.name}: {figures} contradicts the value {case.value}")
    return result


def agree(name: str, results: Sequence[rootspan.Result]) -> None:
    """Fail if any of these runs on one instance has a bound above another's design."""
    bound = max(result.bound or 0 for result in results)
    if any(result.objective is not None and result.objective < bound for result in results):
        raise SystemExit(f"{name}: the methods contradict each other")


def outcome(result: rootspan.Result) -> str:
    """Return the time of a proof, or else the gap."""
    if result.status == "optimal":
        return f"{result.seconds:.2f} s"
    return "no design" if result.gap is None else f"gap {result.gap:.1%}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table."""
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)
