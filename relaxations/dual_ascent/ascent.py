"""Wong's (1984) dual ascent, on the layered graph.

For a terminal it finds the latest time at which each node still reaches it over saturated copies.
The copies that enter this set form a cut that every design crosses: one interval of times per arc.
The least residual in the cut is added to the bound and taken from all of them. Small cuts go first.
"""

from typing import NamedTuple

from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, kernel, routine, stopped
from core.kernels.randomness import uniform
from core.trees.problem import TreeProblem
from instances.arrays import Flags, Ints, flags, ints
from relaxations.dual_ascent.layers import ALIVE, DEAD, Layers, cells_of

_MEMBERS, _PENDING, _HEAD, _CUT, WORK, LOGGED = range(6)
_CROSSING_PENALTY = 3.0
_TURN_FACTOR = 1.1


class AscentWorkspace(NamedTuple):
    """Workspace: the present terminal's set, the queue of nodes to spread from, and the cut.

    While there is room in `log`, each cut is written to it as its number of nodes, followed by each
    node and its latest time.
    """

    latest: Ints
    members: Ints
    pending: Ints
    queued: Flags
    cut: Ints
    in_cut: Flags
    counts: Ints
    active: Flags
    heap: Heap
    log: Ints


def new_ascent_workspace(problem: TreeProblem, log: int = 0) -> AscentWorkspace:
    """Return a workspace that serves the problem and any restriction of it."""
    nodes, arcs = len(problem.terminal), len(problem.graph.tail)
    sets = ints(nodes, -1), ints(nodes), ints(nodes), flags(nodes), ints(arcs), flags(arcs)
    return AscentWorkspace(*sets, ints(6), flags(nodes), new_heap(nodes), ints(log))


@inlined
def _raise(workspace: AscentWorkspace, node: int, time: int) -> None:
    if workspace.latest[node] < 0:
        workspace.members[workspace.counts[_MEMBERS]] = node
        workspace.counts[_MEMBERS] += 1
    workspace.latest[node] = time
    if not workspace.queued[node]:
        workspace.queued[node] = True
        slot = workspace.counts[_HEAD] + workspace.counts[_PENDING]
        workspace.pending[
            slot - len(workspace.pending) if slot >= len(workspace.pending) else slot
        ] = node
        workspace.counts[_PENDING] += 1


@inlined
def _span(
    problem: TreeProblem, layers: Layers, workspace: AscentWorkspace, arc: int
) -> tuple[int, int]:
    """Return the first and last departure time at which an arc enters the set."""
    graph = problem.graph
    first = max(workspace.latest[graph.tail[arc]] + 1, layers.opens[arc])
    return first, min(workspace.latest[graph.head[arc]] - graph.delay[arc], layers.closes[arc])


@inlined
def _cross(problem: TreeProblem, layers: Layers, workspace: AscentWorkspace, arc: int) -> None:
    """Extend the set over the arc's latest saturated copy, and note the arc as part of the cut."""
    first, last = _span(problem, layers, workspace, arc)
    if first > last:
        return
    for cell in range(last >> layers.shift, (first >> layers.shift) - 1, -1):
        if layers.residual[layers.base[arc] + cell] == 0:
            _raise(workspace, problem.graph.tail[arc], min(last, ((cell + 1) << layers.shift) - 1))
            break
    if not workspace.in_cut[arc]:
        workspace.in_cut[arc] = True
        workspace.cut[workspace.counts[_CUT]] = arc
        workspace.counts[_CUT] += 1


@inlined
def _spread(problem: TreeProblem, layers: Layers, workspace: AscentWorkspace) -> bool:
    """Close the set. Tell whether it still holds neither the root nor another active terminal."""
    counts, first_in = workspace.counts, problem.graph.first_in
    while counts[_PENDING] and workspace.latest[problem.root] < 0:
        node = workspace.pending[counts[_HEAD]]
        counts[_HEAD] = counts[_HEAD] + 1 if counts[_HEAD] + 1 < len(workspace.pending) else 0
        counts[_PENDING] -= 1
        workspace.queued[node] = False
        if workspace.active[node] and workspace.latest[node] >= problem.deadline[node]:
            return False
        counts[WORK] += 4 + first_in[node + 1] - first_in[node]
        for arc in range(first_in[node], first_in[node + 1]):
            _cross(problem, layers, workspace, arc)
    return workspace.latest[problem.root] < 0


