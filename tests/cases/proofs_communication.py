"""Seeded cases in which a false proof for a communication tree would show.

Each seed runs a few of the `VARIANTS`, and consecutive seeds take them in turn.
"""

import contextlib
import dataclasses
import functools
import itertools
import random
from unittest import mock

import numpy as np
from promises import (
    NUMBERS,
    Rules,
    attempt,
    compared,
    eager_threads,
    edges_of,
    exact,
    failing_solvers,
    false_claims,
    poor_design,
    stopped_after,
)

from core.communication.trees import cheapest_tree
from exact.params import ModelParams
from heuristics.communication.local_search import LocalSearch
from heuristics.params import DesignParams
from instances.instance import assemble
from instances.schema import Demands
from relaxations.rooted import RootedParams


@contextlib.contextmanager
def blind():
    """The searches need some design, so they get the warm start or else the costliest tree."""

    def start(call, local_search, *_, **__):
        problem = call.reduced.problem
        call.reduced.offer(
            cheapest_tree(problem, -problem.cost) if call.hint is None else call.hint
        )
        local_search.resume()

    idle = dict.fromkeys(("_offer", "anneal", "descend"), lambda *_, **__: None)
    with (
        mock.patch.multiple(LocalSearch, **idle),
        mock.patch("hybrid.communication.local._descend_from_starts", start),
    ):
        yield


def hasty():
    """Start from few edges and branch early, so that small graphs see the whole search."""
    return RootedParams.tuned(neighbours=1, steps=5, cut_work=1, window=1, root_window=2)


def short_warm_up():
    """End the volume algorithm soon after its first fixing, and leave the rest to the LP."""
    return ModelParams.tuned(volume_rounds=55)


UNFIXED = {"no_fixing": True}
VARIANTS = {
    "auto": ({},),
    "four-index": ({"formulation": "four-index"},),
    "path, unfixed": (UNFIXED,),
    "auto, hasty": ({}, hasty),
    "tree": ({"formulation": "tree"},),
    "lagrangian": ({"method": "lagrangian"},),
    "quick": ({"method": "quick"},),
    "path": ({"formulation": "path"}, short_warm_up),
    "three-index": ({"formulation": "three-index"},),
    "auto, two threads": ({"threads": 2}, hasty, eager_threads),
    "all rows": ({"all_rows": True}, short_warm_up),
    "relaxation": ({"relaxation": True},),
    "flow, failing": ({"method": "flow"}, failing_solvers),
    "no cuts, unfixed": ({"no_cuts": True, **UNFIXED},),
    "tree, unfixed": ({"formulation": "tree", **UNFIXED},),
    "lagrangian, unfixed": ({"method": "lagrangian", **UNFIXED},),
    "relaxation, failing": ({"relaxation": True}, failing_solvers),
    "bare start": ({"bare_start": True, **UNFIXED},),
    "tree, relaxation": ({"formulation": "tree", "relaxation": True},),
}
STABILIZATIONS = ("none", "equal", "stepwise", "incremental", "two-step")
_PER_SEED = 3
_MOST_POLLS = 600
"""The volume algorithm is stopped after so many, as its last rounds show nothing new."""


def _traffic(rng, nodes, pairs, ends, forcing):
    def columns(links, draw):
        one, other = np.array(links, dtype=np.int64).reshape(-1, 2).T.copy()
        return one, other, np.array([draw(rng) for _ in links], dtype=float)

    money = rng.choice(list(NUMBERS))
    amount = rng.choice((money, "whole", "whole", "ties", rng.choice(list(NUMBERS))))
    return assemble(
        "case",
        tuple(range(nodes)),
        *columns(pairs, NUMBERS[money]),
        problem="communication",
        demands=Demands(*columns(ends, NUMBERS[amount])),
        forced=np.array([rng.random() < forcing for _ in pairs], dtype=bool),
    )


def tiny_instance(seed):
    """Some have loops, bridges, parallel, forced or excluded edges, or no design at all."""
    rng = random.Random(f"communication {seed}")
    nodes = rng.choice((4, 5, 5, 6, 6))
    all_pairs = list(itertools.combinations(range(nodes), 2))
    pairs = rng.sample(all_pairs, min(len(all_pairs), rng.choice((nodes, 8, 9, 10))))
    pairs += [rng.choices(range(nodes), k=2) for _ in range(rng.randint(0, 2))]
    density = rng.choice((0.2, 0.5, 1, 1))
    ends = [pair for pair in all_pairs if rng.random() < density]
    ends += [rng.choices(range(nodes), k=2) for _ in range(2)]
    instance = _traffic(rng, nodes, pairs, ends, rng.choice((0, 0, 0, 0.2)))
    excluded = np.array([rng.random() < 0.02 for _ in pairs]) & ~instance.forced
    return dataclasses.replace(instance, excluded=excluded)


