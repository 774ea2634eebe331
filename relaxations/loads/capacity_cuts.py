"""Capacity cuts, and the extended ones of Uchoa et al. (2008), found by greedy growth.

The loads that enter a set of nodes, less those that leave it, add up to its demand. Multiplying by
a fraction and rounding gives an extended cut. The plain cut, which is rounding 0 here, asks for as
many entering links as the set's true demand needs.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from core.graph import grouped
from core.kernels.jit import inlined, kernel, stopped
from core.kernels.randomness import below, uniform
from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from relaxations.loads.graph import LoadCopies, LoadGraph

_SHARES = 0.9, 0.8, 0.7, 0.6, 0.45, 0.4, 0.3
_SUPPORT = 2e-3
_VIOLATION = 0.03


class Roundings(NamedTuple):
    """Per rounding: what each load counts `entering` and `leaving`, and each node's `need`."""

    entering: Floats
    leaving: Floats
    need: Floats


class Cuts(NamedTuple):
    """A row of `inside` for each cut, with its `rounding` and its right-hand side."""

    inside: Flags
    rounding: Ints
    least: Floats

    def only(self, kept: Flags | Ints) -> Cuts:
        """Return some of the cuts."""
        return Cuts(self.inside[kept], self.rounding[kept], self.least[kept])

    def plus(self, more: Cuts) -> Cuts:
        """Return these cuts and some more."""
        inside = np.vstack((self.inside, more.inside))
        rounding = np.append(self.rounding, more.rounding)
        return Cuts(inside, rounding, np.append(self.least, more.least))


def no_cuts(nodes: int) -> Cuts:
    """Return an empty list of cuts."""
    return Cuts(np.zeros((0, nodes), np.bool_), ints(0), np.zeros(0))


