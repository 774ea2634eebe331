"""Seeded cases in which a false proof for a survivable network would show.

Each seed runs a few of the `VARIANTS`, and consecutive seeds take them in turn.
"""

import contextlib
import dataclasses
import functools
import itertools
import random
from fractions import Fraction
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

from exact.params import ModelParams
from heuristics.survivable.local_search import LocalSearch
from instances.checker import DesignError, check_design
from instances.instance import assemble
from relaxations.cost_sharing import SharingParams


@contextlib.contextmanager
def blind():
    """Keep the heuristics' designs from the run, and save the time of improving them."""
    with mock.patch.multiple(
        LocalSearch, **dict.fromkeys(("_offer", "anneal", "descend"), lambda *_: None)
    ):
        yield


@contextlib.contextmanager
def hasty():
    """Branch at once and on any fraction, so that small graphs see every kind of branching."""
    with (
        SharingParams.tuned(small_region=0),
        SharingParams.tuned(rounds=4, most_blocks=4),
        ModelParams.tuned(warm_up_rounds=10),
    ):
        yield


def few_branchings():
    """Make pricing by paths give up, and leave its work to the MIP."""
    return ModelParams.tuned(few_branchings=0, most_branchings=0)


def first_order():
    """Use the first-order master at any size, and give it up soon where it stalls."""
    return ModelParams.tuned(first_order_rows=0, first_order_patience=4000)


def crowded():
    """Use the steps and heuristics that are meant for many customers."""
    return SharingParams.tuned(few_customers=0)


UNFIXED = {"no_fixing": True}
VARIANTS = {
    "auto": ({},),
    "flow": ({"method": "flow"},),
    "directed, unfixed": (UNFIXED,),
    "auto, hasty": ({}, hasty),
    "undirected": ({"formulation": "undirected"}, hasty),
    "lagrangian": ({"method": "lagrangian"},),
    "auto, failing masters": ({}, failing_solvers),
    "labels, unfixed": ({"pricing": "labels", **UNFIXED},),
    "quick": ({"method": "quick"},),
    "directed": ({"formulation": "directed"}, hasty),
    "undirected, unfixed": ({"formulation": "undirected", **UNFIXED},),
    "auto, two threads": ({"threads": 2}, hasty, eager_threads),
    "mip, unfixed": ({"pricing": "mip", **UNFIXED},),
    "relaxation": ({"relaxation": True}, hasty),
    "flow, failing": ({"method": "flow"}, failing_solvers, hasty),
    "labels": ({"pricing": "labels"}, hasty),
    "lagrangian, undirected": ({"method": "lagrangian", "formulation": "undirected"},),
    "relaxation, unfixed": ({"relaxation": True, **UNFIXED},),
    "mip": ({"pricing": "mip"}, hasty),
    "first order, unfixed": (UNFIXED, first_order),
    "auto, crowded": ({}, hasty, crowded),
    "paths, unfixed": ({"pricing": "paths", **UNFIXED},),
    "walks": ({"pricing": "walks"}, hasty, first_order),
    "bare start": ({"bare_start": True, "pricing": "paths", **UNFIXED}, few_branchings),
    "relaxation, failing": ({"relaxation": True, **UNFIXED}, failing_solvers),
}
STABILIZATIONS = (
    *("none", "equal", "stepwise", "incremental", "two-step"),
    *("piecewise", "piecewise-k", "prize", "resetting"),
)
_PER_SEED = 2
_MOST_POLLS = 150
"""The volume algorithm is stopped after so many, as its last rounds show nothing new."""


def _network(rng, nodes, pairs, money, metres, customers):
    def column(draw, count, kind=float):
        return np.array([draw() for _ in range(count)], dtype=kind)

    def reach():
        return min(round(sum(metres(rng) for _ in range(rng.choice((0, 0, 1, 2)))), 9), 1e15)

    u, v = np.array(pairs, dtype=np.int64).T.copy()
    share, customer = rng.choice((0, 0.3, 0.7)), column(lambda: rng.random() < customers, nodes)
    return assemble(
        "case",
        tuple(range(nodes)),
        u,
        v,
        column(lambda: money(rng), len(u)),
        problem="survivable",
        root=0,
        length=column(lambda: metres(rng), len(u)),
        required=column(lambda: rng.random() < share, nodes, bool) & (customer > 0),
        prize=column(lambda: min(money(rng) + 2 * money(rng), 1e15), nodes) * customer,
        redundant=column(lambda: rng.random() < 0.55, nodes, bool),
        max_branch_length=column(reach, nodes),
        existing=column(lambda: rng.random() < 0.3 / nodes, nodes, bool),
    )


