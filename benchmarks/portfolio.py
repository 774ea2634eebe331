"""The portfolio against single methods, two threads against one, and warm starts."""

import dataclasses
import itertools
import tempfile
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np

import rootspan
from benchmarks.common import Case, Setup, agree, outcome, run, table

Shape = tuple[str, dict[str, Any]]
_SINGLE = {
    "tree": ("branch-and-price", "layered", "alf", "lagrangian", "flow"),
    "survivable": ("branch-and-price", "lagrangian", "flow"),
    "communication": ("branch-and-price", "lagrangian", "flow"),
}
_MIXED: dict[str, list[Shape]] = {
    "tree": [
        ("C100", {}),
        ("T50", {}),
        ("E10", {"nodes": 70, "delay_bound": 20}),
        ("E1000", {"nodes": 80}),
        ("streets", {"nodes": 800, "terminals": 30}),
        ("streets", {"nodes": 1200, "terminals": 150, "delay_bound": 1e9}),
    ],
    "survivable": [
        ("ClgS", {}),
        ("ClgS", {"prizes": True, "branch_length": 100}),
        ("ClgN", {"branch_length": 30}),
        ("ClgM", {"prizes": True}),
    ],
    "communication": [
        ("OCST", {"nodes": 12}),
        ("OCST", {"nodes": 40}),
        ("OCST-plane", {"nodes": 25}),
        ("OCST-sparse", {"nodes": 40}),
    ],
}
_HARD: dict[str, list[Shape]] = {
    "tree": [
        ("E10", {"nodes": 170, "delay_bound": 30}),
        ("E100", {"nodes": 150, "delay_bound": 250}),
    ],
    "survivable": [
        ("ClgM", {"terminals": 14, "branch_length": 100}),
        ("ClgM", {"nodes": 600, "terminals": 30, "prizes": True}),
    ],
    "communication": [("OCST", {"nodes": 170}), ("OCST-plane", {"nodes": 120})],
}
_SMALL: dict[str, Shape] = {
    "tree": ("C100", {"nodes": 21}),
    "survivable": ("ClgS", {"nodes": 40, "terminals": 6, "branch_length": 30}),
    "communication": ("OCST", {"nodes": 15}),
}
_CAP, _SLOW, _EACH, _CANDIDATES = 60, 5, 3, 12


def _case(shape: Shape, seed: int) -> Case:
    instance = rootspan.generate(shape[0], seed=seed, **shape[1])
    return Case(f"{shape[0]}, {len(instance.ids):,} nodes, seed {seed}", instance)


def _single(case: Case, method: str, cap: float) -> float:
    """Return the time of a proof; without one, the cap."""
    try:
        result = run(case, method, time_limit=cap)
    except rootspan.InputError:
        return cap
    return min(result.seconds, cap) if result.status == "optimal" else cap


def portfolio(setup: Setup) -> None:
    """Single methods stop at twice `auto`'s time, which can only make `auto` look worse."""
    rows = []
    for problem, shapes in _MIXED.items():
        ratios, wins = [], 0
        for shape, step in itertools.product(shapes, range(2)):
            auto = run(case := _case(shape, setup.seed + step), time_limit=_CAP)
            cap = min(max(round(2 * auto.seconds, 1), 0.5), _CAP)
            best = min(_single(case, method, cap) for method in _SINGLE[problem])
            ratios.append(auto.seconds / best)
            wins += auto.status == "optimal"
        spread = f"{geometric_mean(ratios):.2f}", f"{max(ratios):.2f}"
        rows.append((problem, f"{wins} of {len(ratios)}", *spread))
    table(("Problem", "Proved by `auto`", "`auto` over the best, geometric mean", "Worst"), rows)


def _slow_cases(setup: Setup) -> Iterator[tuple[Case, Any]]:
    """Yield each problem's first instances that one thread proves in over 5 s, within the cap."""
    for shapes in _HARD.values():
        cases = map(_case, itertools.cycle(shapes), range(setup.seed, setup.seed + _CANDIDATES))
        runs = ((case, run(case, time_limit=_CAP)) for case in cases)
        slow = (pair for pair in runs if pair[1].status == "optimal" and pair[1].seconds > _SLOW)
        yield from itertools.islice(slow, _EACH)


def _changed(case: Case, seed: int) -> Case:
    """Change 2% of the costs by up to a fifth either way, and each by at least 1."""
    rng, cost = np.random.default_rng(seed), case.instance.cost.copy()
    edges = rng.choice(len(cost), len(cost) // 50, replace=False)
    change = np.ceil(cost[edges] * rng.uniform(0, 0.2, len(edges)))
    cost[edges] += change * rng.choice((-1, 1), len(edges))
    return Case(f"{case.name}, changed", dataclasses.replace(case.instance, cost=cost))


def hard(setup: Setup) -> None:
    """Two threads against one, and a re-solve from saved state against one from cold."""
    rows, ratios = [], []
    for case, one in _slow_cases(setup):
        two, changed = run(case, threads=2, time_limit=_CAP), _changed(case, setup.seed)
        cold = run(changed, time_limit=_CAP)
        with tempfile.TemporaryDirectory() as folder:
            rootspan.solve(case.instance, state=f"{folder}/state", time_limit=_CAP)
            warm = run(changed, state=f"{folder}/state", time_limit=_CAP)
        agree(case.name, (one, two))
        agree(changed.name, (cold, warm))
        rows.append((case.name, *map(outcome, (one, two, cold, warm))))
        ratios.append((one.seconds / two.seconds, cold.seconds / warm.seconds))
    threads, state = (f"{geometric_mean(column):.2f} times" for column in zip(*ratios, strict=True))
    header = "Instance", "One thread", "Two", "Changed, from cold", "From state"
    table(header, [*rows, ("Faster by", "", threads, "", state)])


def first_columns(setup: Setup) -> None:
    """The root LP without fixing, with and without the heuristics' columns, on five seeds."""
    rows = []
    for (problem, shape), bare in itertools.product(_SMALL.items(), (False, True)):
        options = {"relaxation": True, "no_fixing": True, "bare_start": bare, "time_limit": _CAP}
        results = [run(_case(shape, setup.seed + step), **options) for step in range(5)]
        counts = sum(r.iterations or 0 for r in results), sum(r.columns or 0 for r in results)
        seconds = f"{sum(r.seconds for r in results):.1f} s"
        rows.append((problem, "bare" if bare else "heuristics", *counts, seconds))
    table(("Problem", "Start", "Iterations", "Columns", "Time"), rows)
