"""Seeded spanning trees with degree limits, in which a false proof would show."""

import contextlib
import random
from unittest import mock

from proofs_trees import NUMBERS, faults_of, ranked_designs, without_heuristics
from tiny import NUMBERS as ORDINARY
from tiny import instance_of, tiny, tiny_fed

import rootspan


@contextlib.contextmanager
def without_degree_heuristics():
    """Leave the search only the trees of its own relaxations."""
    from heuristics.trees.degree_search import DegreeLocalSearch

    with without_heuristics(), mock.patch.object(DegreeLocalSearch, "design", return_value=None):
        yield


def tiny_spanning(seed):
    """Every node is required. Every third case has other limits too, which the trees relax."""
    rng, numbers = random.Random(f"degrees {seed}"), NUMBERS if seed % 2 else ORDINARY
    if seed % 6 == 0:
        doc = tiny_fed(seed, numbers)
    else:
        features = {rng.choice(["delay", "hops", "budget", "sums"])} if seed % 3 == 0 else set()
        doc = tiny(seed, features, size=(5, 7), most_edges=14, numbers=numbers)
    for node in doc["nodes"]:
        node |= {"required": True, "max_children": rng.choice([0, *[1] * 7, 2, 2])}
    for edge in rng.sample(doc["edges"], rng.choice([0, 0, 1, 2])):
        edge["forced"] = True
    return doc


def with_degree_limits(seed):
    """Start from a poor design, or from none, with no heuristic. Returns one line per fault."""
    doc, rng, faults = tiny_spanning(seed), random.Random(seed), []
    ranked = ranked_designs(doc)
    best = ranked[0][0] if ranked else None
    worse = [edges for value, edges in ranked if value != best]
    method = "spanning-tree" if seed % 3 else "auto"
    for start in (None, *worse[:1], *worse[-1:]):
        options = {"warm_start": start, "no_reductions": rng.random() < 0.5}
        with without_degree_heuristics():
            result = rootspan.solve(instance_of(doc), method, time_limit=20, seed=seed, **options)
        found = faults_of(doc, result, best, is_best=True)
        found += [result.status] * (result.status not in ("optimal", "infeasible"))
        faults += [f"seed {seed}, {options}: {fault}" for fault in found]
    return faults