def tiny_instance(seed):
    """Some have loops, parallel, forced or excluded edges, or no design at all."""
    rng = random.Random(f"survivable {seed}")
    money = rng.choice(list(NUMBERS.values()))
    metres = NUMBERS[rng.choice(("ties", "whole", "decimals", "tiny", "billions", "huge"))]
    nodes, edges = rng.randint(4, 7), rng.randint(8, 11)
    pairs = [(rng.randrange(node), node) for node in range(1, nodes) if rng.random() < 0.98]
    pairs += [rng.sample(range(nodes), 2) for _ in range(edges - 1 - len(pairs))]
    pairs.append(rng.choices(range(nodes), k=2))
    instance = _network(rng, nodes, pairs, money, metres, 0.75)
    fate = np.array([rng.random() for _ in pairs])
    forced = (fate < 0.02) & (instance.u != instance.v)
    return dataclasses.replace(instance, forced=forced, excluded=fate > 0.98)


def _simple_paths(instance, place, node):
    """Yield each path from a node, as its last node, its edges' bits and its length."""
    pending = [(node, {node}, 0, 0)]
    lengths = list(map(exact, instance.length))
    while pending:
        node, seen, bits, length = pending.pop()
        yield node, seen, bits, length
        for edge, ends in enumerate(zip(place[instance.u], place[instance.v], strict=True)):
            if node in ends and (other := sum(ends) - node) not in seen:
                pending.append((other, seen | {other}, bits | 1 << edge, length + lengths[edge]))


def designs(instance, allowance=0):
    """Return (value, edges) of every design, the best first. Lines may be too long by a share."""
    edges, place = len(instance.u), np.where(instance.sources, 0, np.arange(len(instance.ids)))
    subsets = np.arange(2**edges)

    def holding(choices):
        return np.any([subsets < 0, *(subsets & bits == bits for bits in choices)], axis=0)

    ways = {node: [] for node in place}
    for node, seen, bits, _ in _simple_paths(instance, place, 0):
        ways[node].append((seen, bits))
    reached = {node: holding(bits for _, bits in own) for node, own in ways.items()}
    ring = {
        node: holding(
            one | other
            for (these, one), (those, other) in itertools.combinations(own, 2)
            if these & those == {0, node} and not one & other
        )
        for node, own in ways.items()
    } | {0: subsets >= 0}
    feasible, terms = subsets >= 0, []
    for edge in range(edges):
        built = holding([1 << edge])
        feasible &= ~built | reached[place[instance.u[edge]]]
        feasible &= built if instance.forced[edge] else ~(built & instance.excluded[edge])
        terms.append((built, exact(instance.cost[edge])))
    for node in np.flatnonzero(instance.customers):
        served, reach = reached[place[node]], exact(instance.max_branch_length[node])
        if instance.redundant[node]:
            lines = _simple_paths(instance, place, place[node])
            short = [line for line in lines if line[3] <= reach * (1 + allowance)]
            served = np.any([ring[end] & holding([bits]) for end, _, bits, _ in short], axis=0)
        feasible &= served | ~instance.required[node]
        terms.append((~served, exact(instance.prize[node])))
    unit = 10**25
    values = sum(paid[feasible].astype(object) * int(amount * unit) for paid, amount in terms)
    return [
        (Fraction(value, unit), [edge for edge in range(edges) if bits >> edge & 1])
        for value, bits in sorted(zip(values, subsets[feasible].tolist(), strict=True))
    ]


@functools.lru_cache(maxsize=64)
def enumerated(seed):
    """Return a tiny instance and its designs."""
    return (instance := tiny_instance(seed)), designs(instance)


def is_exact(instance):
    """Tell whether `optimal` is promised to be exact."""
    numbers = [*instance.cost.tolist(), *instance.prize.tolist()]
    return all(number.is_integer() for number in numbers) and sum(map(int, numbers)) < 2**52


def value_of(instance, edges):
    """Return the exact value of some edges, or `None` if the checker finds them no design."""
    if edges is None:
        return None
    try:
        records = check_design(instance, edges).customers
    except DesignError:
        return None
    lost = [record["id"] for record in records if not record["served"]]
    return sum(map(exact, [*instance.cost[edges], *instance.prize[lost]]))


def _settings(rng, name):
    options, *contexts = VARIANTS[name]
    options = options | {"seed": rng.randrange(100), "no_reductions": rng.random() < 0.3}
    if "method" not in options and not name.startswith("auto") and rng.random() < 0.6:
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
        best, value = found[0][0] if found else None, value_of(instance, edges_of(result))
        faults = false_claims(result, value, best, is_exact(instance))
        if value is not None and (best is None or value < best):
            tolerated = designs(instance, Fraction(1, 10**12))
            if not tolerated or value < tolerated[0][0]:
                faults.append(f"no design costs as little as {result.objective!r}")
    return result, [f"survivable poor_start({seed}), {name}: {fault}" for fault in faults]


