"""The bound with which every run on a communication tree begins: distances from a few landmarks.

A demand's path is at least as long as the difference between its ends' distances from any node
(Goldberg and Harrelson 2005), and as the cheapest edge at either end.
"""

import numpy as np

from core.communication.distances import new_paths, spread
from core.communication.problem import Problem
from core.run import Run

_MARGIN = 1e-9
"""Far more than the relative rounding error of any sum here."""
_MOST_LANDMARKS = 24
_MOST_VISITS = 3_000_000
"""Of edges and demands, by all landmarks but the first."""


def prove_landmark_bound(problem: Problem, run: Run, nodes_per_landmark: int = 100) -> None:
    """Each landmark is the end of a demand farthest from the earlier ones. One is always used."""
    if not len(problem.amount):
        return
    source, target, around = problem.source, problem.target, problem.edges_at
    cheapest_edge = around.weight[around.first[:-1]]
    length = np.maximum(cheapest_edge[source], cheapest_edge[target])
    paths, price = new_paths(problem), np.zeros(len(problem.cost))
    ends, nearest = np.append(source, target), np.full(2 * len(source), np.inf)
    further = problem.nodes // nodes_per_landmark, _MOST_VISITS // (len(price) + len(source))
    for _ in range(min(1 + min(further), _MOST_LANDMARKS)):
        spread(problem, int(ends[nearest.argmax()]), 1.0, price, paths)
        one, other = distance = paths.distance[ends].reshape(2, -1)
        length = np.maximum(length, np.abs(one - other) - _MARGIN * (one + other))
        run.prove(float((problem.amount * length).sum()) * (1 - _MARGIN), "landmarks", length)
        nearest = np.minimum(nearest, distance.ravel())
        if run.stopped:
            break
