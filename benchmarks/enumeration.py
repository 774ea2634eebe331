"""Every method on 2,000 tiny instances of each problem, against the tests' enumerations."""

import importlib
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rootspan
from benchmarks.common import Setup, table
from hybrid.options import METHODS_OF

_COUNT, _FIRST_SEED = 2000, 100_000
_EXACT = ("auto", "branch-and-price", "layered", "alf", "flow")
_VARIANTS: dict[str, list[dict[str, Any]]] = {
    "tree": [{"no_fixing": True}],
    "survivable": [{"no_fixing": True, "formulation": f} for f in ("directed", "undirected")],
    "communication": [{"formulation": "tree"}, {"method": "flow", "formulation": "three-index"}],
}


def _cases(problem: str, seeds: range) -> Iterator[tuple[int, rootspan.Instance, float | None]]:
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    trees, networks, traffic = map(
        importlib.import_module, ("tiny", "tiny_networks", "tiny_traffic")
    )
    for seed in seeds:
        if problem == "tree":
            yield seed, trees.instance_of(doc := trees.tiny(seed)), trees.optimum(doc)
        elif problem == "survivable":
            doc = networks.tiny_network(seed, most_edges=8)
            yield seed, trees.instance_of(doc), networks.best_network(doc)
        else:
            best = [value for value, _ in traffic.designs(seed)[:1]]
            yield seed, traffic.tiny_traffic(seed), best[0] if best else None


def _is_right(instance: rootspan.Instance, result: rootspan.Result, best: float | None) -> bool:
    """A design's feasibility is the checker's business; here it must not beat the optimum."""
    if best is None or result.status == "infeasible":
        return best is None and result.objective is None
    sign, slack = -1 if instance.objective == "prize" else 1, 1e-9 * best
    bound = -sign * math.inf if result.bound is None else result.bound
    objective = sign * math.inf if result.objective is None else result.objective
    claimed = result.status != "optimal" or abs(objective - best) <= slack
    return claimed and sign * (bound - best) <= slack and sign * (best - objective) <= slack


def enumeration(setup: Setup) -> None:
    """Nothing is timed here, so the solves run in this process."""
    rows, first, faults = [], _FIRST_SEED + setup.seed, []
    for problem, methods in METHODS_OF.items():
        settings = [{"method": method} for method in methods] + _VARIANTS[problem]
        solves = infeasible = wrong = unproved = 0
        for seed, instance, best in _cases(problem, range(first, first + _COUNT)):
            infeasible += best is None
            for options in settings:
                result, solves = rootspan.solve(instance, time_limit=60, **options), solves + 1
                unproved += result.method in _EXACT and result.status in ("feasible", "unknown")
                if not _is_right(instance, result, best):
                    wrong += 1
                    faults.append(f"{problem}, seed {seed}, {options}: {result}, not {best}")
        rows.append((problem, _COUNT, infeasible, f"{solves:,}", wrong, unproved))
    table(("Problem", "Instances", "Infeasible", "Solves", "Wrong", "Exact, yet unproved"), rows)
    if faults:
        raise SystemExit("\n".join(faults))
