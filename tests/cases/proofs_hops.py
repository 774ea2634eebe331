"""Seeded tree cases with a hop limit and a delay bound. Each returns one line per fault."""

import math
import random
from fractions import Fraction

from proofs_trees import NUMBERS, poor_start
from tiny import FEATURES, objective_of, tiny, tiny_fed, trees
from tiny import NUMBERS as ORDINARY

from relaxations.dual_ascent import AscentParams


def _reach(parent):
    """Return the most hops and the most delay from a source to a node of a forest."""
    reach = {}
    for node, (above, edge) in parent.items():
        hops, delay = reach.get(above, (0, 0))
        reach[node] = hops + 1, delay + Fraction(repr(edge["delay"]))
    return tuple(max(values) for values in zip((0, 0), *reach.values(), strict=True))


def _without_limits(seed, rng):
    """The edges at a source are the costliest, so that cheap trees are deep."""
    numbers = NUMBERS if seed % 3 == 0 else ORDINARY
    if seed % 4 == 0:
        doc = tiny_fed(rng.random(), numbers)
    else:
        features = {name for name in FEATURES if rng.random() < (0.4 if name == "prizes" else 0.1)}
        doc = tiny(rng.random(), features - {"rootless"}, (5, 6), 10, numbers)
    time = numbers[rng.choice(list(numbers))]
    sources = {doc.get("root"), *(node["id"] for node in doc["nodes"] if node.get("source"))}
    edges = sorted(doc["edges"], key=lambda edge: bool({edge["u"], edge["v"]} & sources))
    for edge, cost in zip(edges, sorted(edge["cost"] for edge in edges), strict=True):
        edge |= {"cost": cost, "delay": time(rng)}
    for node in doc["nodes"] if seed % 4 == 1 else ():
        node["required"] = True
    return {key: value for key, value in doc.items() if key not in ("hop_limit", "delay_bound")}


def tiny_with_both_limits(seed):
    """Return a tiny instance whose optimum, if it has one, each of the two limits makes worse."""
    rng = random.Random(f"both {seed}")
    while True:
        doc = _without_limits(seed, rng)
        sign = -1 if doc.get("objective") == "prize" else 1
        designs = [
            (sign * value, *_reach(parent))
            for root, parent in trees(doc)
            if (value := objective_of(doc, root, parent, 0)) is not None
        ]
        bounds = sorted({delay for *_, delay in designs if delay <= 10**15})
        limits = [(hops, bound) for hops in (2, 3) for bound in bounds]
        for hops, bound in rng.sample(limits, len(limits)):
            both = _best(designs, hops, bound)
            binding = both > max(_best(designs, hops, math.inf), _best(designs, math.inf, bound))
            if binding and (both < math.inf or seed % 5 == 0):
                return doc | {"hop_limit": hops, "delay_bound": float(bound)}


def _best(designs, limit, bound):
    values = (value for value, hops, delay in designs if hops <= limit and delay <= bound)
    return min(values, default=math.inf)


def with_both_limits(seed):
    """Like `poor_start`. `auto` does not branch on the flat graph, which would end most cases."""
    doc = tiny_with_both_limits(seed)
    with AscentParams.tuned(flat_work_per_copy=0):
        return poor_start(seed, lambda _: doc)
