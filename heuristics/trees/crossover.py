"""Partition crossover: take from another tree each connected difference that saves cost."""

import numpy as np

from core.forests import join
from core.trees.problem import TreeProblem
from core.trees.reduced import rooted_arcs
from instances.arrays import Ints, ints, sums


def crossover(problem: TreeProblem, base: Ints, other: Ints, stop: Ints) -> Ints:
    """Return `base` with those differences, the best first, that leave it a tree and on time."""
    graph, nodes = problem.graph, len(problem.terminal)
    mine, theirs = ints(nodes, -1), ints(nodes, -1)
    mine[graph.head[base]], theirs[graph.head[other]] = base, other
    differs = mine != theirs
    lost, won = base[differs[graph.head[base]]], other[differs[graph.head[other]]]
    arcs = np.append(lost, won)
    arcs = arcs[differs[graph.tail[arcs]]]
    part, _ = join(nodes, graph.tail[arcs], graph.head[arcs])
    saving = sums(part[graph.head[lost]], graph.cost[lost], nodes)
    saving -= sums(part[graph.head[won]], graph.cost[won], nodes)
    gainful, changed = np.flatnonzero(saving > 0), np.flatnonzero(differs)
    held = np.flatnonzero(differs | (mine >= 0))
    # Batches that fail are halved, so that few checks are needed where most differences fit.
    batches = [gainful[np.argsort(-saving[gainful], kind="stable")]]
    while batches and not stop[0]:
        batch = batches.pop()
        moved, trial = changed[np.isin(part[changed], batch)], mine.copy()
        trial[moved] = theirs[moved]
        rooted = rooted_arcs(problem, trial[held][trial[held] >= 0], graph.delay)
        if rooted is not None and (rooted[1] <= problem.deadline)[problem.terminal].all():
            mine, base = trial, rooted[0]
        elif len(batch) > 1:
            batches += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
    return base
