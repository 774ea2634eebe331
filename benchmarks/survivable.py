"""Survivable networks, on look-alikes of the papers' three sets and on grids."""

import itertools
from collections.abc import Iterator
from statistics import geometric_mean, mean, median

import rootspan
from benchmarks.common import Case, Setup, agree, outcome, run, table
from benchmarks.planners import survivable_helsinki
from rootspan.experiments.rows import Row

_SETS = (("ClgS", 4, 120), ("ClgN", 2, 120), ("ClgM", 2, 300))
"""Each set, its towns per setting, and its cap."""
_FLOW_CAP = 120
_GRIDS = ((20, 40, 10), (30, 100, 20), (45, 360, 40))
_GRID_GAP = 0.015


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


def grids(setup: Setup) -> None:
    """`auto` for a minute with 50 to 400 customers. Beyond 50 it may stop at a gap of 1.5%."""
    rows = []
    for side, plain, redundant in _GRIDS:
        shape = {"nodes": side**2, "terminals": plain + redundant, "redundant": redundant}
        results = []
        for seed, length in enumerate((0, 30, 100), start=setup.seed):
            grid = rootspan.generate("grid", seed=seed, branch_length=length, **shape)
            case = Case(f"grid {side}, lines of {length}", grid)
            results.append(run(case, time_limit=60, gap=0.0 if side == 20 else _GRID_GAP))
        rows.append((f"{side} by {side}, {plain} and {redundant}", *map(_gap_and_time, results)))
    table(("Grid, plain and redundant", "Lines of 0", "30", "100"), rows)
    helsinki = run(survivable_helsinki(setup), time_limit=60, gap=_GRID_GAP)
    print(f"Helsinki: {_gap_and_time(helsinki)}.\n")


def _gap_and_time(result: Row) -> str:
    gap = "proved" if result.status == "optimal" else f"{result.gap:.2%}"
    return f"{gap} in {result.seconds:.1f} s"


def city(setup: Setup) -> None:
    """`quick` on 2,000 nodes with 400 customers, a tenth of them redundant."""
    shape = {"nodes": 2000, "terminals": 400, "redundant": 40, "branch_length": 100}
    result = run(Case("city", rootspan.generate("ClgM", seed=setup.seed, **shape)), "quick")
    print(f"{result.seconds:.1f} s, gap {result.gap:.1%}.\n")
