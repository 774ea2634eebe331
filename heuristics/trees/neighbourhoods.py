"""The neighbourhoods of a tree, after Ruthmair and Raidl (2009) and the classic Steiner moves."""

from core.kernels.jit import inlined, routine, stopped
from core.kernels.paths import NEVER
from core.kernels.randomness import shuffle
from core.trees.problem import TreeProblem
from heuristics.trees.repair import AS_PAYS, SKIP, Workspace, connect, is_proxy, rejoin, settle
from heuristics.trees.tree import Tree, collect, compute_due, link, prune, retime
from heuristics.trees.violations import measure
from instances.arrays import Ints

KEY_PATH, KEY_VERTEX, STEINER_INSERTION, COMPONENT_RENEW, DROP_CUSTOMERS = range(5)
_LARGEST_RENEWAL = 24


@inlined
def is_key(problem: TreeProblem, tree: Tree, node: int) -> bool:
    """Tell whether a node of the tree is a terminal or a fork."""
    child = tree.child[node]
    return problem.terminal[node] or child < 0 or tree.next_sibling[child] >= 0


@routine
def list_terminals(problem: TreeProblem, workspace: Workspace, top: int) -> int:
    """Make parts of a subtree's terminals. Return how many, or 0 if too many need a path."""
    tree, count, required = workspace.tree, 0, 0
    size = collect(tree, top)
    workspace.labels.work[0] += 4 * size
    for index in range(size):
        node = tree.order[index]
        if problem.terminal[node]:
            workspace.parts[count] = node
            count += 1
            required += not is_proxy(problem, node)
    return count if required <= _LARGEST_RENEWAL else 0


@routine
def _recut(
    problem: TreeProblem, workspace: Workspace, kind: int, node: int, least_gain: float
) -> bool:
    """Cut above a key node, around it, or all through its subtree, and rejoin the parts.

    The first is key-path exchange, and edge-replace where the key path is one edge. At a proxy
    it adds or drops a customer.
    """
    tree = workspace.tree
    if tree.in_arc[node] < 0 or not is_key(problem, tree, node):
        return False
    workspace.parts[0] = node
    count, choice = 1, AS_PAYS
    if kind == KEY_VERTEX:
        child = tree.child[node]
        while child >= 0:
            workspace.parts[count] = child
            count += 1
            child = tree.next_sibling[child]
    elif kind in (COMPONENT_RENEW, DROP_CUSTOMERS):
        count = list_terminals(problem, workspace, node)
    if kind == DROP_CUSTOMERS:
        choice = SKIP
    elif kind != KEY_PATH and not 1 < count <= _LARGEST_RENEWAL:
        return False
    shuffle(workspace.random, workspace.parts, count)
    return count > 0 and rejoin(problem, workspace, count, -least_gain, 0.0, choice, -1)


@routine
def stem_cost(problem: TreeProblem, tree: Tree, node: int) -> float:
    """Return the cost of the arcs that serve nothing but the node's subtree."""
    cost = 0.0
    while True:
        arc = tree.in_arc[node]
        cost += problem.graph.cost[arc]
        node = problem.graph.tail[arc]
        if node == problem.root or is_key(problem, tree, node):
            return cost


@routine
def _insert(problem: TreeProblem, workspace: Workspace, node: int, least_gain: float) -> bool:
    """Connect a Steiner node, and hang from it each neighbour that is then cheaper and on time."""
    graph, tree = problem.graph, workspace.tree
    if tree.arrival[node] != NEVER:
        return False
    first, end = graph.first_out[node], graph.first_out[node + 1]
    workspace.labels.work[0] += end - first
    gain, gainers = 0.0, 0
    for slot in range(first, end):
        arc = graph.out_arc[slot]
        if tree.in_arc[graph.head[arc]] >= 0:
            saving = stem_cost(problem, tree, graph.head[arc]) - graph.cost[arc]
            if saving > 0:
                gain += saving
                gainers += 1
    if gainers < 2 or not connect(problem, workspace, graph.cost, node, gain, 0.0):
        return False
    for slot in range(first, end):
        arc = graph.out_arc[slot]
        head = graph.head[arc]
        if tree.in_arc[head] < 0 or stem_cost(problem, tree, head) <= graph.cost[arc]:
            continue
        size = compute_due(problem, tree, head)
        workspace.labels.work[0] += 8 * size
        fits = tree.arrival[node] + graph.delay[arc] <= tree.due[head]
        for index in range(size):
            fits = fits and tree.order[index] != node
        if fits:
            parent = graph.tail[tree.in_arc[head]]
            link(graph, tree, head, arc)
            retime(graph, tree, head)
            prune(problem, tree, parent)
    prune(problem, tree, node)
    workspace.labels.work[0] += measure(problem, tree, workspace.violations, -1)
    return tree.change[0] < -least_gain


@routine
def sweep(
    problem: TreeProblem, workspace: Workspace, kind: int, nodes: Ints, work_limit: int
) -> bool:
    """Try one kind of move at each node, keep those that gain, and tell whether any did."""
    tree = workspace.tree
    least_gain = 0.0
    for arc in tree.in_arc:
        if arc >= 0:
            least_gain += 1e-13 * problem.graph.cost[arc]
    for row in range(len(tree.penalties.activity)):
        least_gain += 1e-13 * tree.penalties.price[row] * abs(tree.penalties.activity[row])
    least_gain += 1e-12 * tree.penalties.price[-2] * workspace.violations.load[problem.root]
    gains = 0
    for node in nodes:
        if stopped(workspace.stop) or workspace.labels.work[0] > work_limit:
            break
        if kind == STEINER_INSERTION:
            gained = _insert(problem, workspace, node, least_gain)
        else:
            gained = _recut(problem, workspace, kind, node, least_gain)
        gains += gained
        settle(problem, workspace, gained)
    return gains > 0
