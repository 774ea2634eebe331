"""Seeded cases for the search on the path model. Each returns one line per fault."""

import contextlib
import random
import traceback
import warnings
from unittest import mock

from proofs_trees import NUMBERS, faults_of, ranked_designs, without_heuristics
from tiny import instance_of, tiny

import rootspan
from relaxations.dual_ascent import AscentParams
from relaxations.paths import CorridorParams


def limited_tiny(seed):
    """Return a tiny tree problem with one path limit; every other one has awkward numbers."""
    features = random.Random(f"streets {seed}").choice([{"delay"}, {"delay", "prizes"}, {"hops"}])
    return tiny(seed, features, size=(5, 8), most_edges=13, **[{}, {"numbers": NUMBERS}][seed % 2])


@contextlib.contextmanager
def on_paths_alone(steps=None):
    """Skip the search on the ascent. With few `steps`, bounds are weak and the search branches."""
    from heuristics.trees.recombination import Recombination

    with contextlib.ExitStack() as stack:
        stack.enter_context(CorridorParams.tuned(most_ascent_pairs=0))
        if steps is not None:
            stack.enter_context(without_heuristics())
            stack.enter_context(mock.patch.object(Recombination, "improve", lambda *_: None))
            stack.enter_context(CorridorParams.tuned(first_steps=steps, node_steps=steps))
        yield


def poor_start(seed, results=None):
    """Search from a poor design or none, with no heuristic, in fine or coarse slices of time."""
    doc, rng = limited_tiny(seed), random.Random(seed)
    ranked = ranked_designs(doc)
    best = ranked[0][0] if ranked else None
    worse = [edges for value, edges in ranked if value != best]
    options = {"warm_start": rng.choice([None, *worse[:1], *worse[:1], *worse[-1:]])}
    options |= {"no_reductions": rng.random() < 0.8, "threads": 1, "time_limit": 20, "seed": seed}
    try:
        with (
            on_paths_alone(rng.choice([1, 5, 12])),
            AscentParams.tuned(most_slices=rng.choice([2, 256])),
            warnings.catch_warnings(action="ignore"),
        ):
            result = rootspan.solve(instance_of(doc), **options)
        faults = faults_of(doc, result, best, is_best=True)
        if best is None and result.status == "unknown":
            faults.append("infeasibility is unproved")
        if results is not None:
            results.append(result)
    except Exception:
        faults = [traceback.format_exc()]
    return [f"seed {seed}, {options}: {fault}" for fault in faults]


def against_the_ascent(seed, results=None):
    """Solve a small street graph on the ascent, then on paths from a poor design."""
    rng = random.Random(seed)
    shape = {"nodes": rng.randint(30, 90), "terminals": rng.randint(4, 14)}
    instance = rootspan.generate(rng.choice(["delaunay", "streets"]), seed=seed, **shape)
    with CorridorParams.tuned(sparse_degree=0):
        known = rootspan.solve(instance, threads=1)
    poor = rootspan.solve(instance, "shortest-paths")
    with (
        on_paths_alone(rng.choice([4, 20])),
        AscentParams.tuned(most_slices=rng.choice([4, 256])),
    ):
        result = rootspan.solve(instance, threads=1, time_limit=20, warm_start=poor)
    if results is not None:
        results.append(result)
    agree = (result.status, result.objective) == ("optimal", known.objective)
    return (
        [] if agree else [f"seed {seed}: {result.status} {result.objective}, not {known.objective}"]
    )
