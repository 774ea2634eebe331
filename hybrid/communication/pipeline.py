"""Reduce the user's communication instance and formulate it, for a method to solve."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree, completed
from core.run import Run, WarmStart
from hybrid.common import Call
from hybrid.options import WITHOUT_BOUND, Options
from instances.arrays import Ints
from instances.instance import Instance
from preprocessing.communication.reductions import (
    Contraction,
    apply_reductions,
    formulate,
    has_design,
    unreduced,
)
from relaxations.distances import SHORTEST_PATHS
from relaxations.distances.landmarks import prove_landmark_bound
lazy from heuristics.communication.local_search import LocalSearch

_LEAST_WORK, _MOST_WORK, _WORK_PER_PAIR = 1_000_000_000, 4_000_000_000, 400_000


@dataclass
class MethodCall(Call):
    """`hint` is the design that a warm start suggests."""

    problem = "communication"
    reduced: ReducedCommunication
    hint: Ints | None
    left: Contraction

    @functools.cached_property
    def local_search(self) -> LocalSearch:
        """The first thread's heuristics."""
        return LocalSearch(self.reduced)

    @property
    def quick_work(self) -> int:
        """The work limit of `quick`, which grows with the graph from 50 to 100 nodes."""
        return min(max(_WORK_PER_PAIR * self.reduced.problem.nodes**2, _LEAST_WORK), _MOST_WORK)


def prepare(instance: Instance, options: Options, run: Run, warm: WarmStart) -> MethodCall | None:
    """Return the method's arguments, unless the run is settled without a method."""
    left, scale = unreduced(instance)
    run.begin(scale, warm, rounding=not options.relaxation)
    if not has_design(instance):
        run.prove(math.inf, "reductions")
    elif options.method not in WITHOUT_BOUND and SHORTEST_PATHS.supports(left.features):
        prove_landmark_bound(left.problem, run)
    if run.closed:
        return None
    if not options.no_reductions and options.method != "flow" and not run.stopped:
        with run.timing("reduction"):
            left = apply_reductions(left)
    reduced, problem, hint = formulate(left, run), left.problem, None
    if len(problem.cost) < problem.nodes or not reduced.upper_bound:
        reduced.offer(cheapest_tree(problem, problem.cost))
        reduced.prove(math.inf, "reductions")
        return None
    if len(warm.edges):
        hint = completed(problem, np.flatnonzero(np.isin(left.edges, warm.edges)))
    run.statistics["edges"] = len(problem.cost)
    return MethodCall(reduced, options, hint, left)