def poor_start(seed):
    """Return a line for each false status, false bound or exception on a tiny instance."""
    rng, names, faults = random.Random(seed), list(VARIANTS), []
    for turn in range(_PER_SEED * seed, _PER_SEED * (seed + 1)):
        polls = rng.randint(1, 40) if rng.random() < 0.2 else None
        faults += run_from_poor_start(seed, names[turn % len(names)], polls)[1]
    return faults


def street_instance(rng, money):
    """Return a ring of 20 to 60 nodes with chords, in which every customer can be served."""
    nodes = rng.randint(20, 60)
    pairs = [(node, (node + 1) % nodes) for node in range(nodes)]
    for node in rng.sample(range(nodes), rng.randint(nodes // 4, nodes // 2)):
        pairs.append((node, (node + rng.randint(1, 12)) % nodes))
    metres = NUMBERS[rng.choice(("ties", "whole", "decimals"))]
    instance = _network(rng, nodes, pairs, money, metres, rng.randint(4, 8) / nodes)
    required = instance.required.copy()
    required[rng.randrange(1, nodes)] = True
    return dataclasses.replace(
        instance, required=required, prize=(3 * instance.prize).clip(0, 1e15)
    )


def _scaled(rng, instance):
    numbers = np.append(instance.cost, instance.prize)
    least, most = numbers[numbers > 0].min(), numbers.max()
    factors = [factor * 10.0**power for factor in (1, 3, 1 / 7) for power in range(-6, 15)]
    factor = rng.choice([1, *(f for f in factors if least * f >= 1e-6 and most * f <= 1e15)])
    scaled = {"cost": instance.cost * factor, "prize": instance.prize * factor}
    return dataclasses.replace(instance, **scaled), range(len(instance.u))


def _relabelled(rng, instance):
    nodes, edges = (rng.sample(range(len(row)), len(row)) for row in (instance.ids, instance.u))
    name, by_node = np.argsort(nodes), ("required", "prize", "redundant", "existing")
    changed = dataclasses.replace(
        instance,
        root=int(name[0]),
        u=name[instance.v[edges]],
        v=name[instance.u[edges]],
        **{key: getattr(instance, key)[nodes] for key in (*by_node, "max_branch_length")},
        **{key: getattr(instance, key)[edges] for key in ("cost", "length")},
    )
    return changed, edges


def _with_huge_prizes(rng, instance):
    prize = np.where(instance.required, rng.choice((1e12, 1e14, 1e15)), instance.prize)
    changed = dataclasses.replace(instance, prize=prize, required=np.zeros_like(instance.required))
    return changed, range(len(instance.u))


def _with_huge_edge(rng, instance):
    u, v = rng.sample(range(len(instance.ids)), 2)
    added = {"u": u, "v": v, "cost": 1e15, "length": 0.0, "forced": False, "excluded": False}
    added |= {"delay": np.nan, "capacity": np.inf}
    columns = {key: np.append(getattr(instance, key), value) for key, value in added.items()}
    return dataclasses.replace(instance, **columns), [*range(len(instance.u)), -1]


CHANGES = {
    "scaling": _scaled,
    "relabelling": _relabelled,
    "huge prizes": _with_huge_prizes,
    "a huge edge": _with_huge_edge,
}
"""Each returns the changed instance, and for each of its edges the original's, or -1."""
_ON_STREETS = (
    *("auto", "auto, hasty", "directed", "quick", "auto, two threads", "undirected"),
    *("lagrangian", "directed, unfixed", "auto, failing masters", "flow", "relaxation"),
    *("labels", "mip"),
)


def _a_little_worse(rng, instance, edges):
    """Return the design with a needless edge, or else all edges."""
    reached = {*instance.u[edges or []], *instance.v[edges or []]}
    spare = [at for at, end in enumerate(instance.u) if end in reached and at not in edges]
    spare = [at for at in spare if instance.cost[at] > 0]
    if not spare or rng.random() < 0.2:
        return list(range(len(instance.u)))
    return [*edges, min(spare, key=instance.cost.__getitem__)]


def run_with_change(seed, seconds=0.06):
    """Return the result of a variant on an instance or on its changed form, and all faults."""
    rng = random.Random(f"survivable change {seed}")
    change, name = list(CHANGES)[seed % len(CHANGES)], _ON_STREETS[seed % len(_ON_STREETS)]
    first = street_instance(rng, rng.choice(list(NUMBERS.values())))
    options, contexts = _settings(rng, name)
    rules = Rules(value_of, is_exact, _a_little_worse, contextlib.nullcontext, blind)
    result, faults = compared(rng, first, CHANGES[change], rules, options, contexts, seconds)
    label = f"survivable known_change({seed}), {change}, {name}"
    return result, [f"{label}: {fault}" for fault in faults]


def known_change(seed):
    """Return a line for each claim that the design of the other of two related runs refutes."""
    return run_with_change(seed)[1]
