"""The textbook model, as a baseline: a unit of flow and a delay row for each terminal.

It is stated on the reduced problem, where an optional customer has a proxy and `MipModel` rejects
stray arcs. `exact.export.trees` is another model, with variables for the user's edges and nodes.
"""

import numpy as np
from scipy.sparse import csr_array

from core.scaling import well_scaled
from core.trees.matrices import incoming, loads
from core.trees.reduced import ReducedTree
from exact.program import Builder, Program, check_flows
from exact.trees.arcs_model import ArcsModel


def _program(model: ArcsModel) -> Program:
    problem, builder = model.problem, Builder()
    graph, sides, nodes = problem.graph, problem.sides, len(problem.terminal)
    terminals = np.flatnonzero(problem.terminal)
    arcs = model.begin(builder)
    builder.at_most(incoming(problem), arcs, np.ones(nodes))
    load, deadline = loads(problem)[terminals], problem.deadline[terminals]
    usable = graph.delay[None, :] <= deadline[:, None]
    if len(sides.capacity):
        usable &= load[:, None] <= sides.capacity[None, :]
    owner, arc = np.nonzero(usable)
    flow = builder.variables(len(arc))
    balance = np.zeros((len(terminals), nodes))
    balance[np.arange(len(terminals)), terminals], balance[:, problem.root] = 1.0, -1.0
    rows = builder.rows(balance.size, balance.ravel(), balance.ravel())
    builder.put(rows[owner * nodes + graph.head[arc]], flow, 1.0)
    builder.put(rows[owner * nodes + graph.tail[arc]], flow, -1.0)
    rows = builder.rows(len(arc), -np.inf, 0.0)
    builder.put(rows, flow, 1.0)
    builder.put(rows, arcs[arc], -1.0)
    lengths = [(graph.delay, deadline)] if graph.delay.any() else []
    lengths += [(sides.hops, np.full(len(terminals), sides.hop_limit))] if len(sides.hops) else []
    for length, limit in lengths:
        along = csr_array((length[arc], (owner, np.arange(len(arc)))), shape=(len(limit), len(arc)))
        matrix, scaled = well_scaled(along, limit.astype(np.float64))
        builder.at_most(matrix, flow, scaled)
    if len(sides.capacity):
        narrow = np.flatnonzero(sides.capacity < load.sum())
        over = csr_array((load[owner], (arc, np.arange(len(arc)))), shape=(len(arcs), len(arc)))
        matrix, scaled = well_scaled(over[narrow], sides.capacity[narrow])
        builder.at_most(matrix, flow, scaled)
    return builder.program()


def solve_flow(reduced: ReducedTree, threads: int) -> None:
    """Solve the model on HiGHS, with no help from heuristics or fixing."""
    problem = reduced.problem
    check_flows(int(problem.terminal.sum()) * max(len(problem.graph.tail), len(problem.terminal)))
    model = ArcsModel(reduced, problem)
    model.solve_on_highs(lambda: _program(model), threads)
