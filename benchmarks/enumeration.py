"""Every general method on 2,000 tiny instances of each problem, against the tests' enumerations."""

import functools
import math
import multiprocessing
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import rootspan
from benchmarks.common import Setup, table, use_test_cases
from hybrid.options import METHODS_OF, SPECIALISED

_COUNT, _FIRST_SEED = 2000, 100_000
_EXACT = ("auto", "branch-and-price", "layered", "alf", "flow")
_UNPROVED = "Exact, yet unproved"
_VARIANTS: dict[str, list[dict[str, Any]]] = {
    "tree": [{"no_fixing": True}],
    "survivable": [{"no_fixing": True, "formulation": f} for f in ("directed", "undirected")],
    "communication": [{"formulation": "tree"}, {"method": "flow", "formulation": "three-index"}],
}


def _case(problem: str, seed: int) -> tuple[rootspan.Instance, float | None]:
    use_test_cases()
    import tiny as trees
    import tiny_networks as networks
    import tiny_traffic as traffic

    if problem == "tree":
        return trees.instance_of(doc := trees.tiny(seed)), trees.optimum(doc)
    if problem == "survivable":
        doc = networks.tiny_network(seed, most_edges=8)
        return trees.instance_of(doc), networks.best_network(doc)
    return traffic.tiny_traffic(seed), next((value for value, _ in traffic.designs(seed)), None)


def _is_right(instance: rootspan.Instance, result: rootspan.Result, best: float | None) -> bool:
    """A design's feasibility is the checker's business; here it must not beat the optimum."""
    if best is None or result.status == "infeasible":
        return best is None and result.objective is None
    sign, slack = -1 if instance.objective == "prize" else 1, 1e-9 * best
    bound = -sign * math.inf if result.bound is None else result.bound
    objective = sign * math.inf if result.objective is None else result.objective
    claimed = result.status != "optimal" or abs(objective - best) <= slack
    return claimed and sign * (bound - best) <= slack and sign * (best - objective) <= slack


def _judged(problem: str, seed: int) -> tuple[Counter[str], list[str]]:
    """Solve one instance by every method; return the counts for the table, and the faults."""
    instance, best = _case(problem, seed)
    counts, faults = Counter(Instances=1, Infeasible=int(best is None)), []
    general = [{"method": method} for method in METHODS_OF[problem] if method not in SPECIALISED]
    for options in general + _VARIANTS[problem]:
        result = rootspan.solve(instance, time_limit=60, **options)
        counts["Solves"] += 1
        counts[_UNPROVED] += result.method in _EXACT and result.status in ("feasible", "unknown")
        if not _is_right(instance, result, best):
            counts["Wrong"] += 1
            faults.append(f"{problem}, seed {seed}, {options}: {result}, not {best}")
    return counts, faults


def enumeration(setup: Setup) -> None:
    """Nothing is timed here, so the solves run on all cores."""
    rows, first, faults = [], _FIRST_SEED + setup.seed, []
    columns = "Instances", "Infeasible", "Solves", "Wrong", _UNPROVED
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for problem in METHODS_OF:
            total: Counter[str] = Counter()
            seeds = range(first, first + _COUNT)
            for counts, found in pool.map(functools.partial(_judged, problem), seeds):
                total.update(counts)
                faults += found
            rows.append((problem, *(f"{total[column]:,}" for column in columns)))
            print(*rows[-1], file=sys.stderr, flush=True)
    table(("Problem", *columns), rows)
    if faults:
        raise SystemExit("\n".join(faults))
