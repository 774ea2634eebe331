"""Seeded cases with loads, sources and cables. Each returns one line per fault."""

import contextlib
import functools
import itertools
import math
import random
import traceback
import warnings
from fractions import Fraction
from unittest import mock

from proofs_trees import NUMBERS, faults_of, poor_start, ranked_designs, without_heuristics
from tiny import document, instance_of, objective_of, tiny_fed, trees

import rootspan
from relaxations.flows import FlowParams
from relaxations.loads import LoadParams


@contextlib.contextmanager
def without_load_heuristics():
    from heuristics.trees.partition_search import PartitionSearch

    with without_heuristics(), mock.patch.object(PartitionSearch, "_anneal", lambda *_: None):
        yield


@contextlib.contextmanager
def hasty():
    """Round the loads coarsely and branch early, so that small graphs see the whole search."""
    with (
        LoadParams.tuned(least_levels=2, first_levels=12, most_levels=30, most_unpacked=40),
        LoadParams.tuned(steps=20, node_steps=30, node_rounds=2, rounds=4, coarse_rounds=4),
        FlowParams.tuned(rounds=3, steps=30, node_steps=30, node_rounds=2),
    ):
        yield


def _solve(doc, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return rootspan.solve(instance_of(doc), time_limit=20, threads=1, **options)


def _without_help(doc, seed, best, starts, methods=("load-indexed", "multicommodity")):
    """Run the exact methods for loads with no heuristic, as they are and in haste."""
    rng, faults = random.Random(seed), []
    for method, pace in itertools.product(methods, (contextlib.nullcontext, hasty)):
        options = {"warm_start": rng.choice([None, *starts]), "no_reductions": rng.random() < 0.5}
        try:
            with without_load_heuristics(), pace():
                result = _solve(doc, method=method, seed=seed, **options)
            found = faults_of(doc, result, best, is_best=True)
            found += ["unproved"] * (result.status in ("feasible", "unknown"))
        except rootspan.InputError as error:
            found = [] if f"{method} needs" in str(error) else [str(error)]
        except Exception:
            found = [traceback.format_exc()]
        faults += [f"seed {seed}, {method}, {pace.__name__}, {options}: {fault}" for fault in found]
    return faults


def with_sources_and_cables(seed):
    """Hold every method against enumeration, on ordinary and on wide numbers."""
    doc = tiny_fed(seed, *[NUMBERS] * (seed % 3 == 0))
    ranked = ranked_designs(doc)
    best = ranked[0][0] if ranked else None
    worse = [edges for value, edges in ranked if value != best]
    with without_load_heuristics():
        faults = poor_start(seed, lambda _: doc)
    faults += _without_help(doc, seed, best, worse[:1] * 2 + worse[-1:])
    for method in ("auto", "quick", "vnd", "kruskal"):
        try:
            result = _solve(doc, method=method, seed=seed)
            found = faults_of(doc, result, best, is_best=True)
            if result.objective is not None:
                found += misjudged(doc, result)
        except Exception:
            found = [traceback.format_exc()]
        faults += [f"seed {seed}, {method}: {fault}" for fault in found]
    return faults


def misjudged(doc, result):
    """Hold the checker's verdict against the enumeration's."""
    edges = [doc["edges"][edge["index"]] for edge in result.edges]
    values = [
        objective_of(doc, *tree, Fraction(1, 10**12))
        for tree in trees(doc | {"edges": edges})
        if len(tree[1]) == len(edges)
    ]
    agrees = values and values[0] is not None and float(values[0]) == result.objective
    return [] if agrees else [f"the design is worth {values}, not {result.objective}"]


def small_farm(seed):
    """Return a complete graph with one or two sources, and eight customers that need cuts."""
    rng = random.Random(f"farm {seed}")
    sources, unit = rng.randint(1, 2), rng.choice([1, 1, 0.125, 1000])
    demands = [rng.choice([[1], [0, 1, 2, 3], range(1, 300)][seed % 3]) * unit for _ in range(8)]
    nodes = [{"id": at, "required": True, "demand": own} for at, own in enumerate(demands)]
    nodes += [{"id": 8 + at, "source": True} for at in range(sources)]
    points = [(rng.randint(0, 20) + 25 * (at >= 8), rng.randint(0, 20)) for at in range(10)]
    edges = [
        {
            "u": u,
            "v": v,
            "cost": rng.randint(0, 3),
            "length": round(math.dist(points[u], points[v])),
        }
        for u, v in itertools.combinations(range(len(nodes)), 2)
        if u < 8
    ]
    largest = max(*demands, sum(demands) // unit // rng.randint(2, 4) * unit, unit)
    cables = [{"name": "large", "capacity": largest, "cost_per_length": 3}]
    cables += [{"name": "small", "capacity": largest / 2, "cost_per_length": 2}] * (seed % 2)
    return document(nodes, edges, cables=cables)


def best_by_subsets(doc):
    """Return the optimum of a `small_farm`, by a recursion over sets of customers."""
    edges = {frozenset((edge["u"], edge["v"])): edge for edge in doc["edges"]}

    @functools.cache
    def branch(parent, customers):
        """The cheapest subtree of these customers with one edge to the parent or a source."""
        load = sum(doc["nodes"][node]["demand"] for node in customers)
        rates = [cable["cost_per_length"] for cable in doc["cables"] if cable["capacity"] >= load]
        if not rates:
            return math.inf
        tails = range(8, len(doc["nodes"])) if parent is None else [parent]
        ways = [(edges[frozenset((tail, top))], top) for tail in tails for top in customers]
        return min(
            edge["cost"] + edge["length"] * min(rates) + below(top, customers - {top})
            for edge, top in ways
        )

    @functools.cache
    def below(parent, customers):
        if not customers:
            return 0
        first, *rest = customers
        subsets = (itertools.combinations(rest, size) for size in range(len(customers)))
        parts = (frozenset((first, *others)) for others in itertools.chain(*subsets))
        return min(branch(parent, part) + below(parent, customers - part) for part in parts)

    return below(None, frozenset(range(8)))


def farm_from_a_star(seed, method="load-indexed"):
    """Start from the design in which every customer has a feeder of its own."""
    doc = small_farm(seed)
    star = [at for at, edge in enumerate(doc["edges"]) if edge["v"] == 8]
    best = best_by_subsets(doc)
    faults = _without_help(doc, seed, best, [star], [method])
    return faults + faults_of(doc, _solve(doc, seed=seed), best, is_best=True)
