"""Branch-and-price without fixing: its proofs, and what each stabilisation gains over none."""

import itertools
from statistics import geometric_mean, median
from typing import Any

import rootspan
from benchmarks.common import Case, Setup, agree, outcome, run, table
from benchmarks.delay import CAP, CLASSES, RECIPE
from rootspan.experiments.rows import Row

_ROOT = {"relaxation": True, "no_fixing": True}
_PAPERS = {
    "Trees": {
        "equal": "35, 51",
        "stepwise": "-, 15",
        "incremental": "13, 88",
        "two-step": "29, 67",
        "piecewise": "-, 1.4",
        "piecewise-k": "-, 1.6",
    },
    "Col": {
        "equal": "2.3, 1.7",
        "two-step": "2.9, 2.9",
        "resetting": "2.5, 2.3",
        "prize": "2.2, 1.9",
    },
    "dCol": {"equal": "-, 4.6", "two-step": "-, 7.0", "resetting": "-, 3.5", "prize": "-, 4.3"},
}
"""The papers' gains in iterations and time. docs/benchmarks.md says which rows they come from."""


def recipe(setup: Setup) -> None:
    """The papers' recipe on one instance of each delay class."""
    rows = []
    for family in CLASSES:
        case = Case(f"{family} seed {setup.seed}", rootspan.generate(family, seed=setup.seed))
        result = run(case, "branch-and-price", time_limit=CAP, **RECIPE)
        agree(case.name, [result, run(case, time_limit=CAP)])
        rows.append((family, outcome(result), result.iterations, result.columns, result.nodes))
    table(("Class", "Proof", "Iterations", "Columns", "Nodes"), rows)


def town_recipe(setup: Setup) -> None:
    """The root LP and the proof, on towns of 190 nodes and 8 customers."""
    rows, roots = [], []
    settings = itertools.product((False, True), (0, 30, 100))
    for seed, (prizes, length) in enumerate(settings, start=setup.seed):
        town = rootspan.generate(
            "ClgS", seed=seed, terminals=8, prizes=prizes, branch_length=length
        )
        case = Case(f"ClgS {'SST' if prizes else 'OPT'} {length}", town)
        root, proof = run(case, time_limit=CAP, **_ROOT), run(case, no_fixing=True, time_limit=CAP)
        agree(case.name, [root, proof, run(case, time_limit=CAP)])
        value = f"{root.relaxation:.1f}" if root.relaxation else "stopped"
        rows.append((case.name, value, f"{root.seconds:.1f} s", proof.objective, outcome(proof)))
        roots.append(root.seconds)
    table(("Town", "Root LP", "Its time", "Optimum", "Proof"), rows)
    print(f"The root LP takes a median of {median(roots):.1f} s.\n")


def _small_cases(setup: Setup) -> dict[str, tuple[list[Case], dict[str, Any]]]:
    """Return instances on which the simplex method finishes with most strategies."""
    trees = [
        Case(family, rootspan.generate(family, seed=setup.seed, nodes=nodes))
        for family, nodes in (("C100", 26), ("T15", 50))
    ]
    settings, towns = ((False, 0), (True, 30), (True, 100)), []
    for seed, (prizes, length) in enumerate(settings, start=setup.seed):
        shape: dict[str, Any] = {"nodes": 50, "terminals": 8, "branch_length": length}
        town = rootspan.generate("ClgS", seed=seed, prizes=prizes, **shape)
        towns.append(Case(f"ClgS seed {seed}", town))
    return {
        "Trees": (trees, {}),
        "Col": (towns, {"formulation": "undirected"}),
        "dCol": (towns, {"formulation": "directed"}),
    }


def _gains(plain: list[Row], stabilised: list[Row]) -> str:
    pairs = list(zip(plain, stabilised, strict=True))
    iterations = geometric_mean((a.iterations or 1) / (b.iterations or 1) for a, b in pairs)
    return f"{iterations:.1f}, {geometric_mean(a.seconds / b.seconds for a, b in pairs):.1f}"


def _totals(results: list[Row]) -> str:
    stopped = sum(not result.solved for result in results)
    iterations, seconds = sum(r.iterations or 0 for r in results), sum(r.seconds for r in results)
    return f"{iterations}, {seconds:.1f} s" + f" ({stopped} stopped)" * bool(stopped)


def stabilizations(setup: Setup) -> None:
    """The root LP by each strategy and master. A stopped run counts as far as it came."""
    rows = []
    for model, (cases, options) in _small_cases(setup).items():
        results = {
            (name, simplex): [
                run(
                    case,
                    stabilization=name,
                    simplex=simplex,
                    time_limit=CAP * setup.share,
                    **_ROOT,
                    **options,
                )
                for case in cases
            ]
            for name in ("none", *_PAPERS[model])
            for simplex in (True, False)
        }
        for case, runs in zip(cases, zip(*results.values(), strict=True), strict=True):
            values = [result.relaxation for result in runs if result.solved and result.relaxation]
            if max(values) > min(values) * (1 + 1e-7):
                raise SystemExit(f"{case.name}: the LP values differ: {values}")
        for name, paper in {"none": "", **_PAPERS[model]}.items():
            cells = []
            for simplex in (True, False):
                own = results[name, simplex]
                cells += [_totals(own), _gains(results["none", simplex], own) * (name != "none")]
            rows.append((model, f"`{name}`", *cells, paper))
    table(
        ("Model", "Stabilisation", "`--simplex`", "Gain", "Default", "Gain", "Papers' gain"), rows
    )
