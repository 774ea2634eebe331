"""Designs along the arcs that a relaxation favours, where a best design tends to lie."""

import numpy as np

from core.trees.problem import TreeProblem, is_constrained, priced_costs, restricted
from heuristics.trees.local_search import LocalSearch
from instances.arrays import Floats
from relaxations.dual_ascent.bounding import AscentBound

_EXCESS_WEIGHT = 20


def follow_ascent(local_search: LocalSearch, bounded: AscentBound) -> None:
    """Build and anneal on the saturated edges, then descend on the whole graph.

    If they hold no design, other arcs are allowed but weigh much more. Under side limits, which
    the saturated edges may be unable to keep, that is also done every other time.
    """
    reduced, whole = local_search.reduced, bounded.region.problem
    multipliers, twin = bounded.region.multipliers, whole.graph.twin
    cost = priced_costs(whole, multipliers)
    saturated = bounded.excess <= 0
    arcs = np.flatnonzero(saturated | ((twin >= 0) & saturated[twin]))
    wide = is_constrained(whole) and reduced.run.rng.random() < 0.5
    problem = None if wide else restricted(whole, arcs)
    if problem is None:
        problem = whole
    weight = cost + _EXCESS_WEIGHT * np.minimum(
        bounded.excess, reduced.cutoff - bounded.bound + cost
    )
    local_search.build(problem, weight[np.searchsorted(whole.graph.origin, problem.graph.origin)])
    _polish(local_search)


def follow_values(local_search: LocalSearch, problem: TreeProblem, values: Floats) -> None:
    """Build with each arc the cheaper the more a fractional solution uses it, and improve."""
    graph = problem.graph
    used = values[: len(graph.tail)].clip(0, 1)
    cost = priced_costs(problem, local_search.prices * (problem.sides.rows.base_share > 0))
    support = restricted(problem, np.flatnonzero(used > 1e-6)) or problem
    weight = (cost + 1e-3 * cost.mean()) * (1.001 - used)
    local_search.build(support, weight[np.searchsorted(graph.origin, support.graph.origin)])
    _polish(local_search)


def _polish(local_search: LocalSearch) -> None:
    size = int(local_search.problem.terminal.sum())
    local_search.improve(min(5000 * size + 100_000, 3_000_000), temperature=0.2)
    local_search.resume()
    local_search.descend(20_000_000)
