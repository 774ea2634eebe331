"""One move serves all of local search: take out some key paths, and serve the customers again."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, routine, stopped
from core.kernels.randomness import below, new_state, uniform
from core.survivable.pairs import cheapest_pair
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.reduced import ReducedSurvivable
from core.survivable.searches import OracleWorkspace, find_lines, nearest_link, new_oracle_workspace
from core.survivable.structure import Structure, analyse, new_structure
from instances.arrays import Flags, Floats, Ints, flags, ints

_WORK_DESPITE_A_STOP = 15_000_000
"""So much of a repair is always done, so that a very short time limit still gets a fair design."""


class Workspace(NamedTuple):
    """A design under repair. `arcs` lists one arc of each edge that is or was `built` in a move.

    `weight` is 0 on built arcs and `price` on the others. `kept` is the last accepted design,
    `value[0]` its cost and `served` its customers. `wanted` marks those that a move tries to serve.
    """

    built: Flags
    listed: Flags
    arcs: Ints
    size: Ints
    price: Floats
    weight: Floats
    kept: Flags
    value: Floats
    served: Flags
    wanted: Flags
    is_customer: Flags
    needed: Flags
    structure: Structure
    oracle: OracleWorkspace
    random: Ints


def new_workspace(reduced: ReducedSurvivable) -> Workspace:
    """Return an empty design for the problem."""
    problem, edges = reduced.problem, len(reduced.cost)
    nodes = len(problem.graph.first_in) - 1
    return Workspace(
        built=flags(edges),
        listed=flags(edges),
        arcs=ints(edges),
        size=ints(1),
        price=problem.graph.cost.copy(),
        weight=problem.graph.cost.copy(),
        kept=flags(edges),
        value=np.full(1, np.inf),
        served=flags(len(problem.customer)),
        wanted=flags(len(problem.customer)),
        is_customer=flags(nodes, problem.customer),
        needed=flags(nodes),
        structure=new_structure(problem),
        oracle=new_oracle_workspace(problem, reduced.run.stop, 8),
        random=new_state(reduced.run.rng),
    )


@inlined
def lay(problem: SurvivableProblem, workspace: Workspace, arc: int, built: bool) -> None:
    """Build or remove an arc's edge."""
    edge, twin = problem.edge[arc], problem.graph.twin[arc]
    workspace.built[edge] = built
    workspace.weight[arc] = workspace.weight[twin] = 0.0 if built else workspace.price[arc]
    if not workspace.listed[edge]:
        workspace.listed[edge], workspace.arcs[workspace.size[0]] = True, arc
        workspace.size[0] += 1


@routine
def settle(problem: SurvivableProblem, workspace: Workspace, value: float, keep: bool) -> None:
    """End a move: keep its design, which costs `value`, or go back to the last one."""
    size = 0
    for index in range(workspace.size[0]):
        arc = workspace.arcs[index]
        edge = problem.edge[arc]
        workspace.kept[edge] = workspace.built[edge] if keep else workspace.kept[edge]
        lay(problem, workspace, arc, workspace.kept[edge])
        workspace.listed[edge], workspace.arcs[size] = workspace.kept[edge], arc
        size += workspace.kept[edge]
    for customer in range(len(problem.customer) if keep else 0):
        workspace.served[customer] = workspace.structure.served[customer]
    workspace.size[0], workspace.value[0] = size, value if keep else workspace.value[0]


@routine
def _survey(problem: SurvivableProblem, workspace: Workspace) -> None:
    analyse(problem, workspace.built, workspace.structure)
    workspace.oracle.labels.work[0] += 10 * workspace.structure.size[0] + len(problem.customer)


@routine
def _onward(problem: SurvivableProblem, workspace: Workspace, arc: int) -> int:
    """Return the arc by which a key path goes on, or -1 at the root, a customer or a fork."""
    graph, node, onward = problem.graph, problem.graph.head[arc], -1
    for slot in range(graph.first_out[node], graph.first_out[node + 1]):
        other = graph.out_arc[slot]
        if workspace.kept[problem.edge[other]] and other != graph.twin[arc]:
            if onward >= 0:
                return -1
            onward = other
    return -1 if node == problem.root or workspace.is_customer[node] else onward


