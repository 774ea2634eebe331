import itertools
import math
from collections import Counter

import numpy as np
import pytest
from proofs_steiner import COSTS, plain, ranked
from tiny import document

from core.run import Run
from core.steiner.bottlenecks import bottlenecks
from core.steiner.graph import anchors, graph_of, heads, rooted_at
from core.steiner.state import SteinerState
from heuristics.steiner.local_search import descend
from heuristics.steiner.trees import guided_tree, spanned
from hybrid.steiner.reducer import without_small_parts
from instances.arrays import flags
from preprocessing.steiner.blocks import useless_arcs
from preprocessing.steiner.distances import untied
from preprocessing.steiner.reduction import Changes, unreduced
from preprocessing.steiner.rounds import DEEP, LIGHT
from preprocessing.steiner.rounds import tested as run_tests
from relaxations.steiner_ascent.ascent import cut_ascent
from relaxations.steiner_ascent.fixing import dead_arcs, fixed, slack_of

WHOLE = {key: COSTS[key] for key in ("ties", "unit", "few", "close", "wide", "near")}


def drawn(seed):
    doc = plain(seed, (7, 12), WHOLE)
    nodes, edges = doc["nodes"], doc["edges"]
    terminal = np.array([node.get("required", False) or not node["id"] for node in nodes])
    return graph_of(
        np.array([end for edge in edges for end in (edge["u"], edge["v"])]),
        np.array([edge["cost"] for edge in edges], dtype=np.int64),
        terminal,
        np.array(["max_children" in node for node in nodes]),
        np.array([node.get("prize", 0) for node in nodes], dtype=np.int64) * ~terminal,
    )


def best_of(graph):
    """Return the optimum and its edges, by enumeration."""
    columns = zip(graph.terminal.tolist(), graph.leaf.tolist(), graph.prize.tolist(), strict=True)
    first = int(anchors(graph)[0])
    name = [(node - first) % len(graph.prize) for node in range(len(graph.prize))]
    nodes = [
        {"id": name[at], "required": terminal, "prize": prize}
        | ({"max_children": 0} if leaf else {})
        for at, (terminal, leaf, prize) in enumerate(columns)
    ]
    ends = zip(graph.tail.reshape(-1, 2).tolist(), graph.cost.tolist(), strict=True)
    edges = [{"u": name[u], "v": name[v], "cost": cost} for (u, v), cost in ends]
    value, design = ranked(document(nodes, edges))[0]
    return int(value), np.array(design, dtype=np.int64)


def assert_keeps(graph, reduction, optimum):
    value, edges = best_of(reduction.graph)
    assert value + reduction.offset == optimum
    everywhere = ~flags(len(graph.prize))
    assert spanned(graph, 0, everywhere, reduction.lifted(edges)).cost == optimum


def check_tests(seed, found):
    graph, run = drawn(seed), Run(seed)
    optimum, state = best_of(graph)[0], SteinerState(run, 0.0)
    current = unreduced(graph).changed(Changes(flags(len(graph.cost))), tests=seed % 2 == 0)
    for _ in range(3):
        inner, slacks = current.graph, []
        changes = Changes(flags(current.size))
        for root in anchors(inner)[: seed % 3].tolist():
            ascent = cut_ascent(rooted_at(inner, root), run.rng, run.stop)
            gap = optimum - current.offset - ascent.bound
            assert gap >= 0
            slacks.append(slack_of(ascent.rooted, ascent.reduced, gap + seed % 5))
            dead, terminals = fixed(inner, dead_arcs(ascent.rooted, slacks[-1]))
            changes = Changes(dead, terminals=terminals) if seed % 7 == 0 else changes
        if seed % 7:
            effort = DEEP if seed % 4 else LIGHT
            changes = run_tests(untied(inner, run.rng), changes.dead, slacks, effort, state)
        found.update(key for key, value in changes._asdict().items() if value.any())
        current = current.changed(changes)
        assert_keeps(graph, current, optimum)
        if not current.size:
            break


def test_every_test_keeps_a_best_design_and_maps_it_back():
    found = Counter()
    for seed in range(90):
        check_tests(seed, found)
    assert all(found[key] >= 3 for key in Changes._fields), found


@pytest.mark.parametrize("seed", range(8))
def test_parts_at_a_cut_node_are_solved_apart(seed):
    one, other = drawn(seed), drawn(seed + 50)
    nodes, joint = len(one.prize), len(one.prize) - 1
    tail = np.append(one.tail, np.where(other.tail, other.tail + joint, joint))
    per_node = [np.append(a, b[1:]) for a, b in zip(one[2:5], other[2:5], strict=True)]
    per_node[0][nodes + 1], per_node[2][nodes + 1] = True, 0
    graph = graph_of(tail, np.append(one.cost, other.cost), *per_node)
    halves = [one._replace(terminal=one.terminal | (np.arange(nodes) == joint))]
    halves += [other._replace(terminal=other.terminal | (np.arange(len(other.prize)) == 2))]
    optimum = sum(best_of(half)[0] for half in halves)
    whole = unreduced(graph).changed(Changes(flags(len(graph.cost))), tests=False)
    left = without_small_parts(whole, lambda part, *_: (*best_of(part)[::-1], True), 1)
    assert left.size <= max(len(one.cost), len(other.cost))
    assert_keeps(graph, left, optimum)


def test_useless_arcs_lie_on_no_path_to_a_customer():
    rng, removed = np.random.default_rng(0), 0
    for _ in range(60):
        pairs = [(int(rng.integers(node)), node) for node in range(1, 7)]
        pairs += [rng.choice(8, 2, replace=False).tolist() for _ in range(2)]
        customers, none = rng.random(8) < 0.3, flags(8)
        graph = graph_of(np.ravel(pairs), np.ones(8, np.int64), none, none, none.astype(np.int64))
        used, waiting, head = flags(16), [([0], [])], heads(graph)
        while waiting:
            nodes, arcs = waiting.pop()
            used[arcs] |= customers[nodes[-1]]
            onward = np.flatnonzero((graph.tail == nodes[-1]) & ~np.isin(head, nodes))
            waiting += [([*nodes, head[arc]], [*arcs, arc]) for arc in onward]
        useless = useless_arcs(graph, 0, customers)
        assert not (useless & used).any()
        removed += useless.sum()
    assert removed > 400


def test_bottlenecks_are_those_of_the_best_paths():
    rng = np.random.default_rng(0)
    u, v, length = np.arange(1, 9), rng.integers(0, np.arange(1, 9)), rng.integers(0, 9, 8)
    table, best = bottlenecks(9, u, v, length), np.full((9, 9), math.inf)
    best[u, v] = best[v, u] = length
    for via in range(9):
        best = np.minimum(best, np.maximum.outer(best[:, via], best[via]))
    for one, other in itertools.combinations(range(9), 2):
        start, end = sorted(table.place[[one, other]])
        assert table.largest[start:end].max() == best[one, other]


def test_descent_takes_poor_trees_close_to_the_optimum():
    poor = good = 0
    for seed in range(30):
        graph, run = drawn(seed), Run(seed)
        tree = guided_tree(graph, 0, run.rng.random(len(graph.tail)) ** 8, graph.prize > 0)
        better, optimum = descend(graph, tree, SteinerState(run, 0.0)), best_of(graph)[0]
        assert optimum <= better.cost <= tree.cost
        poor, good = poor + (tree.cost == optimum), good + (better.cost == optimum)
    assert good >= max(poor + 5, 22)
