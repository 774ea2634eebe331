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
from preprocessing.trees.layers import ALIVE, DEAD, Layers, cells_of

_MEMBERS, _PENDING, _HEAD, _CUT, WORK, LOGGED = range(6)
_CROSSING_PENALTY = 3.0
_PATIENCE = 1.1


class Front(NamedTuple):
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


def new_front(problem: TreeProblem, log: int = 0) -> Front:
    """Return a workspace that serves the problem and any restriction of it."""
    nodes, arcs = len(problem.terminal), len(problem.graph.tail)
    sets = ints(nodes, -1), ints(nodes), ints(nodes), flags(nodes), ints(arcs), flags(arcs)
    return Front(*sets, ints(6), flags(nodes), new_heap(nodes), ints(log))


@inlined
def _raise(front: Front, node: int, time: int) -> None:
    if front.latest[node] < 0:
        front.members[front.counts[_MEMBERS]] = node
        front.counts[_MEMBERS] += 1
    front.latest[node] = time
    if not front.queued[node]:
        front.queued[node] = True
        slot = front.counts[_HEAD] + front.counts[_PENDING]
        front.pending[slot - len(front.pending) if slot >= len(front.pending) else slot] = node
        front.counts[_PENDING] += 1


@inlined
def _span(problem: TreeProblem, layers: Layers, front: Front, arc: int) -> tuple[int, int]:
    """Return the first and last departure time at which an arc enters the set."""
    graph = problem.graph
    first = max(front.latest[graph.tail[arc]] + 1, layers.opens[arc])
    return first, min(front.latest[graph.head[arc]] - graph.delay[arc], layers.closes[arc])


@inlined
def _cross(problem: TreeProblem, layers: Layers, front: Front, arc: int) -> None:
    """Extend the set over the arc's latest saturated copy, and note the arc as part of the cut."""
    first, last = _span(problem, layers, front, arc)
    if first > last:
        return
    for cell in range(last >> layers.shift, (first >> layers.shift) - 1, -1):
        if layers.residual[layers.base[arc] + cell] == 0:
            _raise(front, problem.graph.tail[arc], min(last, ((cell + 1) << layers.shift) - 1))
            break
    if not front.in_cut[arc]:
        front.in_cut[arc] = True
        front.cut[front.counts[_CUT]] = arc
        front.counts[_CUT] += 1


@inlined
def _spread(problem: TreeProblem, layers: Layers, front: Front) -> bool:
    """Close the set. Tell whether it still holds neither the root nor another active terminal."""
    counts, first_in = front.counts, problem.graph.first_in
    while counts[_PENDING] and front.latest[problem.root] < 0:
        node = front.pending[counts[_HEAD]]
        counts[_HEAD] = counts[_HEAD] + 1 if counts[_HEAD] + 1 < len(front.pending) else 0
        counts[_PENDING] -= 1
        front.queued[node] = False
        if front.active[node] and front.latest[node] >= problem.deadline[node]:
            return False
        counts[WORK] += 4 + first_in[node + 1] - first_in[node]
        for arc in range(first_in[node], first_in[node + 1]):
            _cross(problem, layers, front, arc)
    return front.latest[problem.root] < 0


@inlined
def _survey(problem: TreeProblem, layers: Layers, front: Front, guide: Ints) -> tuple[int, int]:
    """Tidy the cut; return its least residual, and how often the guiding design crosses it."""
    size, step, crossings = 0, DEAD, 0
    for index in range(front.counts[_CUT]):
        arc = front.cut[index]
        first, last = _span(problem, layers, front, arc)
        if first > last:
            front.in_cut[arc] = False
            continue
        front.cut[size] = arc
        size += 1
        crossings += first <= guide[problem.graph.origin[arc]] <= last
        front.counts[WORK] += 3 + ((last - first) >> layers.shift >> 3)
        for cell in cells_of(layers, arc, first, last):
            step = min(step, layers.residual[cell])
    front.counts[_CUT] = size
    return step, crossings


@inlined
def _charge(problem: TreeProblem, layers: Layers, front: Front, step: int) -> None:
    """Take `step` from the whole cut, and only then cross the arcs that this saturates."""
    layers.bound[0] += step
    saturated = 0
    for index in range(front.counts[_CUT]):
        arc = front.cut[index]
        first, last = _span(problem, layers, front, arc)
        least = DEAD
        for cell in cells_of(layers, arc, first, last):
            layers.residual[cell] -= step
            least = min(least, layers.residual[cell])
        if least == 0:
            front.cut[index], front.cut[saturated] = front.cut[saturated], arc
            saturated += 1
    for index in range(saturated):
        _cross(problem, layers, front, front.cut[index])


@routine
def _log(front: Front) -> None:
    size, at = front.counts[_MEMBERS], front.counts[LOGGED]
    if at + 2 * size < len(front.log):
        front.log[at] = size
        for index in range(size):
            node = front.members[index]
            front.log[at + 1 + 2 * index], front.log[at + 2 + 2 * index] = node, front.latest[node]
        front.counts[LOGGED] += 1 + 2 * size


@inlined
def _restart(front: Front) -> None:
    for index in range(front.counts[_MEMBERS]):
        front.latest[front.members[index]] = -1
        front.queued[front.members[index]] = False
    for index in range(front.counts[_CUT]):
        front.in_cut[front.cut[index]] = False
    front.counts[_MEMBERS] = front.counts[_CUT] = front.counts[_PENDING] = 0


@kernel
def ascend(
    problem: TreeProblem,
    layers: Layers,
    front: Front,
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
    heap, limit = front.heap, front.counts[WORK] + work
    heap.size[0] = front.counts[LOGGED] = 0
    for node in range(len(problem.terminal)):
        front.active[node] = problem.terminal[node]
        if problem.terminal[node]:
            push(heap, -uniform(random), 0, node)
    while heap.size[0]:
        _, _, terminal = pop(heap)
        _restart(front)
        _raise(front, terminal, problem.deadline[terminal])
        front.active[terminal] = False
        while _spread(problem, layers, front):
            if layers.bound[0] > cutoff or front.counts[WORK] > limit or stopped(stop):
                return
            step, crossings = _survey(problem, layers, front, guide)
            size = front.counts[_MEMBERS if by_nodes else _CUT]
            score = size * (1 + _CROSSING_PENALTY * max(crossings - 1, 0))
            if step >= ALIVE:
                layers.bound[0] = ALIVE
                return
            if heap.size[0] and score > _PATIENCE * heap.key[0]:
                push(heap, score, 0, terminal)
                front.active[terminal] = True
                break
            _log(front)
            _charge(problem, layers, front, step)
