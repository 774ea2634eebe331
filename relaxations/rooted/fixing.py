"""Fix edges by a Lagrangian bound whose purchase is a minimum spanning tree.

Probing an edge only changes that tree by one exchange, so all edges are probed at once.
"""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.communication.trees import exchange_weights
from instances.arrays import Flags, Floats, Ints, flags


class Fixed(NamedTuple):
    """Designs within the cutoff use only `allowed` edges, and all `forced` ones."""

    allowed: Flags
    forced: Flags


def probe(problem: Problem, tree: Ints, weight: Floats, gap: float) -> Fixed:
    """Fix each edge whose exchange would add more than `gap` to this minimum spanning tree."""
    rival, inside = exchange_weights(problem, tree, weight), flags(len(weight), tree)
    decided = np.abs(weight - rival) * (1 - 1e-12) > gap
    return Fixed(inside | ~decided, inside & decided)
