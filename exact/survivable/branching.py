"""Split a region of a survivable problem where its relaxation is most fractional."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.paths import cheapest, fastest
from core.survivable.problem import PLAIN, SurvivableProblem
from instances.arrays import Floats, Ints, flags, sums
from relaxations.cost_sharing.bounding import SharingBound
from relaxations.cost_sharing.region import SharingRegion

_LEAST_FRACTIONALITY = 0.15
_WHOLE_FRACTIONALITY = 0.05
"""An edge that is wholly used counts as this fractional."""


class _Split(NamedTuple):
    """`score` is a share of a connection times how far it must move, which estimates the gain."""

    score: float
    parts: Callable[[], list[SharingRegion]]


def _fractionality(share: Floats) -> Floats:
    return np.minimum(share, 1 - share)


def _served_or_not(state: SharingBound) -> list[SharingRegion]:
    region, fractionality = state.region, _fractionality(state.ends.sum(axis=1))
    optional = np.flatnonzero(
        np.isfinite(region.problem.prize) & (fractionality >= _LEAST_FRACTIONALITY)
    )
    if not len(optional):
        return []
    score = region.problem.prize[optional] * fractionality[optional]
    chosen = flags(len(fractionality), optional[[score.argmax()]])
    return [region.serving(chosen), region.closing(chosen[:, None])]


def _near_or_far(state: SharingBound) -> _Split | None:
    """Part the branch nodes of the customer whose are most spread out, by distance from one."""
    region, graph = state.region, state.region.problem.graph
    widest, chosen, far = 0.0, -1, flags(0)
    for customer in np.flatnonzero(
        state.ends.sum(axis=1) - state.ends.max(axis=1) >= _LEAST_FRACTIONALITY
    ).tolist():
        ends = state.ends[customer]
        used, distance = np.flatnonzero(ends), _distance(graph, ends.argmax(keepdims=True))
        used = used[np.argsort(distance[used], kind="stable")]
        nearer = np.cumsum(ends[used])[:-1]
        spread = np.minimum(nearer, ends.sum() - nearer) * np.diff(distance[used])
        if spread.sum() > widest:
            inner, outer = distance[used[spread.argmax() :][:2]]
            widest = float(spread.sum())
            chosen = customer
            far = distance - inner > (outer - inner) / 2
    if chosen < 0:
        return None
    return _Split(widest, lambda: [region.banning(chosen, far), region.banning(chosen, ~far)])


def _distance(graph: Digraph, nodes: Ints) -> Floats:
    away, back = (cheapest(graph, nodes, graph.cost, forward=way)[0] for way in (True, False))
    return np.minimum(away, back).clip(max=graph.cost.sum())


def _most_in_doubt(problem: SurvivableProblem, share: Floats) -> tuple[float, int]:
    """Return a score and the node that is most fractional and farthest from the whole ones."""
    share[problem.root] = 1.0
    fractionality = _fractionality(share)
    fractionality[fractionality < _LEAST_FRACTIONALITY] = 0.0
    score = fractionality * _distance(
        problem.graph, np.flatnonzero(share > 1 - _LEAST_FRACTIONALITY)
    )
    return float(score.max()), int(score.argmax())


def _in_or_out(state: SharingBound) -> _Split | None:
    region, problem, graph = state.region, state.region.problem, state.region.problem.graph
    share = sums(graph.head, state.usage.max(axis=0), region.banned.shape[1])
    share[problem.customer[np.isinf(problem.prize)]] = 1.0
    score, node = _most_in_doubt(problem, share)
    touching = (graph.head == node) | (graph.tail == node)
    split = _Split(score, lambda: [region.with_customer(node), region.closing(touching[None, :])])
    return split if score > 0 else None


def _on_ring_or_not(state: SharingBound) -> _Split | None:
    """A node that is on no ring is no branch node, and a redundant customer passes it on a line."""
    region, problem, graph = state.region, state.region.problem, state.region.problem.graph
    redundant, nodes = problem.reach != PLAIN, region.banned.shape[1]
    share, too_far = np.zeros(nodes), np.zeros(region.banned.shape, dtype=np.bool_)
    for customer in np.flatnonzero(redundant).tolist():
        length, _ = fastest(graph, problem.customer[customer : customer + 1], forward=False)
        too_far[customer] = length > problem.reach[customer]
        passing = sums(graph.head, state.usage[customer], nodes)
        share = np.maximum(share, np.where(too_far[customer], passing, state.ends[customer]))
    share[problem.customer[np.isinf(problem.prize) & (problem.reach == 0)]] = 1.0
    score, node = _most_in_doubt(problem, share)

    def parts() -> list[SharingRegion]:
        banned = region.banned | (redundant[:, None] & (np.arange(nodes) == node))
        closed = too_far[:, [node]] & ((graph.head == node) | (graph.tail == node))
        return [
            region.with_customer(node, 0),
            dataclasses.replace(region, banned=banned).closing(closed),
        ]

    return _Split(score, parts) if score > 0 else None


def bought_or_not(state: SharingBound, above: float = 0.0) -> list[SharingRegion]:
    """Branch on an edge that costs more than so much, fractional or not, if there is one."""
    region, problem = state.region, state.region.problem
    paid = np.flatnonzero(problem.graph.cost > above)
    if not len(paid):
        return []
    used = sums(problem.edge, state.usage.max(axis=0), int(problem.edge.max()) + 1).clip(0, 1)
    score = (_fractionality(used) + _WHOLE_FRACTIONALITY * used)[problem.edge] * problem.graph.cost
    edge = int(problem.edge[paid[score[paid].argmax()]])
    return [region.buying(edge), region.closing((problem.edge == edge)[None, :])]


def children(state: SharingBound) -> list[SharingRegion]:
    """Branch on a customer, a branch node or a node; return nothing if none is fractional."""
    if parts := _served_or_not(state):
        return parts
    splits = [rule(state) for rule in (_near_or_far, _in_or_out, _on_ring_or_not)]
    best = max(filter(None, splits), key=lambda split: split.score, default=None)
    return [] if best is None else best.parts()
