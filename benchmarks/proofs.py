"""20,000 seeded cases in which a false proof would show: poor starts, and known changes."""

import functools
import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from benchmarks.common import Setup, table, use_test_cases

_FIRST_SEED = 200_000
_CASES = {"poor_start": 5700, "known_change": 1000}


def _faults(problem: str, kind: str, seed: int) -> list[str]:
    use_test_cases()
    import proofs_communication
    import proofs_survivable
    import proofs_trees

    cases = {
        "trees": proofs_trees,
        "survivable": proofs_survivable,
        "communication": proofs_communication,
    }
    return getattr(cases[problem], kind)(seed)


def _count_faults(case: Callable[[int], list[str]], setup: Setup, count: int) -> None:
    seeds = range(_FIRST_SEED + setup.seed, _FIRST_SEED + setup.seed + count)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        faults = [fault for found in pool.map(case, seeds, chunksize=20) for fault in found]
    table(("Instances", "Faults"), [(f"{count:,}", len(faults))])
    if faults:
        raise SystemExit("\n".join(faults))


def sources_and_cables(setup: Setup) -> None:
    """2,000 tiny instances with loads, each solved by every method that takes it."""
    use_test_cases()
    from proofs_loads import with_sources_and_cables

    _count_faults(with_sources_and_cables, setup, 2000)


def mixed(setup: Setup) -> None:
    """5,000 tiny trees with several constraints, by `auto` and `quick`, also with no heuristic."""
    use_test_cases()
    from proofs_mixed import with_mixed_constraints

    _count_faults(with_mixed_constraints, setup, 5000)


def proofs(setup: Setup) -> None:
    """Nothing is timed here, so the cases run on all cores."""
    rows, first, faults = [], _FIRST_SEED + setup.seed, []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for problem in ("trees", "survivable", "communication"):
            before = len(faults)
            for kind, count in _CASES.items():
                case = functools.partial(_faults, problem, kind)
                for found in pool.map(case, range(first, first + count), chunksize=20):
                    faults += found
                    print(*found, sep="\n", end="\n" * bool(found), file=sys.stderr, flush=True)
            rows.append(
                (problem, *(f"{count:,}" for count in _CASES.values()), len(faults) - before)
            )
            print(*rows[-1], file=sys.stderr, flush=True)
    table(("Problem", "Poor starts", "Known changes", "Faults"), rows)
    if faults:
        raise SystemExit(f"{len(faults)} faults")
