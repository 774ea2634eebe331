"""The rows over arcs that all linear models of a tree problem share."""

import numpy as np
from scipy.sparse import csr_array, vstack

from core.scaling import well_scaled
from core.trees.problem import TreeProblem, entry_arcs, proxies
from instances.arrays import Floats


def incoming(problem: TreeProblem) -> csr_array:
    """Return for each node the sum of the arcs into it."""
    graph = problem.graph
    arcs, shape = np.arange(len(graph.tail)), (len(problem.terminal), len(graph.tail))
    return csr_array((np.ones(len(arcs)), arcs, graph.first_in), shape=shape)


def side_rows(problem: TreeProblem) -> tuple[csr_array, Floats]:
    """Return the side limits that are rows, as a matrix over the arcs and its upper limits.

    Under capacities a customer in the tree may not be skipped, or its demand would be left out.
    """
    graph, rows = problem.graph, problem.sides.rows
    shape = len(rows.limit), len(rows.first) - 1
    whole = csr_array((rows.amount, (rows.row, entry_arcs(rows))), shape=shape)
    matrix, limit = well_scaled(whole[:, graph.origin], rows.limit)
    if len(problem.sides.capacity):
        into, proxy = incoming(problem), proxies(problem)
        skipped = into[proxy].multiply((graph.tail == problem.root)[None, :])
        matrix = vstack((matrix, into[problem.partner[proxy]] + skipped)).tocsr()
        limit = np.append(limit, np.ones(len(proxy)))
    matrix.eliminate_zeros()
    return matrix, limit


def loads(problem: TreeProblem) -> Floats:
    """Return the demand that the path to each terminal carries: a proxy's is its customer's."""
    load, proxy = problem.sides.demand.copy(), proxies(problem)
    load[proxy] = load[problem.partner[proxy]]
    return load
