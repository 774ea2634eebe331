"""How the search on dual ascent splits a region of a graph by depth."""

import numpy as np

from core.trees.depths import DepthIndexedTree
from exact.trees.branching import Branch, split
from instances.arrays import Floats
from relaxations.dual_ascent.region import Region


def split_by_depth(reduced: DepthIndexedTree, region: Region, excess: Floats) -> list[Branch]:
    """Split as on any graph. A branch that needs one copy of a node has no use for the others."""
    return [_with_one_copy(reduced, child) for child in split(reduced, region, excess, rooted=True)]


def _with_one_copy(reduced: DepthIndexedTree, branch: Branch) -> Branch:
    if not reduced.depth[branch.needed] or branch.needed < 0:
        return branch
    others = (reduced.node == reduced.node[branch.needed]) & (reduced.depth > 0)
    others[branch.needed] = False
    closed = np.flatnonzero(others[branch.region.problem.graph.head])
    return branch._replace(banned=np.append(branch.banned, closed))