def roundings_of(graph: LoadGraph) -> Roundings:
    """Choose the simple fractions, or for many levels those of the loads where cables change."""
    top, copies = graph.levels - 1, graph.copies
    fractions = {(part, whole) for whole in range(2, min(top, 7) + 1) for part in range(1, whole)}
    if top > 24:
        fractions = set()
    ends = ints(int(copies.arc.max(initial=0)) + 1)
    feeders = flags(len(graph.demand), graph.sources)[copies.tail]
    np.maximum.at(ends, copies.arc[feeders], copies.load[feeders])
    usual = np.argsort(-np.bincount(ends[ends > 1], minlength=graph.levels), kind="stable")[:4]
    fractions |= {(1, int(whole)) for whole in usual if whole > 1 and (ends == whole).any()}
    fractions |= {(1, whole) for whole in range(2, top + 1) if top <= 24}
    fractions |= {(part, top) for part in range(1, min(top, 5))}
    if top > 24:
        fractions |= {(1, round(top * share)) for share in _SHARES}
    reduced = sorted({(p // math.gcd(p, w), w // math.gcd(p, w)) for p, w in fractions})
    part, whole = np.array(reduced, dtype=np.int64).reshape(-1, 2).T[:, :, None]
    load = np.arange(graph.levels)
    return Roundings(
        np.vstack((np.ones(graph.levels), -(-part * load // whole))),
        np.vstack((np.zeros(graph.levels), part * load // whole)),
        np.vstack((graph.share, part * graph.demand / whole)),
    )


class _Support(NamedTuple):
    """Per rounding: what each node adds to a cut's left side, less a `weight` per link inside.

    The links at node `v` are `link[k]`, to `other[k]`, for `k` from `first[v]` to `first[v + 1]`.
    """

    first: Ints
    other: Ints
    link: Ints
    weight: Floats
    alone: Floats
    need: Floats
    required: Flags
    candidates: Ints


@inlined
def _flip(support: _Support, rounding: int, node: int, inside: Flags, adds: Floats) -> float:
    """Put a node in or out, and return the sign of that."""
    inside[node] = not inside[node]
    sign, links = 1.0 if inside[node] else -1.0, len(support.link) // 2
    for slot in range(support.first[node], support.first[node + 1]):
        adds[support.other[slot]] -= sign * support.weight[rounding * links + support.link[slot]]
    return sign


@inlined
def _right_side(need: float, terminals: float) -> float:
    return max(np.ceil(need - 1e-9), min(terminals, 1.0))


@kernel
def _grow(
    support: _Support,
    largest: int,
    random: Ints,
    found: Flags,
    cuts: Cuts,
    violation: Floats,
    stop: Ints,
) -> None:
    """For each trial, grow a set that rounding would change least, and polish its best stage."""
    nodes, candidates = len(support.required), support.candidates
    order, adds = np.empty(nodes, np.int64), np.empty(nodes)
    for trial, rounding in enumerate(cuts.rounding):
        inside = found[trial * nodes : (trial + 1) * nodes]
        row, counts = rounding * nodes, 1.0 if rounding == 0 else 0.0
        for node in range(nodes):
            adds[node] = support.alone[row + node]
        node, noise = candidates[below(random, len(candidates))], 0.3 * uniform(random) ** 2
        left, need, terminals, best, size = 0.0, 0.0, 0.0, -np.inf, 0
        steps = min(len(candidates), 2 + int(largest * uniform(random)))
        for step in range(steps):
            if stopped(stop):
                return
            order[step], left, need = node, left + adds[node], need + support.need[row + node]
            terminals += counts * support.required[node]
            _flip(support, rounding, node, inside, adds)
            if _right_side(need, terminals) - left > best + 0.01:
                best, size = _right_side(need, terminals) - left, step + 1
            least = np.inf
            for other in candidates:
                score = adds[other] - support.need[row + other]
                score += adds[other] == support.alone[row + other]
                if score < least and not inside[other]:
                    score += noise * uniform(random)
                    if score < least:
                        least, node = score, other
        for step in range(steps - 1, size - 1, -1):
            node = order[step]
            left, need = left - adds[node], need - support.need[row + node]
            terminals -= counts * support.required[node]
            _flip(support, rounding, node, inside, adds)
        changed = best > -0.3
        while changed:
            changed = False
            for node in candidates:
                sign = -1.0 if inside[node] else 1.0
                new_need = need + sign * support.need[row + node]
                new_terminals = terminals + sign * counts * support.required[node]
                value = _right_side(new_need, new_terminals) - left - sign * adds[node]
                if value > best + 0.01:
                    left, need, terminals = left + sign * adds[node], new_need, new_terminals
                    best, changed = value, True
                    _flip(support, rounding, node, inside, adds)
        need = 0.0
        for node in candidates:
            need += support.need[row + node] * inside[node]
        cuts.least[trial] = _right_side(need, terminals)
        violation[trial] = cuts.least[trial] - left


def violated_cuts(
    roundings: Roundings,
    copies: LoadCopies,
    value: Floats,
    required: Flags,
    trials: int,
    rng: np.random.Generator,
    stop: Ints,
) -> tuple[Cuts, Floats]:
    """Return distinct cuts that a fractional solution violates, and by how much."""
    nodes, kinds = len(required), len(roundings.need)
    used = np.flatnonzero(value > _SUPPORT)
    if not len(used):
        return no_cuts(nodes), np.zeros(0)
    tail, head, load = copies.tail[used], copies.head[used], copies.load[used]
    _, one, link = np.unique(copies.link[used], return_index=True, return_inverse=True)
    by_load = csr_array((value[used], (link, load)), shape=(len(one), roundings.entering.shape[1]))
    entering, leaving = (by_load @ roundings.entering.T).T, (by_load @ roundings.leaving.T).T
    tail, head, rows = tail[one], head[one], nodes * np.arange(kinds)[:, None]
    alone = sums((rows + head).ravel(), entering.ravel(), kinds * nodes)
    alone -= sums((rows + tail).ravel(), leaving.ravel(), kinds * nodes)
    first, order = grouped(np.append(tail, head), nodes)
    other, candidates = np.append(head, tail)[order], np.flatnonzero(required | flags(nodes, head))
    weight, need = (entering - leaving).ravel(), roundings.need.ravel()
    support = _Support(first, other, order % len(one), weight, alone, need, required, candidates)
    rounding = rng.integers(kinds, size=trials) * (rng.random(trials) > 0.3)
    found, violation = flags(trials * nodes), np.zeros(trials)
    cuts = Cuts(found, rounding, np.zeros(trials))
    _grow(support, 2 * len(candidates), rng.integers(2**62, size=1), found, cuts, violation, stop)
    cuts = cuts._replace(inside=found.reshape(trials, nodes))
    kept = np.flatnonzero(violation > _VIOLATION)
    kept = kept[np.unique(keys_of(cuts.only(kept)), return_index=True)[1]]
    return cuts.only(kept), violation[kept]


def keys_of(cuts: Cuts) -> Floats:
    """Return a number per cut that tells it from others, all but surely."""
    return (cuts.inside * np.sqrt(np.arange(cuts.inside.shape[1]) * np.pi + 2)).sum(axis=1) * (
        cuts.rounding + np.e
    )
