"""The neighbourhoods of a survivable design, and annealing on random ones."""

import math

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.kernels.randomness import below, uniform
from core.survivable.problem import SurvivableProblem
from heuristics.survivable.moves import (
    Workspace,
    lay,
    remove_key_path,
    repair,
    settle,
    starts_key_path,
    want_the_served,
)
from instances.arrays import Flags, Ints

COMPLETE, KEY_PATH, CONNECTION, REMOVE_CUSTOMERS, ADD_CUSTOMER, ANNEAL = range(6)
_COOLING = 0.1
_DRAWS = 12


@routine
def _remove_star(
    problem: SurvivableProblem, workspace: Workspace, node: int, share: float, markup: float
) -> int:
    """Take out some of the key paths at a node; return the far end of one, or -1."""
    graph, end = problem.graph, -1
    for slot in range(graph.first_out[node], graph.first_out[node + 1]):
        arc = graph.out_arc[slot]
        if workspace.built[problem.edge[arc]] and uniform(workspace.random) < share:
            end = remove_key_path(problem, workspace, arc, markup)
    return end


@routine
def _try(problem: SurvivableProblem, workspace: Workspace, kind: int, subject: int) -> float:
    """Return the cost after one move on an arc, a node or a customer; infinite if there is none."""
    if kind == ADD_CUSTOMER:
        want_the_served(problem, workspace)
        if workspace.wanted[subject]:
            return np.inf
        workspace.wanted[subject] = True
        return repair(problem, workspace, 1)
    arc = subject
    if not starts_key_path(problem, workspace, arc):
        return np.inf
    want_the_served(problem, workspace)
    if kind == CONNECTION:
        _remove_star(problem, workspace, problem.graph.tail[arc], 1.0, 1.001)
    else:
        remove_key_path(problem, workspace, arc, 1.001 if kind == REMOVE_CUSTOMERS else 1.5)
    return repair(problem, workspace, 0 if kind == REMOVE_CUSTOMERS else len(problem.customer))


@routine
def _shake(problem: SurvivableProblem, workspace: Workspace, focus: Ints) -> float:
    """Take out a few key paths that lie close together, perhaps want one more customer, repair.

    The first is by preference at one of the arcs in `focus`.
    """
    want_the_served(problem, workspace)
    markup, draw = 1 + 2 * uniform(workspace.random) ** 2, uniform(workspace.random)
    if workspace.size[0]:
        arc = workspace.arcs[below(workspace.random, workspace.size[0])]
        for _ in range(min(len(focus), _DRAWS)):
            drawn = focus[below(workspace.random, len(focus))]
            if workspace.kept[problem.edge[drawn]]:
                arc = drawn
                break
        node = remove_key_path(
            problem, workspace, arc if draw < 0.5 else problem.graph.twin[arc], markup
        )
        for _ in range(below(workspace.random, 4)):
            node = _remove_star(problem, workspace, node, 0.6, markup) if node >= 0 else -1
    workspace.wanted[below(workspace.random, len(problem.customer))] = True
    return repair(problem, workspace, below(workspace.random, 3) ** 3)


@kernel
def work_on(
    problem: SurvivableProblem,
    workspace: Workspace,
    operation: int,
    subjects: Ints,
    temperature: float,
    work: int,
    best: Flags,
) -> bool:
    """Apply one operation, and tell whether it gained.

    `COMPLETE` builds the given arcs and serves everybody, with `work` forced connections. `ANNEAL`
    stays near the subjects, if there are any, and leaves the best design in `best`. The other
    operations try one kind of move on each subject.
    """
    spent, before = workspace.oracle.labels.work, workspace.value[0]
    if operation == COMPLETE:
        for index in range(workspace.size[0]):
            lay(problem, workspace, workspace.arcs[index], False)
        for arc in subjects:
            lay(problem, workspace, arc, True)
        for customer in range(len(problem.customer)):
            workspace.wanted[customer] = work >= 0
        settle(problem, workspace, repair(problem, workspace, work), True)
        return True
    start, least, index = spent[0], before, 0
    while spent[0] - start < work and not stopped(workspace.oracle.stop):
        allowance = -1e-13 * workspace.value[0]
        if operation == ANNEAL:
            cooled = temperature * math.exp(math.log(_COOLING) * (spent[0] - start) / work)
            value = _shake(problem, workspace, subjects)
            allowance = -cooled * math.log(1 - uniform(workspace.random))
        elif index < len(subjects):
            value, index = _try(problem, workspace, operation, subjects[index]), index + 1
        else:
            break
        settle(problem, workspace, value, value < workspace.value[0] + allowance)
        if workspace.value[0] < least:
            least = workspace.value[0]
            for edge in range(len(best)):
                best[edge] = workspace.kept[edge]
    return least < before
