"""Split a region of a survivable problem where its relaxation is most fractional."""

import numpy as np

from core.kernels.paths import cheapest
from instances.arrays import Floats, flags, sums
from preprocessing.survivable.bounding import Bounded
from preprocessing.survivable.region import Region

_LEAST_FRACTIONALITY = 0.15
_WHOLE_FRACTIONALITY = 0.05
"""An edge that is wholly used counts as this fractional."""


def _fractionality(share: Floats) -> Floats:
    return np.minimum(share, 1 - share)


def _served_or_not(state: Bounded) -> list[Region]:
    region, fractionality = state.region, _fractionality(state.ends.sum(axis=1))
    optional = np.flatnonzero(
        np.isfinite(region.problem.prize) & (fractionality >= _LEAST_FRACTIONALITY)
    )
    if not len(optional):
        return []
    score = region.problem.prize[optional] * fractionality[optional]
    chosen = flags(len(fractionality), optional[[score.argmax()]])
    return [region.serving(chosen), region.closing(chosen[:, None])]


def _near_or_far(state: Bounded, least_spread: float) -> list[Region]:
    """Part the branch nodes of the customer whose are most spread out, by distance from one."""
    region, graph = state.region, state.region.problem.graph
    parts: list[Region] = []
    for customer, ends in enumerate(state.ends):
        if ends.sum() - ends.max() < _LEAST_FRACTIONALITY:
            continue
        favourite, used = ends.argmax(keepdims=True), np.flatnonzero(ends)
        away, back = (
            cheapest(graph, favourite, graph.cost, forward=way)[0] for way in (True, False)
        )
        distance = np.minimum(away, back).clip(max=graph.cost.sum())
        used = used[np.argsort(distance[used], kind="stable")]
        nearer = np.cumsum(ends[used])[:-1]
        spread = np.minimum(nearer, ends.sum() - nearer) * np.diff(distance[used])
        if spread.sum() > least_spread:
            inner, outer = distance[used[spread.argmax() :][:2]]
            far, least_spread = distance - inner > (outer - inner) / 2, spread.sum()
            parts = [region.banning(customer, far), region.banning(customer, ~far)]
    return parts


def _in_or_out(state: Bounded) -> list[Region]:
    region, problem, graph = state.region, state.region.problem, state.region.problem.graph
    bought, nodes = state.usage.max(axis=0), region.banned.shape[1]
    fractionality = _fractionality(sums(graph.head, bought, nodes))
    fractionality[problem.customer[np.isinf(problem.prize)]] = fractionality[problem.root] = 0.0
    if fractionality.max() < 2 * _LEAST_FRACTIONALITY:
        return []
    score = sum(sums(end, bought * graph.cost, nodes) for end in (graph.tail, graph.head))
    node = int(
        np.where(fractionality >= 2 * _LEAST_FRACTIONALITY, fractionality * score, -1.0).argmax()
    )
    touching = (graph.head == node) | (graph.tail == node)
    return [region.with_customer(node), region.closing(touching[None, :])]


def bought_or_not(state: Bounded, above: float = 0.0) -> list[Region]:
    """Branch on an edge that costs more than so much, fractional or not, if there is one."""
    region, problem = state.region, state.region.problem
    paid = np.flatnonzero(problem.graph.cost > above)
    if not len(paid):
        return []
    used = sums(problem.edge, state.usage.max(axis=0), int(problem.edge.max()) + 1).clip(0, 1)
    score = (_fractionality(used) + _WHOLE_FRACTIONALITY * used)[problem.edge] * problem.graph.cost
    edge = int(problem.edge[paid[score[paid].argmax()]])
    return [region.buying(edge), region.closing((problem.edge == edge)[None, :])]


def children(state: Bounded, gap: float) -> list[Region]:
    """Branch on a customer, a branch node or a node; return nothing if none is fractional."""
    return (
        _served_or_not(state)
        or _near_or_far(state, gap / 2)
        or _in_or_out(state)
        or _near_or_far(state, 0.0)
    )
