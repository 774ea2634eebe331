"""Communication trees, on the Berry, Palmer and Raidl sets."""

import math
from collections.abc import Iterable
from statistics import geometric_mean

import rootspan
from benchmarks.common import Case, Setup, agree, outcome, public, run, table

_PAPER_SECONDS = {"30a": 102, "30b": 162, "30c": 111, "30d": 106, "40a": 115}
_PAPER_GAPS = {"40b": 0.16, "40c": 0.47, "40d": 4.65}
_PAPER_GAPS |= {"50a": 1.50, "50b": 4.61, "50c": 5.62, "50d": 4.68}
"""Table 4 of Tilk and Irnich (2016), path formulation: seconds, or percent left after two hours."""


def _raidl(setup: Setup, names: Iterable[str]) -> list[Case]:
    known = {case.name: case for case in public(setup, "ocst")}
    return [
        known.get(name) or Case(name, rootspan.read(setup.data / "ocst" / f"{name}.txt"))
        for name in (f"Raidl_{name}" for name in names)
    ]


def _sized(*sizes: int) -> list[str]:
    return [f"{size}{letter}" for size in sizes for letter in "abcd"]


def _proofs(cases: list[Case], cap: float, paper: list[str] | None = None) -> None:
    rows = []
    for at, case in enumerate(cases):
        result = run(case, time_limit=cap)
        found = result.objective, f"{result.gap:.3%}", f"{result.seconds:.2f} s"
        beside = paper[at : at + 1] if paper else []
        rows.append((case.name, result.status, *found, result.statistics.get("nodes", 0), *beside))
    table(("Instance", "Status", "Design", "Gap", "Time", "Nodes", *["Paper"] * bool(paper)), rows)


def ocst_values(setup: Setup) -> None:
    """`auto` on every instance with a known value. A contradiction ends the benchmark."""
    _proofs(list(public(setup, "ocst")), 120)


def ocst_baseline(setup: Setup) -> None:
    """`auto` and the path formulation against `flow`, on 20 nodes."""
    rows, ratios = [], []
    for case in _raidl(setup, _sized(20)):
        auto, path, flow = (
            run(case, m, time_limit=120) for m in ("auto", "branch-and-price", "flow")
        )
        ratios.append(flow.seconds / auto.seconds)
        rows.append((case.name, *map(outcome, (auto, path, flow)), f"{ratios[-1]:.0f}"))
    table(("Instance", "`auto`", "`branch-and-price`", "`flow`", "`flow` over `auto`"), rows)
    print(f"`auto` is {geometric_mean(ratios):.0f} times faster, geometric mean.\n")


def ocst_solved(setup: Setup) -> None:
    """The largest instances that the paper proves."""
    _proofs(_raidl(setup, _PAPER_SECONDS), 120, [f"{time} s" for time in _PAPER_SECONDS.values()])


def ocst_open(setup: Setup) -> None:
    """The instances that the paper leaves open."""
    _proofs(_raidl(setup, _PAPER_GAPS), 600, [f"gap {gap:.2f}%" for gap in _PAPER_GAPS.values()])


def ocst_larger(setup: Setup) -> None:
    """The instances beyond the paper's sizes, and the backbone networks that have demands."""
    cases = _raidl(setup, ["50", "75", "100", *_sized(60, 70, 80, 90, 100)])
    for name in ("polska", "abilene", "geant", "janos-us", "nobel-eu", "cost266", "germany50"):
        path = setup.data / "backbones" / f"{name}.json"
        cases.append(Case(name, rootspan.read(path, problem="communication")))
    _proofs(cases, 60)


def ocst_trees(setup: Setup) -> None:
    """The tree formulation's proofs, and its root bound beside the path formulation's."""
    rows = []
    for case in _raidl(setup, _sized(10)):
        path, tree = (
            run(case, formulation=f, relaxation=True).relaxation for f in ("path", "tree")
        )
        if tree < path and not math.isclose(tree, path, rel_tol=1e-8):
            raise SystemExit(f"{case.name}: the tree formulation's root bound is the weaker")
        result = run(case, formulation="tree", time_limit=120)
        rows.append((case.name, path, tree, result.objective, outcome(result)))
    table(("Instance", "Root, `path`", "Root, `tree`", "Design", "Proof by `tree`"), rows)


def ocst_quick(setup: Setup) -> None:
    """`quick` against the optima of up to 50 nodes, and on 100 nodes."""
    cases, hits, times = [*public(setup, "ocst"), *_raidl(setup, _sized(30, 40, 50))], [], []
    for case in cases:
        best, fast = run(case, time_limit=60), run(case, "quick")
        agree(case.name, (best, fast))
        if best.status == "optimal":
            hits.append(fast.objective == best.objective)
            times.append(fast.seconds)
    print(f"The optimum on {sum(hits)} of {len(hits)} proved, in {max(times):.2f} s at most.\n")
    rows = []
    for case in _raidl(setup, ["100", *_sized(100)]):
        fast = run(case, "quick")
        rows.append(
            (case.name, fast.objective, fast.bound, f"{fast.gap:.3%}", f"{fast.seconds:.1f} s")
        )
    table(("Instance", "Design", "Bound", "Gap", "Time"), rows)
