"""Seeded tree cases with a hop limit and a delay bound. Each returns one line per fault."""

import random
from fractions import Fraction
from unittest import mock

from proofs_trees import NUMBERS, poor_start
from tiny import FEATURES, tiny, tiny_fed, trees
from tiny import NUMBERS as ORDINARY


def _reach(parent):
    """Return the most hops and the most delay from a source to a node of a forest."""
    reach = {}
    for node, (above, edge) in parent.items():
        hops, delay = reach.get(above, (0, 0))
        reach[node] = hops + 1, delay + Fraction(repr(edge["delay"]))
    return tuple(max(values) for values in zip((0, 0), *reach.values(), strict=True))


def tiny_with_both_limits(seed):
    """Return a tiny instance whose delay bound is met exactly by a large tree of few hops."""
    rng, numbers = random.Random(f"both {seed}"), NUMBERS if seed % 3 == 0 else ORDINARY
    if seed % 4 == 0:
        doc = tiny_fed(seed, numbers)
    else:
        features = {name for name in FEATURES if rng.random() < (0.4 if name == "prizes" else 0.1)}
        doc = tiny(seed, features - {"rootless"}, size=(6, 7), most_edges=12, numbers=numbers)
    time, doc["hop_limit"] = numbers[rng.choice(list(numbers))], rng.choice([2, 2, 3, 3, 4])
    for edge in doc["edges"]:
        edge["delay"] = time(rng)
    for node in doc["nodes"] if seed % 4 == 1 else ():
        node["required"] = True
    shallow = [
        (-len(parent), delay)
        for _, parent in trees(doc)
        for hops, delay in [_reach(parent)]
        if hops <= doc["hop_limit"]
    ]
    delays = sorted(delay for size, delay in shallow if size == min(shallow)[0])
    doc["delay_bound"] = min(float(delays[int(len(delays) * rng.random() ** 2)]), 10**15)
    return doc


def with_both_limits(seed):
    """Like `poor_start`. `auto` does not branch on the flat graph, which would end most cases."""
    doc = tiny_with_both_limits(seed)
    with mock.patch("hybrid.trees.start._FLAT_WORK_PER_COPY", 0):
        return poor_start(seed, lambda _: doc)