def _valuer(instance):
    """Return what gives the exact value of some edges, or `None` if they are no design."""
    nodes, links = (
        len(instance.ids),
        list(zip(instance.u.tolist(), instance.v.tolist(), strict=True)),
    )
    unit = 10**25
    cost = [int(exact(number) * unit) for number in instance.cost]
    ends = zip(*(column.tolist() for column in instance.demands), strict=True)
    demands = [(u, v, int(exact(amount) * unit)) for u, v, amount in ends]
    forced, excluded = (set(np.flatnonzero(row)) for row in (instance.forced, instance.excluded))

    def value(edges):
        if len(edges) != nodes - 1 or not forced.issubset(edges) or excluded.intersection(edges):
            return None
        way = {0: frozenset()}
        for node in (reached := [0]):
            for edge in edges:
                if node in links[edge] and (other := sum(links[edge]) - node) not in way:
                    way[other] = way[node] | {edge}
                    reached.append(other)
        if len(way) < nodes:
            return None
        paid = (amount * sum(cost[edge] for edge in way[u] ^ way[v]) for u, v, amount in demands)
        return exact(1) * sum(paid) / unit**2

    return value


def designs(instance):
    """Return (value, edges) of every design, the best first."""
    value = _valuer(instance)
    trees = map(list, itertools.combinations(range(len(instance.u)), len(instance.ids) - 1))
    return sorted((cost, tree) for tree in trees if (cost := value(tree)) is not None)


@functools.lru_cache(maxsize=64)
def enumerated(seed):
    """Return a tiny instance and its designs."""
    return (instance := tiny_instance(seed)), designs(instance)


def value_of(instance, edges):
    """Return the exact value of some edges, or `None` if they are no design."""
    return None if edges is None else _valuer(instance)(edges)


def is_exact(instance):
    """Tell whether `optimal` is promised to be exact."""
    cost, amount = sorted(instance.cost.tolist()), instance.demands.amount.tolist()
    upper_bound = sum(map(int, cost[1 - len(instance.ids) :])) * sum(map(int, amount))
    return all(number.is_integer() for number in (*cost, *amount)) and upper_bound < 2**52


def _settings(rng, name):
    options, *contexts = VARIANTS[name]
    priced = "method" not in options and "index" not in name and not name.startswith("auto")
    options = options | {"seed": rng.randrange(100), "no_reductions": rng.random() < 0.3}
    if priced and rng.random() < 0.5:
        options["stabilization"] = rng.choice(STABILIZATIONS)
    return options, [context() for context in contexts]


def run_from_poor_start(seed, name, polls=None, seconds=0.7, state=None):
    """Return a variant's result on a tiny instance, and its faults. `polls` stops it half-way."""
    (instance, found), rng = enumerated(seed), random.Random(f"{seed} {name}")
    options, contexts = _settings(rng, name)
    options |= {"warm_start": poor_design(rng, found), "time_limit": seconds, "state": state}
    polls = polls or _MOST_POLLS * name.startswith("lagrangian")
    result = attempt(instance, options, blind(), *contexts, *[stopped_after(polls)] * bool(polls))
    if isinstance(result, Exception):
        faults = [repr(result)]
    else:
        value, best = value_of(instance, edges_of(result)), found[0][0] if found else None
        faults = false_claims(result, value, best, is_exact(instance))
    return result, [f"communication poor_start({seed}), {name}: {fault}" for fault in faults]


def poor_start(seed):
    """Return a line for each false status, false bound or exception on a tiny instance."""
    rng, names, faults = random.Random(seed), list(VARIANTS), []
    for turn in range(_PER_SEED * seed, _PER_SEED * (seed + 1)):
        polls = rng.randint(1, 80) if rng.random() < 0.2 else None
        faults += run_from_poor_start(seed, names[turn % len(names)], polls)[1]
    return faults


