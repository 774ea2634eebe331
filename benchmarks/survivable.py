"""Survivable networks, on look-alikes of the papers' three sets."""

import itertools
from collections.abc import Iterator
from statistics import geometric_mean, mean, median

import rootspan
from benchmarks.common import Case, Setup, agree, outcome, run, table

_SETS = (("ClgS", 4, 120), ("ClgN", 2, 120), ("ClgM", 2, 300))
"""Each set, its towns per setting, and its cap."""
_FLOW_CAP = 120
_SMALL = {"nodes": 50, "terminals": 8}


def _cases(setup: Setup, family: str, each: int) -> Iterator[Case]:
    """Yield towns for OPT and SST with branch lines of 0, 30 and 100, each with its own seed."""
    settings = itertools.product(range(each), (False, True), (0, 30, 100))
    for seed, (_, prizes, length) in enumerate(settings, start=setup.seed):
        town = rootspan.generate(family, seed=seed, prizes=prizes, branch_length=length)
        yield Case(f"{family} {'SST' if prizes else 'OPT'} {length}", town)


def towns(setup: Setup) -> None:
    """`auto`, and `quick` measured against its bound."""
    rows = []
    for family, each, cap in _SETS:
        cases = list(_cases(setup, family, each))
        exact = [run(case, time_limit=cap) for case in cases]
        quick = [run(case, "quick") for case in cases]
        over = mean(
            fast.objective / best.bound - 1 for fast, best in zip(quick, exact, strict=True)
        )
        proved, times = sum(r.status == "optimal" for r in exact), [r.seconds for r in exact]
        spread = f"{median(times):.2f} s", f"{max(times):.1f} s", f"{max(r.gap for r in exact):.1%}"
        fast = f"{over:.2%} in {mean(r.seconds for r in quick):.1f} s"
        rows.append((family, f"{proved} of {len(cases)}", *spread, fast))
    table(("Set", "Proved", "Median", "Longest", "Widest gap", "`quick` above the bound"), rows)


def town_baselines(setup: Setup) -> None:
    """`auto` against `flow`. A stopped run counts as the cap."""
    rows, ratios = [], []
    for case in (*_cases(setup, "ClgS", 1), *_cases(setup, "ClgN", 1)):
        results = [run(case, method, time_limit=_FLOW_CAP) for method in ("auto", "flow")]
        agree(case.name, results)
        rows.append((case.name, *map(outcome, results)))
        ratios.append(min(results[1].seconds, _FLOW_CAP) / results[0].seconds)
    table(("Town", "`auto`", "`flow`"), rows)
    print(f"`auto` is {geometric_mean(ratios):.1f} times faster, geometric mean.\n")


def town_duals(setup: Setup) -> None:
    """The root LP without fixing, by formulation and dual strategy, on three small towns."""
    settings = ((False, 0), (True, 30), (True, 100))
    cases = [
        Case(
            "ClgS",
            rootspan.generate("ClgS", seed=seed, prizes=prizes, branch_length=length, **_SMALL),
        )
        for seed, (prizes, length) in enumerate(settings, start=setup.seed)
    ]
    rows, strategies = [], ("none", "equal", "incremental", "two-step", "prize")
    for model, name in itertools.product(("undirected", "directed"), strategies):
        options = {"formulation": model, "stabilization": name, "time_limit": _FLOW_CAP}
        results = [run(case, relaxation=True, no_fixing=True, **options) for case in cases]
        values = ", ".join(f"{r.relaxation:.1f}" if r.relaxation else "stopped" for r in results)
        counts = (
            sum(r.statistics.get(key, 0) for r in results) for key in ("iterations", "columns")
        )
        rows.append(
            (model, f"`{name}`", values, *counts, f"{sum(r.seconds for r in results):.1f} s")
        )
    table(("Formulation", "Strategy", "LP values", "Iterations", "Columns", "Time"), rows)
    print("Optima:", ", ".join(str(run(case).objective) for case in cases), end=".\n\n")


def city(setup: Setup) -> None:
    """`quick` on 2,000 nodes with 400 customers, a tenth of them redundant."""
    shape = {"nodes": 2000, "terminals": 400, "redundant": 40, "branch_length": 100}
    result = run(Case("city", rootspan.generate("ClgM", seed=setup.seed, **shape)), "quick")
    print(f"{result.seconds:.1f} s, gap {result.gap:.1%}.\n")
