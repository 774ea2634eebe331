"""A bound that knows loads at any size: a fixed cost per arc, and a rate per unit of load.

An arc costs at least its fixed part plus its load times the rate. The dual ascent bounds the fixed
parts of a design, and cheapest paths bound what its loads pay.
"""

import numpy as np

from core.kernels.paths import cheapest
from core.trees.loads import links_of, usable_capacity
from core.trees.matrices import loads
from core.trees.problem import enters_proxy
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.region import narrow, whole_region


def linear_bound(bounder: AscentBounder, share: float) -> float:
    """Charge this share of the least price per unit that an edge's full cables have."""
    problem = bounder.reduced.problem
    graph, link, region = problem.graph, links_of(problem), whole_region(problem)
    if (inner := narrow(region)) is None:
        return np.inf
    capacity = usable_capacity(problem).clip(0) * (1 + 1e-12)
    carries = (capacity > 0) & ~enters_proxy(problem)
    least = np.full(len(link), np.inf)
    np.minimum.at(least, link[carries], graph.cost[carries] / capacity[carries])
    rate = share * np.where(least < np.inf, least, 0.0)[link]
    fixed = (graph.cost * (1 - 1e-12) - rate * capacity).clip(0)
    own = inner.problem.graph._replace(cost=fixed[inner.problem.graph.origin])
    inner = inner._replace(problem=inner.problem._replace(graph=own))
    distance, _ = cheapest(graph, np.array([problem.root]), rate)
    carried = float(loads(problem)[problem.terminal] @ distance[problem.terminal])
    return (bounder.bound(inner, region.layers, region.multipliers).bound + carried) * (1 - 1e-10)
