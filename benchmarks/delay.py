"""Delay-constrained trees: the headline suite and its baselines."""

from statistics import geometric_mean, mean

import rootspan
from benchmarks.common import Case, Setup, agree, outcome, run, table

CLASSES = ("C100", "E100", "C1000", "E1000", "T30", "T50", "T70", "T99")
CAP, _LONG_CAP = 120, 300
RECIPE = {"stabilization": "stepwise", "no_fixing": True}


def _case(family: str, seed: int, **size: int) -> Case:
    return Case(f"{family} seed {seed}", rootspan.generate(family, seed=seed, **size))


def headline(setup: Setup) -> None:
    """`auto` and `quick` on three seeds of each class."""
    rows, proofs, excess = [], [], []
    for family in CLASSES:
        cases = [_case(family, setup.seed + step) for step in range(3)]
        exact = [run(case, time_limit=CAP) for case in cases]
        quick = [run(case, "quick") for case in cases]
        over = [fast.objective / best.bound - 1 for fast, best in zip(quick, exact, strict=True)]
        slowest, widest = max(r.seconds for r in quick), max(r.gap for r in quick)
        times = ", ".join(map(outcome, exact))
        rows.append((family, times, f"{slowest:.2f} s", f"{mean(over):.2%}", f"{widest:.1%}"))
        proofs, excess = proofs + exact, excess + over
    table(("Class", "`auto`", "`quick`, longest", "Above optimum", "Widest gap"), rows)
    proved = sum(result.status == "optimal" for result in proofs)
    typical = geometric_mean(result.seconds for result in proofs)
    print(f"{proved} of {len(proofs)} proved, geometric mean {typical:.2f} s.")
    print(f"`quick` is {mean(excess):.3%} above the optimum on average.\n")


def baselines(setup: Setup) -> None:
    """`auto` against `flow` and the papers' recipe. A stopped run counts as the cap."""
    rows, ratios = [], []
    for family in CLASSES:
        case = _case(family, setup.seed)
        results = [
            run(case, time_limit=CAP),
            run(case, "flow", time_limit=CAP),
            run(case, "branch-and-price", time_limit=CAP, **RECIPE),
        ]
        agree(case.name, results)
        rows.append((family, *map(outcome, results)))
        ratios.append([min(other.seconds, CAP) / results[0].seconds for other in results[1:]])
    means = [f"{geometric_mean(column):.0f} times" for column in zip(*ratios, strict=True)]
    table(("Class", "`auto`", "`flow`", "Recipe"), [*rows, ("`auto` is faster by", "", *means)])


def long_baseline(setup: Setup) -> None:
    """`auto` against `flow`, stopped at 300 s, which is what such a run counts as."""
    rows, ratios = [], []
    for family in CLASSES:
        case = _case(family, setup.seed)
        auto, flow = (run(case, method, time_limit=_LONG_CAP) for method in ("auto", "flow"))
        rows.append((family, outcome(auto), outcome(flow)))
        ratios.append(min(flow.seconds, _LONG_CAP) / auto.seconds)
    total = "`auto` is faster by", "", f"{geometric_mean(ratios):.0f} times"
    table(("Class", "`auto`", "`flow`"), [*rows, total])
