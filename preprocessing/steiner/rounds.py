"""One round of all the tests that compare a design with its alternatives."""

from typing import NamedTuple

from core.steiner.graph import Graph, ends_of
from core.steiner.state import SteinerState
from instances.arrays import Flags, flags
from preprocessing.steiner.contraction import needed_edges, needed_nodes
from preprocessing.steiner.distances import nearest_anchors, steiner_distances
from preprocessing.steiner.extension import extend
from preprocessing.steiner.reduction import Changes
from preprocessing.steiner.subtrees import Slack, gather_data

_LARGEST_SUM = 2**57
_MOST_WALKED = 8_000_000


class Thoroughness(NamedTuple):
    """The ascents of a round, the width of its tables of walks, and the limits of `extend`."""

    ascents: int
    width: int
    depth: int
    steps: int


LIGHT, MEDIUM, DEEP = (
    Thoroughness(1, 16, 0, 0),
    Thoroughness(2, 32, 4, 12),
    Thoroughness(3, 64, 10, 80),
)


def tested(
    untied: Graph,
    dead: Flags,
    slacks: list[Slack],
    effort: Thoroughness,
    state: SteinerState,
    *,
    replacing: bool = True,
) -> Changes:
    """Return changes that keep the best design of a graph with untied costs. `dead` grows."""
    stop, nodes, near = state.run.stop, len(untied.prize), nearest_anchors(untied)
    width = effort.width if nodes * effort.width < _MOST_WALKED else LIGHT.width
    everywhere, needed = ~flags(nodes), needed_edges(untied, near)
    if untied.prize.any():
        bounds = steiner_distances(untied, near, width, stop, net_of_prizes=True)
        extend(gather_data(untied, dead, bounds, []), 0, 0, everywhere, stop)
    # Bypasses count edges twice, and must not lead to sums that overflow.
    replacing = replacing and int(untied.cost.sum()) < _LARGEST_SUM
    kept = flags(nodes, ends_of(untied, needed)) if replacing else everywhere
    data = gather_data(untied, dead, steiner_distances(untied, near, width, stop), slacks)
    bypasses, work = extend(data, effort.depth, effort.steps, kept, stop)
    state.work += work + 400_000 + 60 * width * nodes + 300 * len(dead)
    return Changes(dead, needed, needed_nodes(untied, near), bypasses)
