"""The rows over arcs that all linear models of a tree problem share."""

import numpy as np
from scipy.sparse import csr_array, vstack

from instances.arrays import Floats
from instances.trees.problem import TreeProblem, entry_arcs, proxies

_PLAIN_UP_TO = 1e5


def incoming(problem: TreeProblem) -> csr_array:
    """Return for each node the sum of the arcs into it."""
    graph = problem.graph
    arcs, shape = np.arange(len(graph.tail)), (len(problem.terminal), len(graph.tail))
    return csr_array((np.ones(len(arcs)), arcs, graph.first_in), shape=shape)


def well_scaled(matrix: csr_array, limit: Floats) -> tuple[csr_array, Floats]:
    """Restate rows `matrix @ x <= limit` so that a solver's tolerances can only relax them.

    Rows of small whole numbers stay as they are. Whatever slips through is caught by the task.
    """
    matrix = csr_array(matrix, dtype=np.float64, copy=True)
    row = np.repeat(np.arange(len(limit)), np.diff(matrix.indptr))
    fractional = np.bincount(row, matrix.data % 1 != 0, len(limit)) > 0
    awkward = (fractional | (limit > _PLAIN_UP_TO)) & (limit > 0)
    matrix.data /= np.where(awkward, limit, 1.0)[row]
    return matrix, np.where(awkward, 1 + 1e-7, limit)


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
