"""The textbook model, as a baseline: a unit of flow and a delay row for each terminal."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from exact import highs
from exact.program import Builder, Program
from exact.trees.arcs_model import ArcsModel
from instances.errors import TooLargeError
from instances.trees.matrices import incoming, loads, well_scaled
from instances.trees.task import Task

MOST_FLOWS = 3_000_000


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


def solve_flow(task: Task, threads: int) -> None:
    """Solve the model on HiGHS, with no help from heuristics or fixing."""
    problem, run = task.problem, task.run
    flows = int(problem.terminal.sum()) * max(len(problem.graph.tail), len(problem.terminal))
    if flows > MOST_FLOWS:
        raise TooLargeError(f"{flows:,} flow variables are more than the limit of {MOST_FLOWS:,}")
    model = ArcsModel(task, problem)
    options = {"threads": threads, "random_seed": int(run.rng.integers(2**31 - 1))}
    last: list[Any] = []

    def report(kind: str, content: Any) -> None:
        if kind == "design":
            last[:] = [content]
            model.offer(content)
        elif kind == "bound":
            model.prove(content)
        elif content in ("optimal", "infeasible"):
            model.conclude(last[0] if content == "optimal" else None)
        elif content != "stopped":
            raise RuntimeError(f"HiGHS could not solve the flow model: {content}")

    while not run.stopped:
        highs.solve(_program(model), len(problem.graph.tail), options, report, lambda: run.stopped)
