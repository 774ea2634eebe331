"""Fix edges by a Lagrangian bound whose purchase is a minimum spanning tree.

Probing an edge only changes that tree by one exchange, so all edges are probed at once.
"""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.communication.trees import RootedTree, new_rooted_tree, rooted_at
from core.kernels.jit import kernel
from instances.arrays import Flags, Floats, Ints, flags


class Fixed(NamedTuple):
    """Designs within the cutoff use only `allowed` edges, and all `forced` ones."""

    allowed: Flags
    forced: Flags


@kernel
def _rivals(
    problem: Problem, tree: Ints, weight: Floats, rooted: RootedTree, rival: Floats
) -> None:
    rooted_at(problem, tree, 0, rooted)
    for edge in range(len(weight)):
        one, other = rooted.place[problem.u[edge]], rooted.place[problem.v[edge]]
        while one != other:
            one, other = max(one, other), min(one, other)
            passed, one = tree[rooted.slot[one]], rooted.above[one]
            if passed != edge and not problem.forced[passed]:
                rival[edge] = max(rival[edge], weight[passed])
                rival[passed] = min(rival[passed], weight[edge])


def rivals(problem: Problem, tree: Ints, weight: Floats) -> Floats:
    """Return the weight of the best edge to exchange each edge with; infinite if there is none."""
    rival = np.where(flags(len(weight), tree), np.inf, -np.inf)
    _rivals(problem, tree, weight, new_rooted_tree(problem.nodes), rival)
    return rival


def probe(problem: Problem, tree: Ints, weight: Floats, gap: float) -> Fixed:
    """Fix each edge whose exchange would add more than `gap` to this minimum spanning tree."""
    rival, inside = rivals(problem, tree, weight), flags(len(weight), tree)
    decided = np.abs(weight - rival) * (1 - 1e-12) > gap
    return Fixed(inside | ~decided, inside & decided)