@routine
def starts_key_path(problem: SurvivableProblem, workspace: Workspace, arc: int) -> bool:
    """Tell whether an arc of the design is the first of its key path."""
    return (
        workspace.kept[problem.edge[arc]]
        and _onward(problem, workspace, problem.graph.twin[arc]) < 0
    )


@routine
def remove_key_path(
    problem: SurvivableProblem, workspace: Workspace, arc: int, markup: float
) -> int:
    """Take out the key path through an arc, its prices raised by `markup`; return an end of it."""
    end = problem.root
    for first in (problem.graph.twin[arc], arc):
        onward = first
        while onward >= 0:
            lay(problem, workspace, onward, False)
            workspace.weight[onward] = workspace.weight[problem.graph.twin[onward]] = (
                markup * workspace.price[onward]
            )
            end, onward = problem.graph.head[onward], _onward(problem, workspace, onward)
    return end


@routine
def _serve(
    problem: SurvivableProblem, workspace: Workspace, customer: int, ceiling: float
) -> float:
    """Build a customer's cheapest connection, built edges being free, and return its weight."""
    oracle = workspace.oracle
    if problem.reach[customer] == PLAIN:
        node, reached = problem.customer[customer], workspace.structure.rank
        cost = nearest_link(problem, workspace.weight, node, reached, 0, ceiling, oracle)
    else:
        find_lines(problem, workspace.weight, customer, ceiling, oracle)
        cost = cheapest_pair(problem, workspace.weight, ceiling, oracle)
    for index in range(oracle.size[0]):
        lay(problem, workspace, oracle.arcs[index], True)
    return cost


@routine
def _trim(problem: SurvivableProblem, workspace: Workspace) -> float:
    """Keep only the rings and the shortest lines to served customers; return the design's cost."""
    graph, found, value = problem.graph, workspace.structure, 0.0
    for index in range(found.size[0]):
        workspace.needed[found.order[index]] = found.ring[found.order[index]]
    for customer in range(len(problem.customer)):
        node = problem.customer[customer]
        value += 0.0 if found.served[customer] else problem.prize[customer]
        while found.served[customer] and not workspace.needed[node]:
            workspace.needed[node], node = True, graph.tail[found.via[node]]
    for index in range(workspace.size[0]):
        arc = workspace.arcs[index]
        tail, head = graph.tail[arc], graph.head[arc]
        if not workspace.built[problem.edge[arc]]:
            continue
        in_use = found.rank[head] >= 0 and workspace.needed[head] and workspace.needed[tail]
        on_line = found.via[head] == arc or found.via[tail] == graph.twin[arc]
        if in_use and (on_line or (found.ring[head] and found.ring[tail])):
            value += graph.cost[arc]
        else:
            lay(problem, workspace, arc, False)
    return value


@routine
def repair(problem: SurvivableProblem, workspace: Workspace, forced: int) -> float:
    """Serve the wanted customers again, from a random one on, and return the design's cost.

    After the first `forced` connections, an optional customer gets one only if that pays. The cost
    is infinite if a required customer is not served, or a long repair is stopped.
    """
    count = len(problem.customer)
    served = workspace.structure.served
    spent = workspace.oracle.labels.work
    patience = spent[0] + _WORK_DESPITE_A_STOP
    start, redundant_first = below(workspace.random, count), uniform(workspace.random) < 0.5
    _survey(problem, workspace)
    for step in range(0 if redundant_first else count, 2 * count):
        customer = (start + step) % count
        its_turn = step >= count or problem.reach[customer] != PLAIN
        if served[customer] or not workspace.wanted[customer] or not its_turn:
            continue
        if spent[0] > patience and stopped(workspace.oracle.stop):
            return np.inf
        workspace.wanted[customer] = False
        worth = np.inf if forced > 0 else problem.prize[customer]
        if _serve(problem, workspace, customer, worth) < np.inf:
            forced -= problem.prize[customer] < np.inf
            _survey(problem, workspace)
        elif problem.prize[customer] == np.inf:
            return np.inf
    return _trim(problem, workspace)


@routine
def want_the_served(problem: SurvivableProblem, workspace: Workspace) -> None:
    """Begin a move that is to serve those whom the kept design serves."""
    for customer in range(len(problem.customer)):
        workspace.wanted[customer] = workspace.served[customer] or problem.prize[customer] == np.inf