@inlined
def _scan_cut(
    problem: TreeProblem, layers: Layers, workspace: AscentWorkspace, guide: Ints
) -> tuple[int, int]:
    """Tidy the cut; return its least residual, and how often the guiding design crosses it."""
    size, step, crossings = 0, DEAD, 0
    for index in range(workspace.counts[_CUT]):
        arc = workspace.cut[index]
        first, last = _span(problem, layers, workspace, arc)
        if first > last:
            workspace.in_cut[arc] = False
            continue
        workspace.cut[size] = arc
        size += 1
        crossings += first <= guide[problem.graph.origin[arc]] <= last
        workspace.counts[WORK] += 3 + ((last - first) >> layers.shift >> 3)
        for cell in cells_of(layers, arc, first, last):
            step = min(step, layers.residual[cell])
    workspace.counts[_CUT] = size
    return step, crossings


@inlined
def _charge(problem: TreeProblem, layers: Layers, workspace: AscentWorkspace, step: int) -> None:
    """Take `step` from the whole cut, and only then cross the arcs that this saturates."""
    layers.bound[0] += step
    saturated = 0
    for index in range(workspace.counts[_CUT]):
        arc = workspace.cut[index]
        first, last = _span(problem, layers, workspace, arc)
        least = DEAD
        for cell in cells_of(layers, arc, first, last):
            layers.residual[cell] -= step
            least = min(least, layers.residual[cell])
        if least == 0:
            workspace.cut[index], workspace.cut[saturated] = workspace.cut[saturated], arc
            saturated += 1
    for index in range(saturated):
        _cross(problem, layers, workspace, workspace.cut[index])


@routine
def _log(workspace: AscentWorkspace) -> None:
    size, at = workspace.counts[_MEMBERS], workspace.counts[LOGGED]
    if at + 2 * size < len(workspace.log):
        workspace.log[at] = size
        for index in range(size):
            node = workspace.members[index]
            workspace.log[at + 1 + 2 * index], workspace.log[at + 2 + 2 * index] = (
                node,
                workspace.latest[node],
            )
        workspace.counts[LOGGED] += 1 + 2 * size


@inlined
def _restart(workspace: AscentWorkspace) -> None:
    for index in range(workspace.counts[_MEMBERS]):
        workspace.latest[workspace.members[index]] = -1
        workspace.queued[workspace.members[index]] = False
    for index in range(workspace.counts[_CUT]):
        workspace.in_cut[workspace.cut[index]] = False
    workspace.counts[_MEMBERS] = workspace.counts[_CUT] = workspace.counts[_PENDING] = 0


@kernel
def layered_ascent(
    problem: TreeProblem,
    layers: Layers,
    workspace: AscentWorkspace,
    by_nodes: bool,
    guide: Ints,
    cutoff: int,
    work: int,
    random: Ints,
    stop: Ints,
) -> None:
    """Raise the bound until no cut is left, it exceeds `cutoff`, or the work is spent.

    A cut's size is its number of arcs or, `by_nodes`, of nodes inside. A terminal keeps its turn
    until that is a tenth more than the next one's. `guide` has a good design's departure time per
    origin; a cut that it crosses twice is put off, as no tight dual solution would use it.
    """
    heap, limit = workspace.heap, workspace.counts[WORK] + work
    heap.size[0] = workspace.counts[LOGGED] = 0
    for node in range(len(problem.terminal)):
        workspace.active[node] = problem.terminal[node]
        if problem.terminal[node]:
            push(heap, -uniform(random), 0, node)
    while heap.size[0] and workspace.counts[WORK] <= limit and not stopped(stop):
        _, _, terminal = pop(heap)
        _restart(workspace)
        _raise(workspace, terminal, problem.deadline[terminal])
        workspace.active[terminal] = False
        while _spread(problem, layers, workspace):
            if layers.bound[0] > cutoff or workspace.counts[WORK] > limit or stopped(stop):
                return
            step, crossings = _scan_cut(problem, layers, workspace, guide)
            size = workspace.counts[_MEMBERS if by_nodes else _CUT]
            score = size * (1 + _CROSSING_PENALTY * max(crossings - 1, 0))
            if step >= ALIVE:
                layers.bound[0] = ALIVE
                return
            if heap.size[0] and score > _TURN_FACTOR * heap.key[0]:
                push(heap, score, 0, terminal)
                workspace.active[terminal] = True
                break
            _log(workspace)
            _charge(problem, layers, workspace, step)
