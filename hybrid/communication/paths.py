"""Bounds from paths: each demand's shortest one, and Lagrangian decomposition with fixing."""

import math

import numpy as np

from core.communication.distances import new_paths, spread
from core.communication.path_model import PathModel
from core.communication.reduced import ReducedCommunication
from core.decomposition import Columns, Prices, safe_sum
from exact.params import ModelParams
from heuristics.params import DesignParams
from hybrid.communication.local import first_design
from hybrid.communication.pipeline import MethodCall
from hybrid.effort import paced
from instances.arrays import sums
from instances.errors import TooLargeError
from relaxations.rooted.fixing import probe
from relaxations.volume import decompose

_MOST_PAIRS = 3_000_000


def paths_fit(reduced: ReducedCommunication) -> bool:
    """Tell whether there is room for a multiplier or row for each edge that a demand may try."""
    problem = reduced.problem
    return len(problem.amount) * min(len(problem.cost), 4 * problem.nodes**0.5) <= _MOST_PAIRS


def check_paths(reduced: ReducedCommunication) -> None:
    """Refuse a problem whose paths do not fit."""
    if not paths_fit(reduced):
        size = f"{len(reduced.problem.amount):,} demands among {reduced.problem.nodes:,} nodes"
        raise TooLargeError(f"the paths of {size} would not fit in memory")


def shortest_path_bound(reduced: ReducedCommunication, work: float = math.inf) -> None:
    """No demand does better than its shortest path. The largest sources count first."""
    if reduced.run.stopped:
        return
    problem, paths, bound = reduced.problem, new_paths(reduced.problem), 0.0
    first, price = np.searchsorted(problem.source, np.arange(problem.nodes + 1)), 0 * problem.cost
    sent = sums(problem.source, problem.amount, problem.nodes)
    for source in np.argsort(-sent, kind="stable")[: np.count_nonzero(sent)].tolist():
        if reduced.run.stopped or 3 * paths.work[0] > work:
            break
        spread(problem, source, 1.0, price, paths)
        own = slice(first[source], first[source + 1])
        bound += float(problem.amount[own] @ paths.distance[problem.target[own]])
        reduced.prove(safe_sum(bound), "shortest paths")


def _fix(model: PathModel, prices: Prices) -> None:
    reduced, edges = model.reduced, len(model.cost)
    least = model.price(prices, model.load, 1)[1]
    weight = -prices.shared * len(least) - sums(prices.item, prices.extra, edges)
    tree = np.flatnonzero(model.buy(weight))
    gap = reduced.cutoff - safe_sum(least.sum(), weight[tree].sum())
    fixed = probe(model.problem, tree, np.where(model.allowed, weight, np.inf), gap)
    model.allowed &= fixed.allowed
    model.problem = model.problem._replace(forced=model.problem.forced | fixed.forced)


def raise_bound(call: MethodCall, model: PathModel, rounds: int | None = None) -> Columns:
    """Run the volume algorithm, fixing edges as it goes unless that is off."""

    def review(prices: Prices) -> bool:
        if not call.options.no_fixing:
            _fix(model, prices)
        return True

    run = call.reduced.run
    run.enter("volume algorithm", "it fixes edges and finds columns for the path formulation")
    model_labels = call.left.model_labels() if run.memory.in_use else None
    design = paced(call.reduced, call.local_search.follow)
    rounds = rounds or ModelParams.current().volume_rounds
    return decompose(call.reduced, model, design, rounds, review, model_labels)


def lagrangian(call: MethodCall) -> None:
    """Run the volume algorithm, and improve the designs that its paths suggest."""
    check_paths(call.reduced)
    first_design(call, DesignParams.current().communication_work)
    shortest_path_bound(call.reduced)
    if not call.reduced.run.stopped:
        raise_bound(call, PathModel(call.reduced))