def sparse_instance(rng, *, small=False):
    """Return a tree of 20 to 60 nodes with further edges, and demands among some of the nodes."""
    nodes = 20 if small else rng.randint(20, 60)
    pairs = [(rng.randrange(max(node - 6, 0), node), node) for node in range(1, nodes)]
    pairs += [rng.sample(range(nodes), 2) for _ in range(rng.randint(3, 4 if small else 12))]
    busy = rng.sample(range(nodes), rng.randint(4, 5 if small else 12))
    return _traffic(rng, nodes, pairs, [rng.sample(busy, 2) for _ in range(2 * len(busy))], 0)


def _scaled(rng, instance):
    def scaled(numbers):
        least, most = numbers[numbers > 0].min(initial=1e15), numbers.max()
        factors = [factor * 10.0**power for factor in (1, 3, 1 / 7) for power in range(-6, 15)]
        fitting = [factor for factor in factors if least * factor >= 1e-6 and most * factor <= 1e15]
        return numbers * rng.choice([1, *fitting])

    demands = instance.demands._replace(amount=scaled(instance.demands.amount))
    changed = dataclasses.replace(instance, cost=scaled(instance.cost), demands=demands)
    return changed, range(len(instance.u))


def _relabelled(rng, instance):
    name, edges = (rng.sample(range(len(row)), len(row)) for row in (instance.ids, instance.u))
    name, (source, target, amount) = np.array(name), instance.demands
    graph = {"u": name[instance.v[edges]], "v": name[instance.u[edges]]}
    demands = Demands(name[target[::-1]], name[source[::-1]], amount[::-1].copy())
    return dataclasses.replace(instance, **graph, cost=instance.cost[edges], demands=demands), edges


def _with_huge_edge(rng, instance):
    u, v = rng.sample(range(len(instance.ids)), 2)
    added = {"u": u, "v": v, "cost": 1e15, "forced": False, "excluded": False}
    added |= {"delay": np.nan, "capacity": np.inf, "length": np.nan}
    columns = {key: np.append(getattr(instance, key), value) for key, value in added.items()}
    return dataclasses.replace(instance, **columns), [*range(len(instance.u)), -1]


def _with_huge_demand(rng, instance):
    """No design makes a demand pay whose ends are one node, however large it is."""
    node = rng.randrange(len(instance.ids))
    demands = Demands(*map(np.append, instance.demands, (node, node, 1e15), strict=False))
    return dataclasses.replace(instance, demands=demands), range(len(instance.u))


CHANGES = {
    "scaling": _scaled,
    "relabelling": _relabelled,
    "a huge edge": _with_huge_edge,
    "a huge idle demand": _with_huge_demand,
}
"""Each returns the changed instance, and for each of its edges the original's, or -1."""
_ON_SPARSE_GRAPHS = (
    *("auto", "auto, hasty", "path", "quick", "auto, two threads", "lagrangian"),
    *("path, unfixed", "four-index", "relaxation", "tree", "three-index"),
)


def _a_little_worse(rng, instance, edges):
    """Return the best of some costlier trees that differ by one exchange, or no design."""
    if edges is None or rng.random() < 0.2:
        return None
    value, spare = _valuer(instance), sorted(set(range(len(instance.u))) - set(edges))
    trees = [[*edges[:at], rng.choice(spare), *edges[at + 1 :]] for at in range(len(edges))]
    own = value(edges)
    costlier = [(cost, tree) for tree in trees if (cost := value(tree)) is not None and cost > own]
    return min(costlier)[1] if costlier else None


def _short_annealing():
    return DesignParams.tuned(sweeps=30)


def run_with_change(seed, seconds=0.05):
    """Return the result of a variant on an instance or on its changed form, and all faults."""
    rng = random.Random(f"communication change {seed}")
    change = list(CHANGES)[seed % len(CHANGES)]
    name = _ON_SPARSE_GRAPHS[seed % len(_ON_SPARSE_GRAPHS)]
    first = sparse_instance(rng, small="index" in name)
    options, contexts = _settings(rng, name)
    rules = Rules(value_of, is_exact, _a_little_worse, _short_annealing, blind)
    result, faults = compared(rng, first, CHANGES[change], rules, options, contexts, seconds)
    label = f"communication known_change({seed}), {change}, {name}"
    return result, [f"{label}: {fault}" for fault in faults]


def known_change(seed):
    """Return a line for each claim that the design of the other of two related runs refutes."""
    return run_with_change(seed)[1]
