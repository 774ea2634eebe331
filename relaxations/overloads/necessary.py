"""What every design must serve: single nodes, and sums over the nodes of its choice."""

from typing import NamedTuple

import numpy as np

from core.steiner.graph import bare_graph
from instances.arrays import Flags, Floats
from instances.instance import Instance
from preprocessing.steiner.blocks import blocks_of

_MARGIN = 1e-9
"""Far above both the checker's tolerance and the rounding of a sum."""


class Minimum(NamedTuple):
    """The served nodes' `values`, prizes or the weights `of`, add up to at least `least`."""

    values: Floats
    least: float
    of: str | None = None


def minimums(instance: Instance) -> list[Minimum]:
    """Return the quota and the least sums over nodes, as far as all nodes together reach them."""
    found = [Minimum(instance.prize, instance.quota)] if instance.quota else []
    for rule in instance.constraints:
        if rule.sum == "nodes" and rule.min:
            found.append(Minimum(np.nan_to_num(instance.node_weights[rule.of]), rule.min, rule.of))
    return [each for each in found if each.least <= each.values.sum() * (1 + _MARGIN)]


def necessary_nodes(instance: Instance) -> Flags:
    """Mark the required nodes, and others with a demand that no design can do without.

    Those are the ends of forced edges, nodes without which a minimum is out of reach, and the cut
    nodes between any of these and the sources.
    """
    necessary, sources = instance.required.copy(), instance.sources
    necessary[instance.u[instance.forced]] = necessary[instance.v[instance.forced]] = True
    for values, least, _ in minimums(instance):
        necessary |= values.sum() * (1 + _MARGIN) - values < least * (1 - _MARGIN)
    if instance.demand[~necessary & ~sources].any():
        root = int(sources.argmax())
        u, v = (np.where(sources[end], root, end) for end in (instance.u, instance.v))
        blocks = blocks_of(bare_graph(len(sources), u, v), root, necessary)
        necessary[blocks.parent[blocks.hanging() & (blocks.marked > 0)]] = True
    return necessary & ~sources
